//! From running text to labelled trees and dependencies, and runs that are interrupted.

use std::sync::LazyLock;

use cribble::training::{Trainer, with_conventions};
use cribble::treebank::{Extractor, HeadRules};
use cribble::{Parser, formats};
use serde_json::json;

use crate::generators::for_all;
use crate::support::{Folder, command, cribble, parse, read};

const MODEL: &str = "tests/stored/german-3.cribble";
const TEXT: [&str; 2] = ["--input-format", "text"];

/// A model of some Penn-style sentences, with clitics, abbreviations, hyphens and Penn's quotation marks.
static ENGLISH: LazyLock<Parser> = LazyLock::new(|| {
    let subjects = [
        "(NNP Dr.) (NNP Kim)",
        "(PRP She)",
        "(DT The) (JJ well-known) (NN fox)",
        "(NNP Sam) (POS 's) (NN hen)",
        "(NNP Lee)",
    ];
    let verbs = [
        "(VBZ does) (RB n't) (VB sing) (PP-LOC (IN in) (NP (NNP Rome)))",
        "(VBD said) (`` ``) (UH no) ('' '') (NP-TMP (NN today))",
        "(VBD saw) (NP (NNP Dr.) (NNP Lee))",
    ];
    let trees = subjects
        .iter()
        .flat_map(|subject| verbs.map(|verb| format!("( (S (NP-SBJ-1 {subject}) (VP {verb}) (. .)))\n")));
    let folder = Folder::new();
    let trees = formats::read_treebank([folder.file("t.mrg", trees.collect::<String>().repeat(3))]).map(Result::unwrap);
    Parser::new(Trainer::new().grammars(2).rounds(1).train(trees).unwrap()).unwrap()
});

fn words(parser: &Parser, text: &str) -> Vec<String> {
    parser.segment(text).unwrap().iter().map(|sentence| Vec::from_iter(sentence.words()).join(" ")).collect()
}

#[test]
fn words_are_cut_and_spelt_as_in_the_treebank() {
    let text = "Kim’s hen doesn’t sing. Dr. Lee said “no” today. The red-eyed fox saw Dr. Kim.\n\nNo stop\nhere\n \nShe said \"no\" today.";
    let expected = [
        "Kim 's hen does n't sing .",
        "Dr. Lee said `` no '' today .",
        "The red-eyed fox saw Dr. Kim .",
        "No stop here",
        "She said `` no '' today .",
    ];
    assert_eq!(words(&ENGLISH, text), expected);
    let plain = formats::load_parser("corpora/german.pmcfg").unwrap();
    assert_eq!(
        words(&plain, "Er sagt: „Ja!“ Die E-Mail kam... nie. 好。好"),
        ["Er sagt : „ Ja ! “", "Die E-Mail kam ... nie .", "好 。", "好"]
    );
}

#[test]
fn function_tags_come_back() {
    let sentence = &ENGLISH.segment("Lee doesn't sing in Rome.").unwrap()[0];
    let outcome = ENGLISH.parse_with(sentence, &Default::default(), &mut Default::default());
    let tree = ENGLISH.restore(ENGLISH.tree(&outcome.parses[0], sentence));
    let written = formats::TreeFormat::Bracket.write(&tree, 1).unwrap();
    assert!(
        written.contains("(NP-SBJ (NNP Lee))") && written.contains("(PP-LOC (IN in) (NP (NNP Rome)))"),
        "{written}"
    );
}

#[test]
fn no_character_is_lost_and_each_word_is_at_its_offsets() {
    let parser = formats::load_parser(MODEL).unwrap();
    for_all("([a-cA-C1.,!() \\-\r\nß好😀]|der |Igel\\. ){0,400}", 100, 1, |text| {
        let (characters, mut end) = (Vec::from_iter(text.chars()), 0);
        for sentence in parser.segment(&text).unwrap() {
            assert!((1..=100).contains(&sentence.len()));
            for (word, range) in sentence.words().zip(sentence.offsets()) {
                assert!(characters[end..range.start as usize].iter().all(|next| next.is_whitespace()));
                end = range.end as usize;
                assert_eq!(String::from_iter(&characters[range.start as usize..end]), word);
            }
        }
        assert!(characters[end..].iter().all(|next| next.is_whitespace()));
    });
    let endless = parser.segment(&"der Igel und ".repeat(5000)).unwrap();
    assert!(
        endless.iter().all(|sentence| sentence.len() <= 100)
            && endless.iter().map(|each| each.len()).sum::<usize>() == 15_000
    );
}

