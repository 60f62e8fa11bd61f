//! What scripts rely on in `cribble parse` and `cribble inspect`.

use serde_json::json;

use crate::support::{Folder, assert_close, costs, cribble, parse, read};

const CROSS: &str = "corpora/cross-serial.pmcfg";

#[test]
fn each_line_gives_one_record_in_order() {
    let records = parse(CROSS, &["--threads", "3"], "a b c d\n\na z b y z\nb a\n".repeat(50));
    assert!(records.iter().zip(1..).all(|(record, line)| record["line"] == line) && records.len() == 200);
    let parse = json!({"cost": -0.7_f64.ln() - 0.6_f64.ln(), "weight": 0.42, "tree": "(S (A 0=a 2=c) (B 1=b 3=d))"});
    assert_eq!(records[0], json!({"line": 1, "status": "exact", "parses": [parse]}));
    assert_eq!(records[1]["status"], "no-parse");
    assert_eq!(records[2], json!({"line": 3, "status": "no-parse", "reason": "unknown words: z y", "parses": []}));
}

#[test]
fn the_output_formats() {
    let output = |format| cribble(&["parse", CROSS, "--format", format], "a b c d\nd\n").ok();
    assert!(
        output("text").starts_with("line 1: a b c d\n  exact\n  1. cost 0.867501  weight 4.200e-1  (S (A 0=a 2=c)")
    );
    assert_eq!(output("discbracket"), "(S (A 0=a 2=c) (B 1=b 3=d))\n\n");
    let export = output("export");
    let expected =
        ["a -- -- -- -- 500", "b -- -- -- -- 501", "c -- -- -- -- 500", "d -- -- -- -- 501", "#500 -- A -- -- 502"];
    assert_eq!(export.replace('\t', " ").lines().skip(1).take(5).collect::<Vec<_>>(), expected);
    let run = output("run");
    let reads: Vec<&str> = run.lines().filter_map(|line| line.strip_prefix("Transition ")?.split(' ').next()).collect();
    assert_eq!(reads, ["[]", "[]", "[a]", "[b]", "[c]", "[d]"]);
}

#[test]
fn both_engines_take_the_same_run() {
    for (grammar, input) in
        [(CROSS, "a a b c c d\n"), ("corpora/arithmetic.cfg", "( x + x )\n"), ("corpora/palindromes.pda", "a b b a\n")]
    {
        let run = |engine| cribble(&["parse", grammar, "--format", "run", "--engine", engine], input).ok();
        assert!(run("chart").contains("status=exact"));
        assert_eq!(run("chart"), run("runs"));
    }
    let records = parse("corpora/counting.tsa", &["-n", "2"], "a a b b c c\na a b b c\n");
    assert_close(&costs(&records[0]), &[4_f64.ln()], "a²b²c²");
    assert_eq!(records[1]["status"], "no-parse");
}

#[test]
fn a_wrong_chain_or_engine_says_why() {
    let ran = |grammar, flags: &[&str]| cribble(&[&["parse", grammar], flags].concat(), "");
    ran(CROSS, &["--chain", "ptk=2"])
        .fails_with(1, "approximates a push-down automaton, but the layer before it (`fine`)");
    ran("corpora/arithmetic.cfg", &["--chain", "tts"]).fails_with(1, "`tts` approximates a tree-stack automaton");
    ran(CROSS, &["--chain", "tts,pkt=2"]).fails_with(2, "`pkt=2` is not a strategy");
    ran(CROSS, &["-n", "0"]).fails_with(2, "-n");
    ran(CROSS, &["--max-memory", "lots"]).fails_with(2, "500M");
    ran("corpora/counting.tsa", &["--engine", "chart"]).fails_with(1, "the chart engine does not apply");
    ran("missing.cfg", &[]).fails_with(1, "missing.cfg");
}

#[test]
fn an_endless_search_stops_and_spares_the_other_lines() {
    let folder = Folder::new();
    let grammar = folder.file("g.cfg", "initial: [S]\nS → [Nt S, T a] # 0.5\nS → [T b] # 0.5\n");
    let flags = ["parse", &grammar, "--engine", "runs", "--chain", "none", "--max-memory", "5M", "--format", "jsonl"];
    let ran = cribble(&flags, "b a\na\nb\n");
    let statuses: Vec<_> = ran.records().iter().map(|record| record["status"].clone()).collect();
    assert_eq!((ran.code, statuses), (3, vec![json!("exact"), json!("limit"), json!("exact")]));
}

#[test]
fn a_layer_over_its_budget_is_skipped_and_the_result_stays_exact() {
    let input = read("corpora/german.txt");
    for engine in ["chart", "runs"] {
        let chain = "tts,rlb=corpora/german.classes,ptk=4";
        let flags = ["--chain", chain, "--max-states", "3", "--engine", engine, "--stats", "--format", "jsonl"];
        let ran = cribble(&[&["parse", "corpora/german.pmcfg"], &flags[..]].concat(), &input);
        ran.fails_with(0, "warning: skipping the layer `ptk=4`");
        for (record, plain) in ran.records().iter().zip(parse("corpora/german.pmcfg", &[], &input)) {
            assert_eq!((&record["layers"][0]["skipped"], &record["parses"]), (&json!(true), &plain["parses"]));
        }
    }
}

#[test]
fn inspect_shows_sizes_and_graphs() {
    let summary = cribble(&["inspect", CROSS, "--chain", "tts,ptk=2"], "").ok();
    for line in
        ["rules          5", "fan-out        2", "problems: none", "ptk=2          finite automaton, 14 transitions"]
    {
        assert!(summary.contains(line), "{summary}");
    }
    let folder = Folder::new();
    let dot = cribble(&["inspect", &folder.file("g.cfg", r#"initial: ["\"];"]"#), "--format", "dot"], "").ok();
    assert!(dot.starts_with("digraph") && dot.contains(r#"[label="\"];"];"#), "{dot}");
}
