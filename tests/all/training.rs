//! Training, and parsing with what it gives.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cribble::training::Trainer;
use cribble::tree::Tree;
use cribble::{Model, Options, Parser, Scratch, Sentence, Status, formats};
use serde_json::{Value, json};

use crate::support::{Folder, costs, cribble, parse, shared};

const GERMAN: &str = "corpora/german.export";

fn train(folder: &Folder, treebank: &str, name: &str, flags: &[&str]) -> String {
    cribble(&[&["train", treebank, "-o", &folder.path(name)], flags].concat(), "").ok();
    folder.path(name)
}

fn small_model(folder: &Folder) -> String {
    train(folder, GERMAN, "german.cribble", &["--grammars", "2", "--rounds", "1"])
}

fn german_trees() -> Vec<Tree> {
    formats::read_treebank([GERMAN]).map(Result::unwrap).collect()
}

fn trees(model: &str, flags: &[&str], input: &str) -> Vec<String> {
    let out = cribble(&[&["parse", model, "--format", "discbracket"], flags].concat(), input).ok();
    out.lines().map(|line| line.split('\t').next().unwrap().to_owned()).collect()
}

/// Penn-style trees in which `of` belongs to the noun and `with` to the verb. The tags do not show that.
fn attachments(folder: &Folder) -> String {
    let mut text = String::new();
    for [subject, object, last] in [["cats", "dogs", "hats"], ["dogs", "hats", "cats"], ["hats", "cats", "dogs"]] {
        for verb in ["see", "like", "find", "keep"] {
            let [subject, object, last] = [subject, object, last].map(|noun| format!("(NP (NNS {noun}))"));
            let trace = "(NP (-NONE- *T*-1))";
            text += &format!("( (S {subject} (VP (VBP {verb}) (NP {object} (PP (IN of) {last}))) (. .)))\n");
            text += &format!("( (S {subject} (VP (VBP {verb}) {object} {trace} (PP-MNR (IN with) {last})) (. .)))\n");
        }
    }
    // Unary cycles, and words that are seen once.
    text += "( (S (NP (NP (NNS mice))) (VP (VBP want) (S (VP (VBP run)))) (. .)))\n( (S (VP (S (VP (VBP go))))))\n";
    folder.file("attachments.mrg", text)
}

#[test]
fn latent_states_learn_what_the_tags_do_not_show() {
    let folder = Folder::new();
    let treebank = attachments(&folder);
    let expected = [
        "(ROOT (S (NP (NNS 0=dogs)) (VP (VBP 1=see) (NP (NP (NNS 2=cats)) (PP (IN 3=of) (NP (NNS 4=cats))))) (. 5=.)))",
        "(ROOT (S (NP (NNS 0=dogs)) (VP (VBP 1=see) (NP (NNS 2=cats)) (PP-MNR (IN 3=with) (NP (NNS 4=cats)))) (. 5=.)))",
    ];
    let words = "dogs see cats of cats .\ndogs see cats with cats .\n";
    let tagged = "dogs/NNS see/VBP cats/NNS of/IN cats/NNS ./.\ndogs/NNS see/VBP cats/NNS with/IN cats/NNS ./.\n";
    // EM finds only a local optimum, so one grammar alone learns this from most seeds but not from all.
    for grammars in ["1", "8"] {
        let model = train(&folder, &treebank, "m.cribble", &["--grammars", grammars, "--rounds", "2", "--seed", "2"]);
        assert_eq!(trees(&model, &[], words), expected, "{grammars}");
        assert_eq!(trees(&model, &["--input-format", "tagged"], tagged), expected, "{grammars}");
    }
    let unsplit = train(&folder, &treebank, "m.cribble", &["--grammars", "2", "--rounds", "0"]);
    assert_ne!(trees(&unsplit, &[], words), expected);
}

#[test]
fn the_seed_decides_the_model_and_the_threads_do_not() {
    let folder = Folder::new();
    for grammars in ["1", "3"] {
        let bytes = |seed, threads| {
            let flags = ["--grammars", grammars, "--rounds", "1", "--seed", seed, "--threads", threads];
            std::fs::read(train(&folder, GERMAN, "m.cribble", &flags)).unwrap()
        };
        let first = bytes("7", "1");
        assert!(first == bytes("7", "5") && first != bytes("8", "1"));
    }
}