#[test]
fn offsets_count_the_characters_of_the_file() {
    let text = "Der Zug fa\u{308}hrt.\r\n\r\nSie\r\nliest.";
    let utf16 = Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [text.into(), format!("\u{feff}{text}").into_bytes(), utf16] {
        let records = parse(MODEL, &TEXT, bytes);
        assert_eq!(
            json!([records[0]["words"], records[1]["offsets"]]),
            json!([["Der", "Zug", "fährt", "."], [[19, 22], [24, 29], [29, 30]]])
        );
    }
    let long = parse(MODEL, &TEXT, format!("{}Müller", " ".repeat((1 << 14) - 2)));
    assert_eq!(long[0]["words"], json!(["Müller"]));
    cribble(&["parse", MODEL, TEXT[0], TEXT[1]], b"Gut.\nf\xe4hrt").fails_with(1, ":2: the line is not valid UTF-8");
}

#[test]
fn each_format_has_the_edge_labels_and_the_confidence() {
    let written = |format: &str| {
        cribble(&["parse", MODEL, TEXT[0], TEXT[1], "--format", format], "Den Roman hat die Frau gelesen.").ok()
    };
    let best = serde_json::from_str::<serde_json::Value>(&written("jsonl")).unwrap()["parses"][0].take();
    assert_eq!(best["edges"], json!([null, null, "OC", "OA", "NK", "NK", "HD", "HD", "SB", "NK", "NK", null]));
    let confidence = format!("{:.4}", best["confidence"].as_f64().unwrap());
    for (format, edge) in
        [("export", "\tOA\t"), ("tiger", "label=\"OA\""), ("conllu", "\t6\tOA\t"), ("discbracket", "offsets=0-3,4-9,")]
    {
        assert!(written(format).contains(edge) && written(format).contains(&confidence), "{}", written(format));
    }
    assert!(cribble(&["draw", "-"], written("export")).ok().contains("OA"));
}

#[test]
fn the_confidence_is_the_mean_marginal_of_the_phrases() {
    let parser = formats::load_parser(MODEL).unwrap();
    let sentence = parser.read("Igel , mit Igel und der Frau heute gebracht .");
    let outcome = parser.parse_with(&sentence, &cribble::Options::best(3).marginals(true), &mut Default::default());
    let sums = outcome.marginals.unwrap().unwrap();
    for parse in &outcome.parses {
        let phrases = crate::beyond_strings::phrases(&parser.restore(parser.tree(parse, &sentence)));
        let is_phrase = |label: &str| ["S", "VP", "NP", "PP", "CNP", "AP", "CS", "VZ", "AVP", "MPN"].contains(&label);
        let own = sums
            .phrases
            .iter()
            .filter(|own| is_phrase(&own.label) && phrases.contains(&(own.label.clone(), own.blocks.clone())));
        let own = Vec::from_iter(own.map(|own| own.probability));
        let confidence = parse.confidence.unwrap();
        assert!(
            (confidence - own.iter().sum::<f64>() / own.len() as f64).abs() < 1e-6 && confidence < 0.999,
            "{confidence} {own:?}"
        );
    }
    assert_eq!(outcome.parses.len(), 3);
}

#[test]
fn eval_counts_the_edges_of_words_and_of_right_phrases() {
    let folder = Folder::new();
    let gold = folder.file("gold.mrg", "(S (NP-SBJ-1 (N a)) (VP (V b) (NP-TMP (N c))))");
    let parsed = folder.file("parsed.mrg", "(S (NP-SBJ (N a)) (VP-X (V b) (PP-LOC (N c))))");
    let accuracy =
        |parsed: &str| cribble(&["eval", &gold, parsed, "--format", "json"], "").records()[0]["edge_accuracy"].as_f64();
    assert_eq!(accuracy(&parsed), Some(500.0 / 6.0));
    assert_eq!(accuracy(&folder.file("bare.mrg", "(S (NP (N a)) (VP (V b) (NP (N c))))")), None);
}

