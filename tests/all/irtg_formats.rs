//! Alto's, Bolinas's and PENMAN files mean what they mean to those tools, and LTAG tables may come from a spreadsheet.

use cribble::formats::{ReadOptions, write_irtg};
use cribble::sgraph::SGraph;

use crate::support::{Folder, assert_close, costs, cribble, parse};

/// How many parses each line of `input` has.
fn parse_counts(name: &str, grammar: &str, input: &str) -> Vec<usize> {
    let folder = Folder::new();
    let records = parse(&folder.file(name, grammar), &["-n", "9"], input);
    records.iter().map(|record| costs(record).len()).collect()
}

#[test]
fn alto_s_syntax() {
    let grammar = "interpretation s: StringAlgebra\nfeature f: a.B::of(S!, c)\n\
        S! -> r(A->B) [s] *(?1, ?)\nA->B -> t [s] and//or\nC->u [s] c// a remark\n// the end";
    assert_eq!(parse_counts("g.irtg", grammar, "and//or ?\nand ?\n"), [1, 0]);
    let corpus = "% IRTG unannotated corpus file, v1.0\n% interpretation\ts: x\nand//or ?\n\t% more\nand//or ?\n";
    assert_eq!(parse_counts("g.irtg", grammar, corpus), [1, 1]);
    assert_eq!(parse_counts("g.irtg", grammar, &corpus.replacen(' ', "\u{a0}", 6)), [1, 1]);
    let swap = "interpretation g: GraphAlgebra\nS! -> r [g] f_root(s_o('(a<root> :e (b<o>))'))";
    assert_eq!(parse_counts("g.irtg", swap, "(a :e (b))"), [1]);
}

#[test]
fn any_name_is_written_and_read_back() {
    let folder = Folder::new();
    let text =
        "interpretation 'feature': StringAlgebra\n'interpretation'! -> \"it's \"'\"so\"'#13'' ['feature'] 'a//b'";
    let grammar = ReadOptions::new().read_irtg(folder.file("g.irtg", text)).unwrap();
    let written = write_irtg(&grammar).unwrap();
    assert!(
        written.starts_with("interpretation 'feature': de.up.ling.irtg.algebra.StringAlgebra\n\n'interpretation'!")
    );
    let again = ReadOptions::new().read_irtg(folder.file("again.irtg", written)).unwrap();
    let rule = again.automaton().rules().next().unwrap();
    assert_eq!(again.automaton().labels().name(rule.label), "it's \"so\"\r");
}

#[test]
fn context_free_grammars_are_written_over_alto_s_algebras() {
    let folder = Folder::new();
    for (last, class, counts) in [("'y'", "algebra.StringAlgebra", [1, 0]), ("", "algebra.TagStringAlgebra", [0, 1])] {
        let grammar = folder.file("g.cfg", format!("S -> 'x' S '*'\nS -> {last}\n"));
        let written = cribble(&["convert", &grammar, "--to", "irtg"], "").ok();
        assert!(written.contains(class), "{written}");
        assert_eq!(parse_counts("g.irtg", &written, "x y *\nx x * *\n"), counts);
    }
}

#[test]
fn bolinas_s_rules_agree_on_the_labels_of_shared_nodes() {
    let input = "(eat :who (cat :is old))\n(e / eat :who (c / cat :is (o / old)))\n";
    for (above, below, count) in [("cat", "cat", 1), (".", "cat", 0), ("cat", ".", 0), ("cat", "dog", 0)] {
        let grammar = format!("S -> (eat :who ({above} :N$));\nN -> ({below} :is old);");
        assert_eq!(parse_counts("g.hrg", &grammar, input), [count; 2], "{grammar}");
    }
    let recursive = "S -> (a :next (a :S$));\nS -> (a :last b);\nS -> (. :last b);";
    let chains = "(a :next (a :next (a :last b)))\n(a :last b)\n(. :last b)\n(a :next (. :last b))\n";
    assert_eq!(parse_counts("g.hrg", recursive, chains), [1, 1, 1, 0]);
    let tails = "S -> (a :T$ x.b :back x.);\nT -> (a :to b*);\nT -> (a :to .*);";
    assert_eq!(parse_counts("g.hrg", tails, "(a :to x.b :back x.)"), [1]);
}

