//! An input's text and its printed result count against the memory limit.

use serde_json::Value;

use crate::support::{Folder, cribble, xml_text};

const ONE_WORD: &str = "initial: [S]\nS → [[T a]] ()\n";
const STRINGS: &str = "interpretation i: de.up.ling.irtg.algebra.StringAlgebra\n";

fn limited(grammar: &str, flags: &[&str], input: &str) -> Vec<Value> {
    let ran = cribble(&[&["parse", grammar, "--format", "jsonl"], flags].concat(), input);
    assert_eq!(ran.code, 3, "{grammar} {flags:?}: {}", ran.err);
    ran.records()
}

#[test]
fn a_large_input_gets_a_limit_and_the_next_an_answer() {
    let folder = Folder::new();
    let mcfg = folder.file("g.pmcfg", ONE_WORD);
    let strings = folder.file("s.irtg", format!("{STRINGS}S! -> r\n[i] a\n"));
    let graphs =
        folder.file("g.irtg", "interpretation i: de.up.ling.irtg.algebra.graph.GraphAlgebra\nS! -> r\n[i] '(x / a)'\n");
    let many = |part: &str| part.repeat(40_000);
    let token = r#"{"word": "a", "tags": {"a": 1}}"#;
    let row = "a\ta\t--\t--\t0\n";
    let conllu = |form: &str| format!("1\t{form}\t_\t_\t_\t_\t_\t_\t_\t_\n");
    let terminal = r#"<t id="1" word="a" pos="a"/>"#;
    let tiger = |terminals: &str| format!("<s>{terminals}</s>");
    let node = r#"<node word="a" pos="a" begin="0"/>"#;
    let alpino = |nodes: &str| format!("<alpino_ds\n>{nodes}</alpino_ds>");
    for (grammar, format, small, large) in [
        (&*mcfg, "tokens", "a".to_owned(), many("a ")),
        (&mcfg, "tagged", "a/a".to_owned(), many("a/a ")),
        (&mcfg, "lattice", format!("[{token}]"), format!("[{}{token}]", many(&format!("{token},")))),
        (&mcfg, "bracket", "(S (a a))".to_owned(), format!("(S {})", many("(a a)"))),
        (&mcfg, "bracket", "(S (a a))".to_owned(), format!("(S {})", many("\n (a a)"))),
        (&mcfg, "export", format!("#BOS 1\n{row}#EOS 1"), format!("#BOS 2\n{}#EOS 2", many(row))),
        (&mcfg, "bracket", "(S (a a))".to_owned(), format!("; a comment\n(S {})", many("(a a)"))),
        (&mcfg, "export", format!("#BOS 1\n{row}#EOS 1"), format!("%% a comment\n#BOS {}\n{row}#EOS 2", many("22"))),
        (&mcfg, "conllu", conllu("a"), conllu(&many("aa"))),
        (&mcfg, "conllu", conllu("a"), many("# a comment\n") + &conllu("a")),
        (&mcfg, "tiger", tiger(terminal), tiger(&many("<graph/>\n"))),
        (&mcfg, "tiger", tiger(terminal), tiger(&format!(r#"<t id="1" word="{}"/>"#, many("aa")))),
        (&mcfg, "alpino", alpino(node), alpino(&many(node))),
        (&strings, "tokens", "a".to_owned(), many("a ")),
        (&graphs, "tokens", "(x / a)".to_owned(), format!("(x / a {})", many("\n :r x"))),
        ("corpora/english-ltag.tsv", "tokens", "a".to_owned(), many("a ")),
    ] {
        let input = format!("{large}\n{small}\n{large}\n{small}\n");
        let records = limited(grammar, &["--input-format", format, "--max-memory", "4M"], &input);
        let refused = records.iter().map(|record| record["reason"].to_string().contains("the memory limit allows"));
        assert_eq!(refused.collect::<Vec<_>>(), [true, false, true, false], "{grammar} {format}");
        let answered = if grammar.ends_with("tsv") { "no-parse" } else { "exact" };
        assert_eq!([&records[2]["status"], &records[3]["status"]], ["limit", answered], "{grammar} {format}");
    }
    for (grammar, words) in [(&mcfg, 600_000), (&strings, 600_000), (&strings, 20_001)] {
        let records = limited(grammar, &[], &format!("{}\na\n", "a ".repeat(words)));
        assert!(records[0]["reason"].to_string().contains("20000"), "{}", records[0]);
        assert_eq!(records[1]["status"], "exact");
    }
}

#[test]
fn conllu_with_too_many_words_gets_a_limit() {
    let folder = Folder::new();
    let rows = |words| (1..=words).map(|id| format!("{id}\ta\t_\t_\t_\t_\t_\t_\t_\t_\n")).collect::<String>();
    let input = format!("{}\n{}", rows(20_001), rows(1));
    let records = limited(&folder.file("g.pmcfg", ONE_WORD), &["--input-format", "conllu"], &input);
    assert_eq!([&records[0]["status"], &records[1]["status"]], ["limit", "exact"]);
}

#[test]
fn xml_is_limited_by_the_sentence_however_its_lines_are_broken() {
    let folder = Folder::new();
    let grammar = folder.file("g.pmcfg", ONE_WORD);
    let flags = ["--input-format", "tiger", "--max-memory", "4M"];
    let sentence = |lemma: &str| format!(r#"<s><t id="1" word="a" pos="a" lemma="{lemma}"/></s>"#);
    let doctype = format!("\u{feff}<!DOCTYPE corpus [<!ENTITY long '{}'>]>", "a".repeat(1000));
    let head = format!("<head>{}</head>", "<value name='NN'/>".repeat(5000));
    let body = [sentence("a").repeat(2000), sentence(&"&long;".repeat(100)), sentence("a")].concat();
    let document = format!("{doctype}<corpus>{head}<body>{body}</body></corpus>");
    for line_end in ["", "\n", "\r\n  "] {
        let records = limited(&grammar, &flags, &document.replace("><", &format!(">{line_end}<")));
        let statuses: Vec<_> = records.iter().map(|record| record["status"].as_str().unwrap()).collect();
        assert_eq!(statuses, [vec!["exact"; 2000], vec!["limit", "exact"]].concat());
    }
    let faulty = format!("<corpus><body>\n{}\n<s><t id='1'/></s>", sentence(&"a".repeat(70_000)));
    let ran = cribble(&[&["parse", &grammar], &flags[..]].concat(), faulty);
    ran.fails_with(1, ":3: this <t> has no attribute `word`");
}

#[test]
fn a_value_that_doubles_is_left_out() {
    let folder = Folder::new();
    let rules = "S! -> more(S)\n[i] *(a, ?1)\n[twice] *(?1, ?1)\n[none] b\nS -> one\n[i] a\n[twice] b\n[none] b\n";
    let header = ["i", "twice", "none"].map(|name| STRINGS.replace(" i:", &format!(" {name}:"))).concat();
    let grammar = folder.file("g.irtg", header + rules);
    for flags in [&["--max-memory", "4M"][..], &["--max-memory", "4M", "--distinct"]] {
        let records = limited(&grammar, flags, &format!("{}\na a a\n", "a ".repeat(70)));
        assert_eq!(records[0]["status"], "limit");
        assert_eq!(records[0]["parses"][0]["outputs"], serde_json::json!({"none": "b"}));
        assert_eq!(records[1]["parses"][0]["outputs"]["twice"], "b b b b");
    }
}

#[test]
fn a_list_is_printed_as_far_as_it_fits() {
    let folder = Folder::new();
    let label = "S".repeat(2000);
    let rules = "initial: [S]\nS → [[T a]] () # 0.5\nS → [[Var 0 0, Var 1 0]] (S, S) # 0.5\n";
    let grammar = folder.file("g.pmcfg", rules.replace('S', &label));
    let flags = ["-n", "400", "--max-memory", "4M"];
    let input = "a a a a a a a a\n";
    let records = limited(&grammar, &flags, input);
    assert!(records[0]["reason"].to_string().contains("printing"), "{}", records[0]["reason"]);
    assert!((10..400).contains(&records[0]["parses"].as_array().unwrap().len()));
    let ran = cribble(&[&["parse", &grammar, "--format", "discbracket"], &flags[..]].concat(), input);
    assert!(ran.code == 3 && (1 << 20..=4 << 20).contains(&ran.out.len()));
    assert!(ran.out.lines().all(|line| line.ends_with("status=limit")));
}

#[test]
fn a_picture_that_outgrows_memory_is_whole() {
    let word = "ö".repeat(3000);
    let picture = cribble(&["draw", "--format", "svg"], format!("(S (N {word}))\n").repeat(200)).ok();
    assert!(picture.len() > 1 << 20 && picture.starts_with("<svg") && picture.ends_with("</svg>\n"));
    assert_eq!(xml_text(&picture).iter().filter(|text| **text == word).count(), 200);
}

#[test]
fn a_deep_tree_is_scored_in_linear_space() {
    let (folder, depth) = (Folder::new(), 100_000);
    let treebank =
        folder.file("t.mrg", format!("(ROOT {}(N x){}", "(S-A (N w) (, ,) ".repeat(depth), ")".repeat(depth + 1)));
    let scores = &cribble(&["eval", &treebank, &treebank, "--format", "json"], "").ok();
    assert_eq!(serde_json::from_str::<Value>(scores).unwrap()["edge_accuracy"], 100.0);
}
