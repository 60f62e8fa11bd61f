//! With default settings, a result is right and whole, or there is an error that names the cause.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close, costs, cribble, parse, read};

const GERMAN: &str = "corpora/german.export";

fn extract(folder: &Folder, trees: &str, flags: &[&str]) -> String {
    let grammar = folder.path("extracted.pmcfg");
    cribble(&[&["extract", "-", "-o", &grammar], flags].concat(), trees).ok();
    grammar
}

fn eval(gold: &str, parsed: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    let ran = cribble(&[&["eval", &folder.file("gold", gold), "-", "--format", "json"], flags].concat(), parsed);
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.records().remove(0)
}

#[test]
fn a_failed_parse_finds_no_brackets_in_any_format() {
    let folder = Folder::new();
    let grammar = extract(&folder, "(S (P (N a) (N b)))\n(S (P (N b) (N a)))", &["--no-unknown-words"]);
    let [good, bad] = ["(S (P (N a) (N b)))\n", "(S (P (N x) (N y)))\n"];
    let gold = [bad, good, bad, good, good, bad, bad, bad].concat();
    let parameters = folder.file("p.prm", "DELETE_LABEL ROOT\n");
    for format in ["discbracket", "bracket", "export", "tiger"] {
        let parsed = cribble(&["parse", &grammar, "--input-format", "treebank", "--format", format], &gold).ok();
        let scores = eval(&gold, &parsed, &[]);
        assert_eq!(json!([scores["recall"], scores["precision"], scores["exact_match"]]), json!([37.5, 100.0, 37.5]));
        assert_eq!(eval(&gold, &parsed, &["--params", &parameters])["recall"], 100.0, "{format}");
    }
    assert_eq!(eval(&good.repeat(3), &format!("{good}\n").repeat(3), &[])["recall"], 100.0);
}

#[test]
fn roots_and_marks_of_any_script_are_not_scored() {
    let [gold, parsed] = ["(TOP (S (P (N ሻይ)) (X ።)))", "(S1 (S (P (N ሻይ) (X ።))))"];
    let scores = eval(gold, parsed, &[]);
    assert_eq!(json!([scores["f1"], scores["parsed_brackets"]]), json!([100.0, 2]));
    let folder = Folder::new();
    let grammar = extract(&folder, gold, &["--punctuation", "remove", "--no-unknown-words"]);
    assert!(!read(&grammar).contains('።') && parse(&grammar, &[], "ሻይ ։")[0]["status"] == "exact");
    // A file without that setting has such marks as words.
    let older = "% cribble: terminals=words punctuation=remove\ninitial: [S]\nS → [[T a, T ።]] ()\n";
    assert_eq!(parse(&folder.file("older.pmcfg", older), &[], "a ። .")[0]["status"], "exact");
}

#[test]
fn given_tags_count_in_every_model() {
    let folder = Folder::new();
    let (words, trained) = (extract(&folder, &read(GERMAN), &[]), folder.path("m.cribble"));
    cribble(&["train", GERMAN, "--grammars", "2", "--rounds", "1", "-o", &trained], "").ok();
    let plain = folder.file("g.cfg", "S -> 'Igel'");
    for model in [&words, &trained, &plain] {
        let record = &parse(model, &["--input-format", "tagged"], "Igel/NOUN")[0];
        assert_eq!(json!([record["status"], record["reason"]]), json!(["no-parse", "unknown tags: Igel/NOUN"]));
        let ignored = parse(model, &["--input-format", "tagged", "--ignore-tags"], "Igel/NOUN");
        assert_eq!(ignored, parse(model, &[], "Igel"));
    }
    let tags = |sentence| cribble(&["parse", &trained, "--format", "export"], sentence).ok().matches("\t$").count();
    assert_eq!(tags("Den Brief ， den Igel 。"), tags("Den Brief , den Igel ."));
    cribble(&["convert", &trained, "--to", "pmcfg"], "").fails_with(1, "2 grammars");
    assert!(cribble(&["convert", &trained, "--to", "pmcfg", "--only-grammar", "2"], "").ok().contains("^<@"));
    cribble(&["convert", &words, "--to", "irtg"], "").fails_with(1, "unseen words");
}