#[test]
fn bolinas_s_syntax() {
    let folder = Folder::new();
    let text = "S -> ( :nmod:poss n.\"a; #\\\"b'\" # why\n\n  :tree (NP the cat)); 0.5 # half\n";
    let grammar = folder.file("g.hrg", text);
    let converted = folder.file("g.irtg", cribble(&["convert", &grammar, "--to", "irtg"], "").ok());
    for grammar in [grammar, converted] {
        let records = parse(&grammar, &[], "(. :tree (NP : the cat) :nmod:poss .\"a; #\\\"b'\")");
        assert_close(&costs(&records[0]), &[2_f64.ln()], grammar);
    }
    cribble(&["inspect", &folder.file("g.shrg", "S -> (. :dog') | a N$;")], "")
        .fails_with(1, "more often than the graph");
    for (text, message) in [
        ("S -> the N$;", "string grammars are not read"),
        ("S -> (. :a);\nS -> (. :b)", "g.hrg:2: this rule does not end with `;`"),
        ("\nS -> (. :a\n  .*x);", "g.hrg:3:3: expected a node"),
    ] {
        cribble(&["inspect", &folder.file("g.hrg", text)], "").fails_with(1, message);
    }
}

#[test]
fn penman_keeps_its_meaning() {
    for (graph, written) in [
        ("(s / see~2 :ARG0~e3,4 (c / cat~x.1) :ARG1 c~1 :n \"A\"~5)", "(s0 / see :ARG0 (c1 / cat) :ARG1 c1 :n \"A\")"),
        ("(l / list :li b :value l0 :quant 1,000)", "(l1 / list :li b :value l0 :quant 1,000)"),
        ("(a / x :op1 (b / y :consist-of (c / z)) :op2 c)", "(x0 / x :op1 (y1 / y :consist-of (z2 / z)) :op2 z2)"),
        ("(a / \"x\" :r,s (b / >) :v 1,5)", "(x0 / \"x\" :r,s (x1 / >) :v 1,5)"),
        ("(a / x\n\n  :r\n(b / y)\n\n)\n(c / z)", "(x0 / x :r (y1 / y))\n(z0 / z)"),
        ("(a / x :n \"\\\"\" :r later :s (later / y))", "(x0 / x :n \"\\\"\" :r (y1 / y) :s y1)"),
    ] {
        assert_eq!(cribble(&["convert", "-", "--to", "penman"], graph).ok().trim_end(), written);
    }
    let graph: SGraph = "(a / \"x~1\" :consist (b / y) :consist a :r-of-of b)".parse().unwrap();
    assert_eq!(graph.to_string().parse::<SGraph>().unwrap(), graph);
}

#[test]
fn a_graph_that_is_never_closed_spoils_no_other() {
    let ran = cribble(&["convert", "-", "--to", "penman"], "(a / x\n\n  :r (b / )\n\n (c / z)\n(d / w\n(e / v)\n");
    ran.fails_with(1, "standard input:3:11: expected a label");
    assert_eq!(ran.out, "(z0 / z)\n(v0 / v)\n");
}

#[test]
fn a_grammar_s_constants_keep_their_tildes() {
    let grammar = "interpretation g: GraphAlgebra\nS! -> r [g] '(a<root> / x~1)'";
    assert_eq!(parse_counts("g.irtg", grammar, "(a / \"x~1\")\n(a / x)\n"), [1, 0]);
}

#[test]
fn ltag_tables_follow_their_headers() {
    let folder = Folder::new();
    folder.file("g.lex", "\"anchors\",\"weight\",\"tree\"\n\"\"\"go\",0.5,verb\n,,\n");
    for table in [
        "Skeleton\tnote\tweight\tkind\ttree\n(S na (anchor))\tas is\t0.5\tinitial\tverb\n",
        "\"tree\";\"kind\";\"skeleton\";\"weight\"\n\"verb\";\"initial\";\"(S na (anchor))\";\"0,5\"\n",
        "tree\tfile\tkind\tskeleton\tscore\nverb\tverbs\tinitial\t(S na (anchor))\t0.5\n",
    ] {
        assert_close(&costs(&parse(&folder.file("g.tsv", table), &[], "\"go\n")[0]), &[4_f64.ln()], table);
    }
    cribble(&["inspect", &folder.file("g.tsv", "kind\ttree\tskeleton\ninitial\tverb\n")], "")
        .fails_with(1, "g.tsv:2: this row has nothing in the column `skeleton`");
}

#[test]
fn a_title_above_a_table_and_an_empty_lexicon_are_named() {
    let folder = Folder::new();
    let table = "tree\tkind\tskeleton\nverb\tinitial\t(S na (anchor))\n";
    folder.file("g.lex", "tree\tanchors\n");
    cribble(&["inspect", &folder.file("g.tsv", format!("My trees\t\t\n\t\t\n{table}"))], "")
        .fails_with(1, "g.tsv:1: this line stands above the header in line 3");
    cribble(&["inspect", &folder.file("g.tsv", table)], "").fails_with(1, "g.lex: the lexicon has no entries");
}
