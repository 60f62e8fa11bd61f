//! What extraction and parsing agree on: roots, heads, edge labels, marks and tags; and the readers of sentences.

use crate::support::{Folder, Ran, assert_close, costs, cribble, parse};

const TREES: &str =
    "(TOP (S (NP (D the) (N owl)) (VP (V hoots)) (. .)))\n(TOP (S (NP (D an) (N eel)) (: -) (VP (V swims)) (. .)))\n";

fn extract(folder: &Folder, trees: &str, flags: &[&str]) -> String {
    let grammar = folder.path("g.pmcfg");
    cribble(&[&["extract", &folder.file("trees", trees), "-o", &grammar], flags].concat(), "").ok();
    grammar
}

/// Parses with a grammar of [`TREES`].
fn run(format: &str, input: &str) -> Ran {
    let folder = Folder::new();
    let grammar = extract(&folder, TREES, &[]);
    cribble(&["parse", &grammar, "--input-format", format, "--format", "jsonl", "--treebank-trees"], input)
}

fn trees(ran: &Ran) -> Vec<String> {
    ran.records().iter().map(|record| record["parses"][0]["treebank_tree"].as_str().unwrap_or("").to_owned()).collect()
}

#[test]
fn a_grammar_that_the_first_release_extracted_means_the_same() {
    let input =
        "Der Zug fährt heute nach Dresden .\nDer Bus fährt morgen nach Ulm .\nDen Brief hat die Frau gebracht –\n";
    let records = parse("tests/stored/german-words.pmcfg", &["--treebank-trees"], input);
    let found: Vec<f64> = records.iter().flat_map(costs).collect();
    assert_close(&found, &[14.517259862138522, 16.26091380994128], &records);
    assert_eq!(
        records[1]["parses"][0]["treebank_tree"],
        "(ROOT (S (NP (ART 0=Der) (NN 1=Bus)) (VVFIN 2=fährt) (ADV 3=morgen) (PP (APPR 4=nach) (NE 5=Ulm))) ($. 6=.))"
    );
}

#[test]
fn the_root_keeps_its_label() {
    assert_eq!(
        trees(&run("tokens", "the owl hoots .")),
        ["(TOP (S (NP (D 0=the) (N 1=owl)) (VP (V 2=hoots)) (. 3=.)))"]
    );
}

#[test]
fn heads_are_those_of_disco_dop() {
    for (rules, children, head) in [
        ("X rightdis A B", "A B C", "B"),
        ("X right A B", "A B C", "A"),
        ("X leftdis C B", "A B C", "B"),
        ("Y left C\nX like Y\nY left B", "A B C", "C"),
        ("X left Y\nX right Z", "A B PUNCT", "B"),
        ("X right\nX left B", "A B C", "B"),
        ("X right", "PUNCT B C", "B"),
        ("X right C", "A PUNCT CC C", "A"),
        ("X left b", "A B[sg] C", "B[sg]"),
        ("X left A", "A B C-HD", "C-HD"),
    ] {
        let folder = Folder::new();
        let tags: String = children.split(' ').map(|tag| format!("({tag} w)")).collect();
        let flags = ["--terminals", "tags", "--head-rules", &folder.file("rules", rules)];
        let grammar = extract(&folder, &format!("(ROOT (X {tags}))"), &flags);
        let grammar = crate::support::read(&grammar).replace('"', "");
        let unary = grammar.lines().find(|line| line.starts_with("X|") && line.contains("[[Var 0 0]]")).unwrap();
        assert!(unary.contains(&format!("({head})")), "{rules}: {unary}");
    }
    let folder = Folder::new();
    cribble(&["extract", "corpora/german.export", "--head-rules", &folder.file("rules", "X like Y")], "")
        .fails_with(1, "rules further up");
}

#[test]
fn edge_labels_reach_the_export_format() {
    let tree = "#BOS 1\na A -- -- 500\nb B -- -- 501\nc C -- -- 502\n#500 NP -- O;A_1 501\n#501 VP -- -- 502\n#502 S -- MAIN 0\n#EOS 1\n";
    for vertical in ["1", "2", "3", "4"] {
        let folder = Folder::new();
        let grammar = extract(&folder, tree, &["--vertical", vertical]);
        let out = cribble(&["parse", &grammar, "--format", "export"], "a b c").ok();
        let edges: Vec<&str> =
            out.lines().filter(|line| line.starts_with("#5")).map(|line| line.split('\t').nth(4).unwrap()).collect();
        assert_eq!(edges, ["O;A_1", "--", "MAIN"], "{vertical}");
    }
}

#[test]
fn an_unseen_mark_is_punctuation() {
    let found = trees(&run("tokens", "an eel — swims ‽\nan ‽ swims ."));
    assert!(found[0].contains("(: 2=—)") && found[0].contains("(. 4=‽)"), "{found:?}");
    assert_eq!(found[1], "");
}

#[test]
fn untokenised_input_gets_one_warning() {
    let err = run("tokens", &"the owl hoots.\n".repeat(3)).err;
    assert!(err.matches("warning:").count() == 1 && err.contains("untokenised, as in `hoots.`"), "{err}");
    for (format, line) in [("tokens", "the Dr. hoots ."), ("tagged", "the/D yak/N hoots/V ./.")] {
        assert!(!run(format, line).err.contains("warning:"), "{line}");
    }
}

#[test]
fn conllu_is_tagged_input() {
    let rows =
        |rows: &[&str]| -> String { rows.iter().map(|row| row.replace('|', "\t") + "\t_\t_\t_\t_\t_\n").collect() };
    let specific = rows(&[
        "1-2|thowl|_|_|_",
        "1|the|_|DET|D",
        "2|barn owl|_|NOUN|N",
        "2.1|is|_|AUX|V",
        "3|#|_|VERB|V",
        "4|.|_|PUNCT|.",
    ]);
    let universal = rows(&["1|the|_|D|x", "2|hoots|_|N|y", "3|owl|_|V|_", "4|.|_|.|z"]);
    let damaged = rows(&["1|the|_|D|_", "3|owl|_|N|_", "4|hoots|_|V|_"]);
    let ran = run("conllu", &format!("# newdoc\n\n# sent_id = a=1\n{specific}\n\n{damaged}\n{universal}"));
    assert!(ran.err.contains("13") && ran.err.contains("expected word 2") && !ran.err.contains("lacks"), "{}", ran.err);
    assert_eq!(ran.records()[0]["id"], "a=1");
    let found = trees(&ran);
    assert!(found[0].contains("(N 1=barn#x20;owl)) (VP (V 2=#))"), "{found:?}");
    assert!(found.len() == 3 && found[2].contains("(N 1=hoots)"), "{found:?}");
}

#[test]
fn words_keep_their_blanks_and_slashes() {
    let expected = trees(&run("tokens", "the 1/2#xA0;owl hoots ."));
    assert!(expected[0].contains("(N 1=1/2"), "{expected:?}");
    assert_eq!(trees(&run("tokens", "the 1/2\u{a0}owl hoots\u{a0} .")), expected);
    assert_eq!(trees(&run("tagged", "the/D 1/2#xA0;owl/N hoots/V\u{a0}./.")), expected);
    assert!(trees(&run("tagged", "the/D 10\u{202f}000/N hoots/V ./."))[0].contains("000)) (VP (V 2=hoots))"));
    run("lattice", r#"[{"word": "owl", "tags": {"N": 0.5, "N": 0.1}}]"#).fails_with(1, "the tag `N` twice");
}