#[test]
fn dependencies_make_one_tree_whose_arcs_cross_at_gaps() {
    let folder = Folder::new();
    let heads = folder.file("heads", "NP right-to-left NN\n");
    let written =
        cribble(&["convert", "corpora/german.export", "--to", "conllu", "--first", "1", "--head-rules", &heads], "")
            .ok();
    let arcs = written.lines().skip(2).take(7).map(|row| Vec::from_iter(row.split('\t').skip(6).take(2)).join(" "));
    assert_eq!(Vec::from_iter(arcs), ["2 NK", "6 OA", "0 root", "5 NK", "3 SB", "3 OC", "3 punct"]);
    for tree in formats::read_treebank(["corpora/german.export"]) {
        let arcs = HeadRules::default().dependencies(&tree.unwrap());
        let depth = |word: usize| std::iter::successors(Some(word), |&at| arcs[at].head).take(arcs.len() + 1).count();
        assert!(
            arcs.iter().filter(|arc| arc.head.is_none()).count() == 1
                && (0..arcs.len()).all(|word| depth(word) <= arcs.len())
        );
    }
}

#[test]
fn a_grammar_keeps_its_conventions_in_a_compiled_file_and_an_old_model_says_that_it_has_none() {
    let (folder, mut extractor) = (Folder::new(), Extractor::new(Default::default()));
    let trees = Vec::from_iter(formats::read_treebank(["corpora/german.export"]).map(Result::unwrap));
    trees.iter().for_each(|tree| extractor.add(tree.clone()));
    let model = formats::unpack(
        &formats::pack(&with_conventions(extractor.grammar().unwrap(), trees).unwrap().into()).unwrap(),
    );
    formats::compile(model.unwrap(), "auto", folder.path("g.cribble")).unwrap();
    assert!(
        cribble(&["parse", &folder.path("g.cribble"), "--format", "export"], "Der Zug fährt .").ok().contains("\tHD\t")
    );
    for flags in [TEXT, ["--format", "conllu"]] {
        cribble(&["parse", "tests/stored/german-2.cribble", flags[0], flags[1]], "Gut .")
            .fails_with(1, "train it again");
    }
}

#[test]
fn a_stored_model_of_format_3_opens_whole() {
    let text = "Den Roman hat die Frau gelesen. Der Zug fährt.";
    let found =
        cribble(&["parse", "tests/stored/german-3.cribble", "--input-format", "text", "--format", "conllu"], text).ok();
    let is_stable = |line: &&str| !line.starts_with("# cost") && !line.starts_with("# confidence");
    assert!(
        found.lines().filter(is_stable).eq(crate::support::read("tests/stored/german-3.conllu").lines()),
        "{found}"
    );
}

#[test]
fn a_resumed_run_writes_the_file_of_an_unbroken_one() {
    let folder = Folder::new();
    let text =
        "Den Roman hat die Frau gelesen. Der Zug fährt heute nach Dresden und der Igel liest den Brief. ".repeat(400);
    let (input, output, journal) =
        (folder.file("news.txt", &text), folder.path("news.xml"), folder.path("news.xml.unfinished"));
    let arguments = ["parse", MODEL, &input, TEXT[0], TEXT[1], "-o", &output, "--resume"];
    let size = || std::fs::metadata(&journal).map_or(0, |file| file.len());
    for _ in 0..2 {
        let (before, mut child) = (size(), command(&arguments).stderr(std::process::Stdio::null()).spawn().unwrap());
        while size() < before + 5000 {
            assert!(child.try_wait().unwrap().is_none(), "the run has ended too soon");
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        std::fs::File::options().write(true).open(&journal).unwrap().set_len(size() - 7).unwrap();
    }
    cribble(&[&arguments[..], &["-n", "2"]].concat(), "").fails_with(1, "the flags have changed");
    folder.file("news.txt", text.replacen("Roman", "Brief", 1));
    cribble(&arguments, "").fails_with(1, "the model or the input has changed");
    folder.file("news.txt", &text);
    let ran = cribble(&[&arguments[..], &["--threads", "1"]].concat(), "");
    assert!(ran.err.contains("going on after") && ran.err.contains("800 pruned"), "{}", ran.err);
    assert!(read(&output) == cribble(&["parse", MODEL, &input, TEXT[0], TEXT[1], "--format", "tiger"], "").ok());
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
    cribble(&["parse", MODEL, "-o", &output, "--resume"], "").fails_with(2, "has to be a file");
}