#[test]
fn every_sentence_gets_a_tree() {
    let folder = Folder::new();
    let single = train(&folder, GERMAN, "one.cribble", &["--grammars", "1", "--rounds", "1"]);
    for (model, status) in [(small_model(&folder), "pruned"), (single, "exact")] {
        let words = parse(&model, &[], ". . der der\nXylophon 42 ‽ quietscht\n.\n");
        let tagged = parse(&model, &["--input-format", "tagged"], "a/$. b/ART c/ART d/VVPP e/--\n");
        assert!(words.iter().chain(&tagged).all(|record| record["status"] == status), "{words:?} {tagged:?}");
        assert_eq!(parse(&model, &[], "\n")[0]["status"], "no-parse");
    }
}

#[test]
fn one_grammar_is_an_ordinary_one() {
    let folder = Folder::new();
    let flags = ["--grammars", "1", "--rounds", "2"];
    let [model, direct] = ["one.cribble", "direct.pmcfg"].map(|name| train(&folder, GERMAN, name, &flags));
    let text = cribble(&["convert", &model, "--to", "pmcfg"], "").ok();
    assert!(text == crate::support::read(&direct) && text.contains("\"NP^<@") && text.contains(">_2\""));
    let records = parse(&model, &["-n", "5", "--verify"], "Den Brief hat sie gebracht .\n");
    assert!(records[0]["status"] == "exact" && records[0]["verified"] == true && costs(&records[0]).len() == 5);
    // So few trees leave many states without a rule that is expected often enough.
    let sparse = train(&folder, GERMAN, "sparse.cribble", &["--grammars", "1", "--rounds", "4"]);
    let report = cribble(&["inspect", &sparse], "").ok();
    assert!(!report.contains("undefined") && !report.contains("unproductive"), "{report}");
}

/// The sums over dense blocks against those of the chart engine, which has a nonterminal for each state.
#[test]
fn decoding_sums_over_states_as_the_written_grammar_does() {
    let folder = Folder::new();
    let trees = formats::read_treebank([attachments(&folder)]).map(Result::unwrap);
    let model = Trainer::new().grammars(1).rounds(2).train(trees).unwrap();
    let written = Parser::new(model.grammar(0).unwrap()).unwrap();
    let dense = Parser::new(Model::Latent(Arc::new(model))).unwrap();
    let mut sentence = Sentence::default();
    for (word, tag) in
        "dogs see cats with hats of cats of dogs .".split(' ').zip("NNS VBP NNS IN NNS IN NNS IN NNS .".split(' '))
    {
        sentence.push_tagged(word, [(tag, 1.0)]).unwrap();
    }
    let [written, dense] = [written, dense]
        .map(|parser| parser.marginals(&sentence, &Options::default(), &mut Scratch::default()).unwrap());
    assert!(written.phrases.iter().any(|phrase| (0.2..0.8).contains(&phrase.probability)) && !dense.complete);
    for phrase in &written.phrases {
        let same = dense.phrases.iter().find(|other| (&other.label, &other.blocks) == (&phrase.label, &phrase.blocks));
        assert!((same.map_or(0.0, |same| same.probability) - phrase.probability).abs() < 0.1, "{phrase:?} {same:?}");
    }
}

