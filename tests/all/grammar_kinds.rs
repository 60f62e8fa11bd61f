//! Full PMCFG, odd weights, other tools' notations, and `--distinct`.

use crate::support::{Folder, assert_close, costs, cribble, parse, shared};

#[test]
fn copying() {
    let folder = Folder::new();
    let twice = folder.file("g.pmcfg", "initial: [S]\nS → [[Var 0 0, Var 0 0]] (W)\nW → [[T a, Var 0 0]] (W) # 0.25\nW → [[T b, Var 0 0]] (W) # 0.25\nW → [[]] () # 0.5");
    for flags in [&["--verify"][..], &["--chain", "tts,rlb=fanout"], &["--engine", "runs"]] {
        let records = parse(&twice, flags, "a b a b\na b b a\n");
        assert_close(&[costs(&records[0]), costs(&records[1])].concat(), &[32_f64.ln()], flags);
        assert_eq!(records[0]["parses"][0]["tree"], "(S (W 0=a (W 1=b (W) 3=b) 2=a))");
    }
    let powers = folder
        .file("g.pmcfg", "initial: [S]\nS → [[Var 0 0, Var 0 0]] (S) # 0.5\nS → [[T a]] () # 0.25\nS → [[]] () # 0.25");
    let records = parse(&powers, &["-n", "90"], ["a ".repeat(256), "a ".repeat(96), "\n".to_owned()].join("\n"));
    assert_close(&[costs(&records[0]), costs(&records[1])].concat(), &[1024_f64.ln()], "powers of two");
    assert_eq!(costs(&records[2]).len(), 90);
}

#[test]
fn a_dropped_child_keeps_its_weight() {
    let text =
        "initial: [S]\nS → [[T a]] (X, Z)\nX → [[T unseen], []] () # 0.25\nX → [[], []] () # 0.5\nZ → [] () # 0.5";
    let record = &parse(&Folder::new().file("g.pmcfg", text), &["-n", "5", "--verify"], "a\n")[0];
    assert_close(&costs(record), &[4_f64.ln(), 8_f64.ln()], record);
}

#[test]
fn the_exchange_format() {
    let grammar = shared!("formats/grammars/Manycats.pmcfg");
    let records = parse(
        &grammar,
        &["--start", "Phr:C19", "--verify"],
        "this cat sees a dog\nthis cat see a dog\nI see a dog in a house\n",
    );
    assert_eq!(records.iter().map(|record| &record["status"]).collect::<Vec<_>>(), ["exact", "no-parse", "exact"]);
    cribble(&["parse", &grammar], "").fails_with(1, "name one with --start");
    cribble(&["parse", &Folder::new().file("g.pmcfg", "f : S <-\nf = s\n")], "")
        .fails_with(1, "g.pmcfg:2: there is no line `s -> …`");
}

#[test]
fn nltk_and_bitpar() {
    let folder = Folder::new();
    let nltk = "# toy\nS -> NP VP [0.9] | 'a' [0.1]\nNP -> \"it's\" [0.5] | \\\n  [0.5]\nVP -> 'runs' [1] # comment\n | 'a|b' [1/4]";
    let records = parse(&folder.file("g.cfg", nltk), &[], "it's runs\na\na|b\n");
    assert_close(
        &records.iter().flat_map(costs).collect::<Vec<_>>(),
        &[0.45_f64, 0.1, 0.1125].map(|weight| -weight.ln()),
        "NLTK",
    );
    cribble(&["parse", &folder.file("g.cfg", "S -> 'a' # 0.5")], "")
        .fails_with(1, "g.cfg:1:10: in NLTK's notation `#` starts a comment");
    folder.file("g.lex", "a\tA 3\tS 1\nb\tA 1\n");
    let bitpar = folder.file("g.rules", "3 S A A A\n4\tS\tA\n");
    cribble(&["convert", &bitpar, "--to", "bitpar", "-o", &folder.path("h.gram")], "").ok();
    for grammar in [bitpar, folder.path("h.gram")] {
        let records = parse(&grammar, &["-n", "2"], "a\nb b b\n");
        assert_close(
            &records.iter().flat_map(costs).collect::<Vec<_>>(),
            &[3.0_f64 / 8.0, 1.0 / 8.0, 3.0 / 512.0].map(|weight| -weight.ln()),
            "BitPar",
        );
    }
}

