//! Grammar and automaton files, good and bad.

use crate::support::{Folder, assert_close, costs, cribble, parse, read, shared};

#[test]
fn rustomata_s_examples() {
    let folder = shared!("mcfg/rustomata");
    let cases = [
        ("example.cfg", "a a b b", "a b b", 0.4 * 0.4 * 0.6),
        ("example.pda", "a a b b", "a b b", 0.4 * 0.4 * 0.6),
        ("example.pmcfg", "a b b c d d", "a b d c", 0.5_f64.powi(5)),
        ("example.tsa", "a a b b c c d d", "a a b b c d d", 1.0),
        ("example2.cfg", "b b a", "b a", 0.3 * 0.7 * 0.4),
        ("example2.pmcfg", "What should I do ?", "should I do What ?", 1.0),
        ("example3.cfg", "John loves Mary", "loves", 0.25),
    ];
    for ((file, good, bad, weight), engine) in
        cases.iter().flat_map(|case| [(case, &[][..]), (case, &["--engine", "runs"])])
    {
        let records = parse(&format!("{folder}/{file}"), &[&["-n", "3"], engine].concat(), format!("{good}\n{bad}\n"));
        assert_close(&costs(&records[0]), &[-weight.ln()], (file, engine));
        assert_eq!(records[1]["status"], "no-parse", "{file}");
    }
    let records =
        parse(&format!("{folder}/example.pmcfg"), &["--chain", &format!("tts,rlb={folder}/example.classes")], "a c\n");
    assert_close(&costs(&records[0]), &[8_f64.ln()], "classes");
}

#[test]
fn a_written_layer_reads_back() {
    let (folder, sentences) = (Folder::new(), read("corpora/german.txt"));
    let expected = parse("corpora/german.pmcfg", &["-n", "5", "--stats"], &sentences);
    let layer = |name: &str, file: &str| {
        let text = cribble(&["inspect", "corpora/german.pmcfg", "--layer", name], "").ok();
        parse(&folder.file(file, text), &["-n", "5"], &sentences)
    };
    for ((expected, fine), coarse) in expected.iter().zip(layer("fine", "g.tsa")).zip(layer("tts", "g.pda")) {
        assert_close(&costs(&fine), &costs(expected), "tree stack");
        assert_close(&costs(&coarse)[..1], &[expected["layers"][0]["bound"].as_f64().unwrap()], "push-down");
    }
}

#[test]
fn readable_names_are_haskell_literals() {
    let grammar = r#"initial: ["\949"]
"\949" → ["\"mu\\223\" x[0:0] \"\\\"\" \"\\228\\&1\""] ("E") # 5.0e-1
"E" → [""] ()"#;
    let records = parse(&Folder::new().file("g.readable", grammar), &[], "muß \" ä1\n");
    assert_eq!(records[0]["parses"][0]["tree"], "(ε 0=muß (E) 1=\" 2=ä1)");
}

#[test]
fn rules_and_lexicon_share_their_totals() {
    let folder = Folder::new();
    folder.file("g.lex", "a\tA 1\tROOT 1/2\nb\tA 3\n");
    let records = parse(&folder.file("g.rules", "ROOT\tX_2\tA\t010\t1.5\nX_2\tA\tA\t1,0\t7\n"), &[], "a\na b b\n");
    assert_close(&costs(&records[0]), &[4_f64.ln()], "lexicon");
    assert_close(&costs(&records[1]), &[-(0.75_f64 * 0.25 * 0.75 * 0.75).ln()], "rules");
    assert_eq!(records[1]["parses"][0]["tree"], "(ROOT (X_2 (A 0=a) (A 2=b)) (A 1=b))");
}

#[test]
fn a_fault_is_named_with_its_place() {
    let folder = Folder::new();
    folder.file("g.lex", "a\tA 1\n");
    let cases = [
        ("g.pmcfg", "initial: [S]\nS → [[T a, Vat 0 0]] (S)", "2:12: expected `T`, `Var` or `]`, found `Vat`"),
        ("g.pmcfg", "initial: [S]\nS → [[T a]] () 0.5", "2:16: expected the end of the line, found `0.5`"),
        ("g.pmcfg", "initial: [S]\nS → [[T \"a]] ()", "2:9: this quotation mark is never closed"),
        ("g.pmcfg", "initial: [S]\nS → [[Var 1 0]] (S)", "2: the rule `S → S` uses child 1, but has only 1"),
        ("g.pmcfg", "initial: [S]\nS → [[T a]] ()\nS → [[], []] ()", "3: the rule `S → ε` has a fan-out clash"),
        ("g.pmcfg", "initial: [S]\nS → [[], []] ()", "1: the start symbol `S` has 2 components"),
        ("g.pmcfg", "S → [[T a]] ()", " the grammar has no start symbol"),
        ("g.cfg", "initial: [S]\n\nS → [T a] # -1", "3:13: the weight -1 is negative"),
        ("g.cfg", "initial: [S]\nS → [T a] # NaN", "2:13: the weight NaN is not a number"),
        ("g.cfg", "initial: [S]\nS → [T a] # 1/0", "2:13: the weight 1/0 is infinite"),
        ("g.cfg", "initial: [S]\nS → [T a] # 1e-400", "2:13: the weight 1e-400 is too small"),
        ("g.cfg", "initial: [S]\nS → [T a] # 1,000", "2:13: the weight 1,000 is ambiguous"),
        ("g.cfg", "initial: [S]\nS [T a]", "2:3: expected `→` or `->`, found `[T`"),
        ("g.readable", "initial: [\"\\q\"]", "1:12: expected a Haskell escape"),
        ("g.rules", "ROOT\tA\tA\t02\t1", "1:10: expected a yield"),
        ("g.tsa", "initial: x\nTransition [] (Jump 0 x y)", "2:16: expected `Push`"),
        ("g.pda", "initial: stack: [@ S]\nTransition [] (Replace S)", "2:25: expected a stack symbol or `//`"),
        ("g.pda", "Transition [] (Replace S // )", " the automaton has no `initial:` line"),
        ("g.cfg", "", " the file is empty"),
    ];
    for (name, content, message) in cases {
        cribble(&["parse", &folder.file(name, content)], "").fails_with(1, &format!("{name}:{message}"));
    }
    let classes = format!("tts,rlb={}", folder.file("c.classes", "N [NP]\nV [VP, NP]"));
    cribble(&["parse", "corpora/german.pmcfg", "--chain", &classes], "")
        .fails_with(1, "c.classes:2:8: this is in the class `N`");
}