/// Enumerates each grammar's derivations, and from them the unsplit ones with their edges' probabilities.
#[test]
fn without_pruning_the_consensus_is_that_of_plain_enumeration() {
    type Node = (String, Vec<usize>);
    type Edge = (Node, Vec<Node>);
    fn edges(tree: &Tree, node: usize, all: &mut Vec<Edge>) -> Node {
        let Some(position) = tree.position(node) else {
            let children = Vec::from_iter(tree.children(node).map(|child| edges(tree, child, all)));
            let mut positions = Vec::from_iter(children.iter().flat_map(|(_, positions)| positions.clone()));
            positions.sort_unstable();
            let (before, after) = tree.label(node).split_once("^<@").unwrap_or((tree.label(node), ">"));
            let own = (format!("{before}{}", after.split_once('>').unwrap().1), positions);
            all.push((own.clone(), children));
            return own;
        };
        (String::new(), vec![position])
    }
    let folder = Folder::new();
    let trees = formats::read_treebank([attachments(&folder)]).map(Result::unwrap);
    // The last trees have cycles.
    let model = Trainer::new().grammars(2).rounds(1).train(trees.take(24)).unwrap();
    let mut sentence = Sentence::default();
    for (word, tag) in "dogs see cats with hats .".split(' ').zip("NNS VBP NNS IN NNS .".split(' ')) {
        sentence.push_tagged(word, [(tag, 1.0)]).unwrap();
    }
    let mut consensus = BTreeMap::<Vec<Edge>, f64>::new();
    for number in 0..2 {
        let parser = Parser::new(model.grammar(number).unwrap()).unwrap();
        let parses = parser.parse_with(&sentence, &Options::best(1_000_000), &mut Scratch::default()).parses;
        assert!((2..1_000_000).contains(&parses.len()));
        let mut unsplit = BTreeMap::<Vec<Edge>, f64>::new();
        for parse in &parses {
            let mut all = Vec::new();
            edges(&parser.tree(parse, &sentence), Tree::ROOT, &mut all);
            *unsplit.entry(all).or_default() += parse.weight;
        }
        let weight = |is_meant: &dyn Fn(&Edge) -> bool| -> f64 {
            unsplit.iter().filter(|(all, _)| all.iter().any(is_meant)).map(|(_, weight)| weight).sum()
        };
        for all in unsplit.keys() {
            let given_node = |edge: &Edge| weight(&|other| other == edge) / weight(&|other| other.0 == edge.0);
            *consensus.entry(all.clone()).or_insert(1.0) *= all.iter().map(given_node).product::<f64>().sqrt();
        }
    }
    let (total, mut expected) = (consensus.values().sum::<f64>(), BTreeMap::<Node, f64>::new());
    for (all, weight) in consensus {
        all.into_iter().for_each(|(node, _)| *expected.entry(node).or_default() += weight / total);
    }
    let parser = Parser::new(Model::Latent(Arc::new(model))).unwrap();
    let found = parser.marginals(&sentence, &Options::default().beam(f64::INFINITY), &mut Scratch::default()).unwrap();
    assert!(found.complete && found.phrases.iter().any(|phrase| (0.05..0.95).contains(&phrase.probability)));
    for phrase in found.phrases {
        let node = (phrase.label, Vec::from_iter(phrase.blocks.into_iter().flatten()));
        // A written grammar lacks the least probable rules.
        assert!((expected.get(&node).unwrap_or(&0.0) - phrase.probability).abs() < 0.01, "{node:?}: {expected:?}");
    }
}

#[test]
fn a_model_takes_a_chain_and_reports_its_layers() {
    let folder = Folder::new();
    let model = train(&folder, &attachments(&folder), "m.cribble", &["--grammars", "2", "--rounds", "3"]);
    let run = |chain: &str| {
        let record = parse(&model, &["--stats", "--chain", chain], "dogs see cats of cats .").remove(0);
        let layers = record["layers"].as_array().unwrap();
        assert!(layers.iter().all(|layer| layer["items"].as_u64() > Some(0)), "{record}");
        (
            Vec::from_iter(layers.iter().map(|layer| layer["name"].as_str().unwrap())).join(","),
            record["parses"][0]["tree"].clone(),
        )
    };
    let (names, tree) = run("auto");
    assert_eq!(names, "tts,rlb=unsplit,rlb=round-2,fine");
    assert_eq!(
        run("rlb=round-1,rlb=unsplit,tts,rlb=base"),
        ("rlb=base,tts,rlb=unsplit,rlb=round-1,fine".to_owned(), tree)
    );
    cribble(&["parse", &model, "--chain", "rlb=round-1,rlb=round-2,tts"], "").fails_with(2, "must fall");
}

#[test]
fn a_list_has_different_trees_in_order() {
    let folder = Folder::new();
    let flags = ["-n", "4", "--treebank-trees"];
    let record = &parse(&small_model(&folder), &flags, "Den Brief hat die Frau mit dem Fahrrad gebracht .\n")[0];
    let mut trees: Vec<String> =
        record["parses"].as_array().unwrap().iter().map(|p| p["treebank_tree"].to_string()).collect();
    trees.sort();
    trees.dedup();
    assert!(trees.len() == 4 && costs(record).is_sorted() && costs(record)[0] >= 0.0, "{record}");
}

