//! S-graph grammars, Bolinas's grammars, and PENMAN notation.

use cribble::approximations::Budget;
use cribble::formats::ReadOptions;
use cribble::irtg::Algorithm;
use cribble::sgraph::SGraph;
use serde_json::json;

use crate::irtg::{ALGORITHMS, Case, check_cases, table};
use crate::support::{Folder, assert_close, costs, cribble, parse, read, shared};

fn graph(text: &str) -> SGraph {
    text.parse().unwrap()
}

#[test]
fn the_little_prince_grammars() {
    let folder = shared!("amr");
    // That takes minutes.
    let everything = std::env::var_os("ALL_CASES").is_some();
    for (name, top_down_nodes) in
        [("LittlePrinceSmall", 6), ("LittlePrinceSubtrees", 6), ("lpp-3sources", 3), ("lpp-trees", 8)]
    {
        let cases = table(&format!("{folder}/expected/{name}.tsv"));
        let nodes = |case: &Case| case["input"].matches(" / ").count();
        let tries = |algorithm, case: &Case| {
            nodes(case)
                <= if algorithm == Algorithm::Condensed {
                    if everything { 2 * top_down_nodes } else { top_down_nodes }
                } else {
                    2
                }
        };
        assert_eq!(check_cases(&folder, &cases, tries), cases.len());
    }
    let cases = table(&format!("{folder}/expected/lpp-trees.tsv"));
    let input: String = cases.iter().map(|case| format!("{}\n", case["hrg_input"])).collect();
    let records = parse(&format!("{folder}/lpp-trees.hrg"), &["--count"], input);
    assert!(records.iter().map(|record| &record["derivations"]).eq(cases.iter().map(|case| &case["derivations"])));
}

#[test]
fn the_amr_bank_reads_prints_and_reads_back() {
    for version in ["v1.6", "v3.0"] {
        let path = shared!("amr/amr-bank-struct-{version}.txt");
        let graphs = |text: &str| {
            let blocks = text
                .split("\n\n")
                .map(|block| block.lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join("\n"));
            blocks.filter(|block| !block.trim().is_empty()).map(|block| graph(&block)).collect::<Vec<_>>()
        };
        let (own, printed) = (graphs(&read(&path)), graphs(&cribble(&["convert", &path, "--to", "penman"], "").ok()));
        assert!(own.len() == 1562 && own == printed && own[1] != own[2]);
    }
}