#[test]
fn input_that_would_be_misread_is_an_error() {
    let grammar = "corpora/cross-serial.pmcfg";
    for (line, format) in [
        ("x/a y/b", "tagged"),
        ("1\ta\t_\tN\tN\t_\t0\troot\t_\t_", "conllu"),
        ("{\"tokens\": []}", "lattice"),
        ("(S (A a))", "treebank"),
    ] {
        cribble(&["parse", grammar], line).fails_with(1, &format!("`{format}`"));
        assert_eq!(parse(grammar, &["--input-format", "tokens"], line)[0]["status"], "no-parse");
    }
    for (line, field) in
        [(r#"{"tokens": [], "other_span": 0}"#, "other_span"), (r#"[{"word": "a", "tag": "b"}]"#, "`tag`")]
    {
        cribble(&["parse", grammar, "--input-format", "lattice"], line).fails_with(1, field);
    }
    let plus = "# global.columns = XPOS ID FORM\na 1 w\nb 2 x\nc 3 y\nd 4 z\n";
    assert_eq!(
        parse(grammar, &["--input-format", "conllu"], plus)[0]["parses"][0]["tree"],
        "(S (A 0=w 2=y) (B 1=x 3=z))"
    );
}

#[test]
fn json_has_the_trees_of_the_treebank_formats() {
    let folder = Folder::new();
    for flags in [&[][..], &["--punctuation", "keep", "--vertical", "1"], &["--punctuation", "remove"]] {
        let grammar = extract(&folder, &read(GERMAN), flags);
        let brackets = cribble(&["parse", &grammar, GERMAN, "-n", "20", "--format", "discbracket"], "").ok();
        let records = parse(&grammar, &[GERMAN, "-n", "20"], "");
        let parses = records.iter().flat_map(|record| record["parses"].as_array().unwrap());
        let trees: Vec<_> = parses.map(|parse| parse["treebank_tree"].as_str().unwrap()).collect();
        assert!(trees.len() > 2 * records.len());
        assert_eq!(trees, Vec::from_iter(brackets.lines().map(|line| line.split('\t').next().unwrap())));
    }
}

#[test]
fn a_grammar_s_file_has_its_head_rules() {
    let folder = Folder::new();
    let (tree, heads) = ("(S (A a) (B b) (C c))", folder.file("heads", "S right B\n\"odd% left x\n"));
    for name in ["g.pmcfg", "g.rules", "g.cribble"] {
        cribble(&["extract", "-", "--head-rules", &heads, "-o", &folder.path(name)], tree).ok();
        let Ok(cribble::Model::Grammar(grammar)) = cribble::formats::read_model(folder.path(name)) else { panic!() };
        cribble::treebank::Deriver::new(&grammar).derivation(&tree.parse().unwrap()).unwrap();
    }
}

#[test]
fn features_are_only_ignored_on_request() {
    let folder = Folder::new();
    let text = "interpretation s: StringAlgebra\ninterpretation f: FeatureStructureAlgebra\nS! -> r\n[s] a\n[f] unify(\"[n: sg]\", \"[n: pl]\")\n";
    let (grammar, compiled) = (folder.file("g.irtg", text), folder.path("g.cribble"));
    for (flags, status) in [(&[][..], "no-parse"), (&["--ignore-features"], "exact")] {
        cribble(&[&["compile", &grammar, "-o", &compiled], flags].concat(), "").ok();
        assert_eq!(parse(&grammar, flags, "a")[0]["status"], status);
        assert_eq!(parse(&compiled, &[], "a"), parse(&grammar, flags, "a"));
    }
    assert!(cribble(&["convert", &grammar, "--to", "irtg"], "").ok().contains("n: sg"));
    cribble(&["inspect", &grammar], "").ok();
}

#[test]
fn no_weight_is_passed_over() {
    let folder = Folder::new();
    let trees = folder.file("g.tsv", "tree\tkind\tskeleton\nt\tinitial\t(S na (anchor))\n");
    folder.file("g.lex", "note\tprob\ttree\tanchors\nrare\t0.25\tt\thi\n");
    assert_close(&costs(&parse(&trees, &[], "hi")[0]), &[4_f64.ln()], "prob");
    for (lexicon, cause) in
        [("count\ttree\tanchors\n3\tt\thi\n", "`count`"), ("t hi 0.5\nt hi 0.2\n", "another weight")]
    {
        folder.file("g.lex", lexicon);
        cribble(&["parse", &trees], "hi").fails_with(1, cause);
    }
    cribble(&["parse", &folder.file("g.cfg", "S -> A [1]\nA -> 'a'")], "a")
        .fails_with(1, ":2: this alternative has no weight");
}

#[test]
fn the_notations_of_ccpc_and_of_johnson_are_read() {
    let folder = Folder::new();
    let huge = "0".repeat(400);
    let ccpc = format!(
        "(* a --> \"b\" *)\nSx --> \"a\"\n1{huge}/4{huge} S_0 --> v' Sx [0,1;1,0;0,0] (* (* *)\nv' --> Sx E [0,0][1,0]\nE --> \" \"\n"
    );
    let johnson = "0.25\t-1\tTop --> a B\nB --> a\n";
    for (name, text) in [("g.wmcfg", ccpc.as_str()), ("g.txt", &ccpc), ("g.lt", johnson), ("h.txt", johnson)] {
        assert_close(&costs(&parse(&folder.file(name, text), &["-n", "2"], "a a")[0]), &[4_f64.ln()], name);
    }
    cribble(&["parse", &folder.file("g.mcfg", "S --> A [0,0]\nA --> B\n")], "")
        .fails_with(1, ":2:8: expected a nonterminal or `[`");
}

#[test]
fn a_conversion_keeps_sentences_beside_graphs() {
    let bank = "# ::id a ::date 1\n# ::snt Hens sing.\n(s / sing)\n\n";
    assert!(
        cribble(&["convert", "-", "--to", "penman"], bank).ok().starts_with("# ::id a ::date 1\n# ::snt Hens sing.\n(")
    );
    let folder = Folder::new();
    let grammar = folder.file(
        "g.shrg",
        "S -> (. :see :a (. :N$1) :b (. :N$2)) | N$2 by N$1;\nN -> (. :hen) | a hen;\nN -> (. :fox) | foxes;\n",
    );
    let irtg = folder.file("g.irtg", cribble(&["convert", &grammar, "--to", "irtg"], "").ok());
    for grammar in [grammar, irtg] {
        let record = &parse(&grammar, &[], "(. :see :a (. :hen) :b (. :fox))")[0];
        assert_eq!(record["parses"][0]["outputs"], json!({"String": "foxes by a hen"}));
    }
}

#[test]
fn an_experiment_s_folder_holds_nothing_stale() {
    let folder = Folder::new();
    folder.file("t.export", read(GERMAN));
    let run = |prefixes: &str| {
        let plan = format!("repeats = 0\n[[grammars]]\ntreebank = 't.export'\nprefixes = {prefixes}\n");
        cribble(&["experiment", &folder.file("plan.toml", plan), "-o", &folder.path("")], "").ok();
        ["time-by-size.svg", "mine.svg"].map(|name| std::fs::exists(folder.path(name)).unwrap())
    };
    folder.file("mine.svg", "");
    assert_eq!([run("[2, 9]"), run("[2]")], [[true, true], [false, true]]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_limit_and_large_inputs_fit_the_memory_that_there_is() {
    let folder = Folder::new();
    let limited = |arguments: &[&str]| {
        let script = ["-c", "ulimit -v 500000; exec \"$0\" \"$@\" > /dev/null", env!("CARGO_BIN_EXE_cribble")];
        std::process::Command::new("bash").args(script).args(arguments).output().unwrap().status.code()
    };
    let (grammar, long) = (folder.file("g.cfg", "S -> S S | 'a'"), folder.file("s.txt", "a ".repeat(19_000)));
    assert_eq!(limited(&["parse", &grammar, &long, "--threads", "2"]), Some(3));
    assert_eq!(limited(&["trace", &grammar, &"a ".repeat(20), "-n", "20000"]), Some(3));
    let deep = |depth: usize| folder.file("deep.mrg", "(S (N w) ".repeat(depth) + &")".repeat(depth));
    assert_eq!([limited(&["draw", &deep(2500)]), limited(&["draw", &deep(30_000)])], [Some(0), Some(1)]);
    let half = |first: usize| String::from_iter((first..8000).step_by(2).map(|at| format!("(N {at}=w)")));
    assert_eq!(limited(&["extract", &folder.file("gaps", format!("(S (A {}) (B {}))", half(0), half(1)))]), Some(1));
}