#[test]
fn tags_and_span_scores_of_the_input_are_heeded() {
    let folder = Folder::new();
    let model = train(&folder, &attachments(&folder), "m.cribble", &["--rounds", "3"]);
    let gold = "(S (NP (NNS see)) (VP (VBP cats)))\n";
    assert!(trees(&model, &["--input-format", "bracket", "--use-tags"], gold)[0].contains("(VBP 1=cats)"));
    assert!(trees(&model, &["--input-format", "bracket"], gold)[0].contains("(NNS 1=cats)"));

    let tokens: Vec<Value> =
        "dogs see cats of cats .".split(' ').map(|word| json!({"word": word, "tags": {}})).collect();
    let lattice = |more: Value| {
        let line = json!({"tokens": tokens, "spans": more["spans"], "other_spans": more["other"]});
        cribble(
            &["parse", &model, "--input-format", "lattice", "--treebank-trees", "--format", "jsonl"],
            line.to_string(),
        )
        .records()
        .remove(0)
    };
    let has_long_object =
        |record: Value| record["parses"][0]["treebank_tree"].as_str().unwrap().contains("(NP (NP (NNS 2=");
    let object = |weight: f64| json!({"spans": [{"label": "NP", "start": 2, "end": 5, "weight": weight}], "other": 1});
    assert!(has_long_object(lattice(object(0.9))) && !has_long_object(lattice(object(1e-5))));
    assert_eq!(lattice(json!({"spans": [], "other": 0}))["status"], "no-parse");
}

#[test]
fn a_model_stands_where_a_grammar_does() {
    let folder = Folder::new();
    let (model, copy) = (small_model(&folder), folder.path("copy.cribble"));
    assert!(cribble(&["inspect", &model], "").ok().starts_with("a trained model: 2 latent grammars of 1 round,"));
    assert!(cribble(&["inspect", &model, "--labels"], "").ok().contains("VP\t1\n"));
    cribble(&["compile", &model, "-o", &copy], "").ok();
    assert!(std::fs::read(&model).unwrap() == std::fs::read(&copy).unwrap());

    let german = std::fs::canonicalize(GERMAN).unwrap();
    let plan = format!(
        "[[grammars]]\nfile = 'german.cribble'\ninput = {german:?}\ninput-format = 'treebank'\nsentences = 3\n"
    );
    cribble(&["experiment", &folder.file("plan.toml", plan), "-o", &folder.path("results")], "").ok();
    let tables =
        std::fs::read_dir(folder.path("results")).unwrap().map(|entry| std::fs::read_to_string(entry.unwrap().path()));
    assert!(tables.flatten().any(|table| table.contains("pruned")));

    for flags in [&["--verify"][..], &["--count"], &["--surprisal"], &["--grammar-scale", "0.5"]] {
        cribble(&[&["parse", &model], flags].concat(), "").fails_with(2, "several");
    }
    cribble(&["parse", &model, "--engine", "runs"], "").fails_with(2, "needs the chart engine");
    cribble(&["parse", &model, "--start", "NP"], "").fails_with(1, "not for this trained model");
}

#[test]
fn a_stored_model_parses_as_it_did() {
    let flags = ["-n", "2", "--treebank-trees"];
    let found = parse("tests/stored/german-2.cribble", &flags, std::fs::read("tests/stored/german-2.txt").unwrap());
    let expected = crate::support::read("tests/stored/german-2.discbracket");
    let best: Vec<&str> = found.iter().map(|record| record["parses"][0]["treebank_tree"].as_str().unwrap()).collect();
    assert_eq!(best, expected.lines().map(|line| line.split('\t').next().unwrap()).collect::<Vec<_>>());
    // These depend on all counts and on the smoothing. They depend a little on what is pruned, too.
    let (found, expected) =
        (Vec::from_iter(found.iter().flat_map(costs)), [0.0335, 2.2224, 2.5596, 3.622, 0.0236, 2.2183, 0.6115, 1.5416]);
    assert!(
        found.len() == 8 && found.iter().zip(expected).all(|(own, stored)| (own / stored - 1.0).abs() < 0.01),
        "{found:?}"
    );
}