#[test]
fn equality_is_up_to_node_names_only() {
    assert_eq!(graph("(a / x :r later :s (later / y :r-of (c / z)))"), graph("(c / z :r (b / y :s-of (a / x :r b)))"));
    let hexagon = graph("(h :e (a :r (b :r (c :r (d :r (e :r (f :r a)))))) :e b :e c :e d :e e :e f)");
    assert_ne!(hexagon, graph("(h :e (a :r (b :r (c :r a))) :e b :e c :e (d :r (e :r (f :r d))) :e e :e f)"));
    for other in ["(a :r-of (b<s>))", "(a<s> :r (b))", "(a :r (b<s>) :r b)", "(a / r :r (b<s>))"] {
        assert_ne!(graph("(a :r (b<s>))"), graph(other));
    }
    let odd = graph(r#"(a / "two words" :x "q\"(" :y "b2" :z-of [ a (c) ] :w [ ] :v-of-of (d))"#);
    assert_eq!(graph(&odd.to_string()), odd);
    assert_eq!(graph("(a<x> / l :r (b<y>))").merge(&graph("(c<x,y>)")), graph("(a<x,y> / l :r a)"));
}

#[test]
fn translation_in_both_directions() {
    let (grammar, meaning) =
        ("corpora/amr.irtg", "(t<root> / try-01 :ARG0 (f / fox) :ARG1 (c / catch-01 :ARG0 f :ARG1 (h / hen)))");
    let record = &parse(grammar, &[], "the fox tries to catch the hen\n")[0];
    assert_eq!(graph(record["parses"][0]["outputs"]["graph"].as_str().unwrap()), graph(meaning));
    let bank = format!(
        "# ::id one\n(a / sing-01\n  :ARG0 (b / ))\n\n# ::id two\n(a / hen)\n(b / fox)\n\n# ::id three ::date\n# ::snt (\n{}\n\n(a / hen\n{meaning}\n",
        meaning.replace(" :", "\n  :")
    );
    let ran =
        cribble(&["parse", grammar, "--interpretation", "graph", "-n", "2", "--format", "jsonl", "--verify"], bank);
    ["standard input:3:14: one: expected a label", "standard input:7:2: two: the graph is disconnected"]
        .iter()
        .for_each(|message| ran.fails_with(1, message));
    let records = ran.records();
    assert_eq!(
        records.iter().map(|record| &record["status"]).collect::<Vec<_>>(),
        ["error", "error", "exact", "error", "exact"]
    );
    assert_eq!(
        (&records[2]["id"], &records[2]["parses"][1]["outputs"]["english"]),
        (&json!("three"), &json!("the fox attempts to catch the hen"))
    );
    assert!(
        cribble(&["parse", grammar, "--format", "dot"], "the hen sings\n").ok().contains("n0 -> n1 [label=\"ARG0\"];")
    );
}

#[test]
fn bolinas_s_examples() {
    let folder = shared!("amr/bolinas-examples");
    let records =
        parse(&format!("{folder}/ambiguity.hrg"), &[&format!("{folder}/ambiguity.graphs"), "-n", "9", "--verify"], "");
    assert_close(&costs(&records[0]), &[0.24_f64, 0.048, 0.028].map(|weight| -weight.ln()), &records[0]);
    let records =
        parse(&format!("{folder}/basic_boygirl.hrg"), &[&format!("{folder}/basic_boygirl.graph"), "--verify"], "");
    assert_eq!(
        [&records[0]["parses"][0]["tree"], &records[1]["parses"][0]["tree"]],
        ["r1(r4,r2(r3))", "r5(r4,r6(r7))"]
    );
}

#[test]
fn long_chains_and_hyperedges() {
    let folder = Folder::new();
    let grammar = folder.file("g.hrg", "S -> (. :next (. :S$)); 0.5\nS -> (x. :between (. :a) (. :b) :loop x.); 0.25");
    let converted = folder.file("g.irtg", cribble(&["convert", &grammar, "--to", "irtg"], "").ok());
    for (grammar, algorithm, links) in [(&grammar, "sibling", 130), (&converted, "condensed", 9)] {
        let chain = format!("{}(x. :between (. :a) (. :b) :loop x.){}\n", "(. :next ".repeat(links), ")".repeat(links));
        let records =
            parse(grammar, &["--algorithm", algorithm], format!("{chain}(x. :between (. :b) (. :a) :loop x.)"));
        assert_close(&[costs(&records[0]), costs(&records[1])].concat(), &[(links + 2) as f64 * 2_f64.ln()], algorithm);
    }
    cribble(&["parse", &folder.file("g.hrg", "S -> (. :a);\nS -> (. :a x*y);")], "")
        .fails_with(1, "g.hrg:2:12: expected a node");
}

#[test]
fn all_algorithms_agree_on_graphs_with_loops_and_parallel_edges() {
    let terms = [
        "merge(?1, ?2)",
        "merge_a_c(?1, ?2)",
        "f_a(?1)",
        "f_b_c(?1)",
        "r_a_b(?1)",
        "r_c_a(?1)",
        "s_a_b(?1)",
        "'(<a> :e <b>)'",
        "'(x<a> :e x)'",
        "'(<a> / l)'",
        "'(<b> :e (x :e <c>))'",
    ];
    let rule = |(at, term): (usize, &&str)| {
        format!("X! -> r{at}({}) [0.1] [g] {term}\n", vec!["X"; term.matches('?').count()].join(","))
    };
    let text = format!("interpretation g: GraphAlgebra\n{}", terms.iter().enumerate().map(rule).collect::<String>());
    let (grammar, budget, mut parsed) =
        (ReadOptions::new().read_irtg(Folder::new().file("g.irtg", text)).unwrap(), &Budget::default(), 0);
    for seed in 0..25 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let nodes = rng.usize(1..=3);
        let mut edges: Vec<_> = (1..nodes).map(|node| (node, rng.usize(..node))).collect();
        edges.extend((0..4 - nodes).map(|_| (rng.usize(..nodes), rng.usize(..nodes))));
        let input = edges.iter().fold("(n0 / l)".to_owned(), |text, (from, to)| {
            format!("{text} (n{from} :e{} n{to})", if rng.bool() { "-of" } else { "" })
        });
        let charts =
            ALGORITHMS.map(|algorithm| grammar.input("g", &input).unwrap().chart(Some(algorithm), budget).unwrap());
        assert!(
            charts
                .iter()
                .all(|chart| (chart.state_count(), chart.rule_count())
                    == (charts[0].state_count(), charts[0].rule_count())),
            "{input}"
        );
        for parse in charts[1].best(20, budget).unwrap().parses {
            let value = graph(&grammar.evaluate("g", parse.derivation().unwrap()).unwrap());
            assert_eq!(value.forget("a").forget("b").forget("c"), graph(&input));
            parsed += 1;
        }
    }
    assert!(parsed > 400);
}
