//! `cribble extract`, `parse` on what it writes, and `eval`.

use serde_json::Value;

use crate::support::{Folder, assert_close, costs, cribble, parse, read, shared};

const GERMAN: &str = "corpora/german.export";

fn extract(folder: &Folder, treebank: &str, name: &str, flags: &[&str]) -> String {
    cribble(&[&["extract", treebank, "-o", &folder.path(name)], flags].concat(), "").ok();
    folder.path(name)
}

fn scores(grammar: &str, gold: &str, flags: &[&str]) -> Value {
    let parsed =
        cribble(&["parse", grammar, gold, "--input-format", "export", "--format", "export", "--fallback"], "").ok();
    cribble(&[&["eval", gold, "-", "--format", "json"], flags].concat(), parsed).records().remove(0)
}

#[test]
fn the_scores_are_disco_dop_s() {
    let folder = shared!("treebanks");
    for (name, expected) in [("alpino", "54.60 57.14 55.84 16.23 18.99"), ("pcc", "60.36 61.47 60.91 28.11 14.88")] {
        let [gold, parsed] = ["gold", "parsed"].map(|side| format!("{folder}/eval-{name}-{side}.export"));
        for flags in [&["--params", &format!("{folder}/proper.prm")][..], &[]] {
            let scores = &cribble(&[&["eval", &gold, &parsed, "--format", "json"], flags].concat(), "").records()[0];
            let found = ["recall", "precision", "f1", "exact_match", "disc_f1"]
                .map(|field| format!("{:.2}", scores[field].as_f64().unwrap()));
            assert_eq!(found.join(" "), expected);
        }
    }
}

#[test]
fn the_default_grammars_beat_the_plain_treebank_grammars() {
    let (data, folder) = (shared!("treebanks"), Folder::new());
    for (name, peer) in [("alpino", 57.9), ("pcc", 63.4)] {
        let grammar = extract(&folder, &format!("{data}/{name}-train.export"), "g.pmcfg", &["--terminals", "tags"]);
        let scores =
            scores(&grammar, &format!("{data}/eval-{name}-gold.export"), &["--params", &format!("{data}/proper.prm")]);
        assert!(scores["f1"].as_f64().unwrap() > peer, "{name}: {}", scores["f1"]);
    }
}

#[test]
fn every_setting_is_undone() {
    let folder = Folder::new();
    let settings: [&[&str]; 5] = [
        &[],
        &["--no-binarize", "--punctuation", "keep"],
        &["--punctuation", "remove", "--terminals", "tags"],
        &["--horizontal", "9", "--vertical", "3"],
        &["--terminals", "tags"],
    ];
    let gold = cribble(&["convert", GERMAN, "--to", "discbracket"], "").ok();
    for flags in settings {
        let grammar = extract(&folder, GERMAN, "g.pmcfg", flags);
        for (record, gold) in
            parse(&grammar, &["--input-format", "export", "-n", "50", "--treebank-trees"], read(GERMAN))
                .iter()
                .zip(gold.lines())
        {
            assert!(
                record["parses"].as_array().unwrap().iter().any(|parse| parse["treebank_tree"] == gold),
                "{flags:?}: {gold}"
            );
        }
    }
}

#[test]
fn every_grammar_format_keeps_costs_and_settings() {
    let folder = Folder::new();
    let parses = |name| {
        parse(
            &extract(&folder, GERMAN, name, &[]),
            &["-n", "3", "--treebank-trees"],
            "Der Elefant fährt heute nach Dresden .\n",
        )
        .remove(0)
    };
    let expected = parses("g.pmcfg");
    assert_eq!(expected["status"], "exact");
    for record in ["g.readable", "g.rules", "g.rules.gz", "g.pmcfg.gz"].map(parses) {
        assert_close(&costs(&record), &costs(&expected), &record);
        assert_eq!(record["parses"][0]["treebank_tree"], expected["parses"][0]["treebank_tree"]);
    }
    cribble(&["extract", GERMAN, "--to", "cfg"], "").fails_with(1, "is not context-free");
    cribble(&["extract", GERMAN, "--no-binarize", "-o", &folder.path("g.rules")], "")
        .fails_with(1, "does not fit this format");
}

#[test]
fn tags_come_as_pairs_or_as_a_lattice() {
    let folder = Folder::new();
    let grammar = extract(&folder, GERMAN, "g.pmcfg", &["--terminals", "tags"]);
    let tagged = parse(
        &grammar,
        &["--input-format", "tagged", "--treebank-trees"],
        "Ein/ART Wal/NN singt/VVFIN 1/2/ADV nach/APPR Ulm/NE ./$.\n",
    )
    .remove(0);
    assert!(tagged["parses"][0]["treebank_tree"].as_str().unwrap().contains("(ADV 3=1/2)"), "{tagged}");
    let words = [
        ("Ein", r#""ART":1"#),
        ("Wal", r#""NN":0.25,"KOUS":0.75"#),
        ("singt", r#""VVFIN":1"#),
        ("1/2", r#""ADV":1"#),
        ("nach", r#""APPR":1"#),
        ("Ulm", r#""NE":1"#),
        (".", r#""$.":1"#),
    ];
    let tokens = words.map(|(word, tags)| format!(r#"{{"word":"{word}","tags":{{{tags}}}}}"#)).join(",");
    let lattice =
        parse(&grammar, &["--input-format", "lattice"], format!(r#"{{"id":"w","tokens":[{tokens}]}}"#)).remove(0);
    assert_close(&costs(&lattice), &[costs(&tagged)[0] + 4_f64.ln()], &lattice);
    assert_eq!((&lattice["id"], &lattice["parses"][0]["tree"]), (&"w".into(), &tagged["parses"][0]["tree"]));
    cribble(&["parse", &grammar, "--input-format", "tagged"], "a/ART b\n")
        .fails_with(1, "standard input:1:7: expected word/TAG");
}

#[test]
fn a_fallback_is_marked_and_has_every_word() {
    let folder = Folder::new();
    let (grammar, input) = (extract(&folder, GERMAN, "g.pmcfg", &["--terminals", "tags"]), "ach/ITJ die/ART Frau/NN\n");
    let record = parse(&grammar, &["--input-format", "tagged", "--fallback"], input).remove(0);
    let tree = "(ROOT (ITJ 0=ach) (NP (ART 1=die) (NN 2=Frau)))";
    assert_eq!((&record["status"], costs(&record).len(), &record["fallback"]), (&"no-parse".into(), 0, &tree.into()));
    let line =
        cribble(&["parse", &grammar, "--input-format", "tagged", "--fallback", "--format", "discbracket"], input).ok();
    assert_eq!(line, format!("{tree}\tline=1 fallback status=no-parse\n"));
}

#[test]
fn misaligned_files_name_the_first_sentence_that_differs() {
    let gold = read(GERMAN);
    cribble(&["eval", GERMAN, "-"], gold.replace("Stadtrat", "Rat"))
        .fails_with(1, "sentence 4 (id 4): word 5 is `Stadtrat`");
    cribble(&["eval", GERMAN, "-"], cribble(&["convert", GERMAN, "--to", "discbracket", "--first", "2"], "").ok())
        .fails_with(1, "sentence 3 (id 3): it has no parse");
}