#[test]
fn a_damaged_model_is_refused_or_harmless() {
    let model = Trainer::new().grammars(2).rounds(1).train(german_trees().into_iter().take(2)).unwrap();
    let folder = Folder::new();
    let saved = |model: &cribble::training::LatentModel| {
        formats::save_trained(model, folder.path("model.cribble")).unwrap();
        std::fs::read(folder.path("model.cribble")).unwrap()
    };
    let opened = |bytes: Vec<u8>| formats::load_parser(folder.file("read.cribble", bytes));
    let good = saved(&model);
    assert_eq!(saved(opened(good.clone()).unwrap().latent_model().unwrap()), good);
    // The first release says that it needs a newer one for any format above 1.
    assert_eq!(good[8..16], 3_u64.to_le_bytes());
    let cut = opened(good[..good.len() - 1].to_vec()).unwrap_err();
    assert!(cut.to_string().contains("damaged or cut short"), "{cut}");
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..150 {
        // The checksum is made to fit. The counts are at the end.
        let (mut bytes, start) = (good.clone(), if round % 2 == 0 { 24 } else { good.len() - 600 });
        bytes[random.usize(start..good.len())] = random.u8(..);
        let checksum = xxhash_rust::xxh3::xxh3_64(&bytes[24..]);
        bytes[16..24].copy_from_slice(&checksum.to_le_bytes());
        match opened(bytes) {
            Ok(parser) => assert_eq!(parser.parse("Die Frau hat gebracht .", 1).status, Status::Pruned),
            Err(_) => refused += 1,
        }
    }
    assert!((10..140).contains(&refused), "{refused}");
}

#[test]
fn training_reports_its_progress_and_its_faults() {
    let (trainer, mut shares) = (Trainer::new().grammars(2).rounds(1), Vec::new());
    trainer.train_with_progress(german_trees(), |progress| shares.push(progress.done)).unwrap();
    assert!(shares.len() > 10 && shares.is_sorted() && shares.last() == Some(&1.0));
    let fault = |trainer: Trainer, trees: Vec<Tree>| trainer.train(trees).unwrap_err().to_string();
    assert!(fault(trainer.clone().stop_when(Arc::new(AtomicBool::new(true))), german_trees()).contains("stopped"));
    assert!(fault(trainer.clone().rounds(7), german_trees()).contains("at most 6 rounds"));
    assert!(fault(trainer.clone().grammars(0), german_trees()).contains("from 1 to"));
    assert!(fault(trainer, vec![Tree::new("ROOT")]).contains("no tree with words"));
    let folder = Folder::new();
    cribble(&["train", GERMAN, "-o", &folder.path("g.pmcfg")], "").fails_with(2, "--grammars 1");
    let treebank = folder.file("own.export", crate::support::read(GERMAN));
    assert_eq!(cribble(&["train", &treebank, "-o", &treebank], "").code, 1);
    assert_eq!(crate::support::read(&treebank), crate::support::read(GERMAN));
}

#[test]
fn a_tree_without_words_adds_nothing() {
    let (folder, tree) = (Folder::new(), "(S (A a) (B b))\n");
    let [alone, mixed] = [tree.to_owned(), format!("(S (-NONE- *))\n{tree}(S)\n")].map(|trees| {
        let treebank = folder.file("t.mrg", trees);
        let model = train(&folder, &treebank, "m.cribble", &["--grammars", "1", "--rounds", "1"]);
        (cribble(&["extract", &treebank], "").ok(), std::fs::read(model).unwrap())
    });
    assert_eq!(alone, mixed);
    cribble(&["extract", &folder.file("t.mrg", "(S (-NONE- *))")], "").fails_with(1, "no tree with words");
}