#[test]
fn weights_above_one() {
    let folder = Folder::new();
    let counts = folder.file("g.cfg", "S -> S S [7] | 'a' [3] | 'a' 'a' [100] | 'b' [0]");
    for engine in ["chart", "runs"] {
        let record = &parse(&counts, &["-n", "3", "--engine", engine, "--stats"], "a a\n")[0];
        assert_close(&costs(record), &[-100_f64.ln(), -63_f64.ln()], engine);
    }
    assert_eq!(parse(&counts, &[], "b\n")[0]["status"], "no-parse");
    let gaining = folder.file("g.cfg", "S -> A [0.9] | 'a' [1]\nA -> S [2]");
    let ran = cribble(&["parse", &gaining], "a\n");
    ["g.cfg:2: the rule `A → S`", "--normalize"].iter().for_each(|message| ran.fails_with(1, message));
    assert_eq!(parse(&gaining, &["--normalize"], "a\n")[0]["status"], "exact");
}

#[test]
fn inspect_lists_every_problem_with_its_line() {
    let text = "initial: [S]\nS → [[Var 0 0]] (S)\nS → [[Var 0 0]] (U)\nS → [[T a]] ()\nS → [[T a]] ()\nL → [[Var 0 0, T a]] (L)\n";
    let folder = Folder::new();
    let expected = [
        ":2: the rule `S → S` is on a cycle",
        ":3: the rule `S → U` uses the undefined `U`",
        ":5: the rule `S → \"a\"` is a duplicate of line 4",
        ":6: the rule `L → L` is for the unproductive",
        ":6: the rule `L → L` is for the unreachable",
    ];
    let plain = cribble(&["inspect", &folder.file("g.pmcfg", text)], "").ok();
    let clashing =
        cribble(&["inspect", &folder.file("g.pmcfg", format!("{text}S → [[], []] ()\nS → [[Var 0 1]] (S)"))], "").out;
    assert!(expected.iter().all(|problem| plain.contains(problem) && clashing.contains(problem)), "{plain}{clashing}");
    assert!(
        clashing.contains(":7: the rule `S → ε` has a fan-out clash")
            && clashing.contains(":8: the rule `S → S` has a fan-out clash")
    );
}

#[test]
fn distinct_trees() {
    let folder = Folder::new();
    let doubled = folder.file("g.cfg", "S -> 'a' S [0.2] | 'a' S [0.4] | 'a' [0.3] | T [0.1]\nT -> 'a' [1]");
    let record = &parse(&doubled, &["-n", "5", "--distinct"], "a ".repeat(60))[0];
    assert_close(&costs(record), &[0.3_f64, 0.1].map(|last| -last.ln() - 59.0 * 0.4_f64.ln()), record);
    folder.file("g.lex", "a\tA 1\n");
    let binarized = folder.file(
        "g.rules",
        "ROOT\tA\tX|<A>\t01\t4\nROOT\tX|<A>\tA\t01\t3\nROOT\tY\tA\t01\t1\nX|<A>\tA\tA\t01\t1\nY\tA\tA\t01\t1\n",
    );
    let trees = cribble(&["parse", &binarized, "-n", "2", "--distinct", "--format", "discbracket"], "a a a\n").ok();
    let trees: Vec<&str> = trees.lines().filter_map(|line| line.split('\t').next()).collect();
    assert_eq!(trees, ["(ROOT (A 0=a) (A 1=a) (A 2=a))", "(ROOT (Y (A 0=a) (A 1=a)) (A 2=a))"]);
}