#[test]
fn text_may_spell_brackets_as_the_treebank_does() {
    let folder = Folder::new();
    let treebank = folder.file("t.mrg", "( (S (NN it) (PRN (-LRB- -LRB-) (NN now) (-RRB- -RRB-))))\n".repeat(3));
    let expected = ["(ROOT (S (NN 0=it) (PRN (-LRB- 1=-LRB-) (NN 2=now) (-RRB- 3=-RRB-))))"];
    for grammars in ["1", "2"] {
        let model = train(&folder, &treebank, "m.cribble", &["--grammars", grammars, "--rounds", "1"]);
        assert_eq!(trees(&model, &[], "it -LRB- now -RRB-"), expected);
        assert_eq!(trees(&model, &["--input-format", "tagged"], "it/NN -LRB-/-LRB- now/NN -RRB-/-RRB-"), expected);
    }
    let literal = folder.file("g.cfg", "S -> '-LRB-' [0.25] | '(' [0.75]");
    assert_eq!(costs(&parse(&literal, &[], "-LRB-")[0]), [4_f64.ln()]);
}

#[test]
fn a_format_that_loses_the_unknown_words_is_refused() {
    let folder = Folder::new();
    let model = train(&folder, GERMAN, "one.cribble", &["--grammars", "1", "--rounds", "1"]);
    for (format, loses) in [("tsa", true), ("irtg", true), ("pmcfg", false)] {
        let ran = cribble(&["convert", &model, "--to", format], "");
        assert!(ran.code == i32::from(loses) && ran.err.contains("unseen words") == loses, "{}", ran.err);
    }
}

#[test]
fn shape_and_ending_tell_an_unknown_words_tag() {
    let folder = Folder::new();
    let stems = ["bold", "calm", "dark", "fair", "glad", "keen", "mild", "neat", "odd", "pure", "rich", "soft"];
    let kinds = |(number, stem)| {
        [
            ("RB", format!("{stem}ly")),
            ("NN", format!("{stem}ness")),
            ("CD", format!("{number}7")),
            ("NNP", format!("Mc{stem}")),
        ]
        .map(|(tag, word)| format!("( (S (VB say) ({tag} {word})))\n"))
    };
    let treebank = folder.file("t.mrg", stems.into_iter().enumerate().flat_map(kinds).collect::<String>());
    for grammars in ["1", "2"] {
        let model = train(&folder, &treebank, "m.cribble", &["--grammars", grammars, "--rounds", "1"]);
        for (word, tag) in [("swiftly", "RB"), ("swiftness", "NN"), ("2048", "CD"), ("Swift", "NNP")] {
            assert_eq!(trees(&model, &[], &format!("say {word}")), [format!("(ROOT (S (VB 0=say) ({tag} 1={word})))")]);
        }
    }
}

#[test]
fn head_rules_decide_how_phrases_are_binarised() {
    let folder = Folder::new();
    let treebank = folder.file("t.mrg", "( (S (A a) (B b) (C c)))");
    for (head, side) in [("A", "S|<R:>"), ("C", "S|<L:>")] {
        let heads = folder.file("heads", format!("S left-to-right {head}\n"));
        let grammar =
            train(&folder, &treebank, "g.pmcfg", &["--grammars", "1", "--rounds", "0", "--head-rules", &heads]);
        let record = &parse(&grammar, &[], "a b c")[0];
        assert_eq!(record["parses"][0]["tree"].as_str().unwrap().matches(side).count(), 2, "{record}");
    }
}

#[test]
fn a_small_model_beats_double_dop_from_words_alone() {
    const DOUBLE_DOP_WITH_TAGS: f64 = 65.3;
    let (data, folder) = (shared!("treebanks"), Folder::new());
    let [treebank, heads, gold, parameters] =
        ["pcc-train.export", "negra.headrules", "eval-pcc-gold.export", "proper.prm"]
            .map(|name| format!("{data}/{name}"));
    let model = train(&folder, &treebank, "m.cribble", &["--head-rules", &heads, "--grammars", "2", "--rounds", "2"]);
    let parsed = cribble(&["parse", &model, &gold, "--input-format", "export", "--format", "export"], "").ok();
    let scores = &cribble(&["eval", &gold, "-", "--params", &parameters, "--format", "json"], parsed).records()[0];
    assert!(scores["f1"].as_f64().unwrap() > DOUBLE_DOP_WITH_TAGS, "{}", scores["f1"]);
}
