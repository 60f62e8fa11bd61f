//! IRTG charts against Alto's results, and the verification of the chain's lists.

use std::collections::HashMap;
use std::sync::Arc;

use cribble::approximations::storage::{PushDown, Replace};
use cribble::approximations::strategy::Tts;
use cribble::approximations::{Budget, Strategy, Weight};
use cribble::formats::{self, ReadOptions};
use cribble::irtg::{Algorithm, Irtg};
use cribble::sgraph::SGraph;
use cribble::{Model, Parser, Strategies};
use serde_json::{Value, json};

use crate::generators::{self, Kind, RandomGrammar, for_all, grammars, sentence};
use crate::support::{Folder, assert_close, costs, cribble, parse, read, shared};
use crate::{enumeration, treebank_grammars};

pub const ALGORITHMS: [Algorithm; 4] = [Algorithm::Naive, Algorithm::Sibling, Algorithm::TopDown, Algorithm::Condensed];

pub type Case = HashMap<String, String>;

pub fn table(path: &str) -> Vec<Case> {
    let text = read(path);
    let mut rows = text.lines().map(|row| row.split('\t').map(str::to_owned));
    let header: Vec<String> = rows.next().unwrap().collect();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}

fn assert_near(found: f64, expected: &str, case: &Case) {
    let expected: f64 = expected.parse().unwrap();
    assert!((found - expected).abs() <= 1e-9 * expected, "{found} is not {expected}: {case:?}");
}

/// Checks the default algorithm on each case, and each other one that `tries` accepts. Returns how many were checked.
pub fn check_cases(folder: &str, cases: &[Case], tries: impl Fn(Algorithm, &Case) -> bool) -> usize {
    let (mut grammars, budget, mut checked) = (HashMap::<String, Arc<Irtg>>::new(), &Budget::default(), 0);
    for case in cases {
        let load =
            || ReadOptions::new().ignore_features(true).read_irtg(format!("{folder}/{}", case["grammar"])).unwrap();
        let grammar = grammars.entry(case["grammar"].clone()).or_insert_with(load);
        if !grammar.interpretations().iter().any(|each| each.name() == case["interpretation"] && each.is_supported()) {
            continue;
        }
        let mut sizes = None;
        for algorithm in
            [None].into_iter().chain(ALGORITHMS.into_iter().filter(|&algorithm| tries(algorithm, case)).map(Some))
        {
            let chart =
                grammar.input(&case["interpretation"], &case["input"]).unwrap().chart(algorithm, budget).unwrap();
            let own = (chart.state_count(), chart.rule_count());
            assert_eq!(*sizes.get_or_insert(own), own, "{algorithm:?} {case:?}");
            let (count, best) = (chart.count(budget).unwrap(), chart.best(5, budget).unwrap().parses);
            assert_eq!(count.derivations.as_deref().unwrap_or("inf"), case["derivations"], "{algorithm:?} {case:?}");
            if !case["total_weight"].is_empty() {
                assert_near(count.total_weight.unwrap(), &case["total_weight"], case);
            }
            // Alto lists derivations of weight zero.
            assert_eq!(
                best.len(),
                case["top5_weights"].split_whitespace().filter(|&weight| weight != "0.0").count(),
                "{case:?}"
            );
            best.iter()
                .zip(case["top5_weights"].split_whitespace())
                .for_each(|(parse, weight)| assert_near(parse.weight, weight, case));
            if case["best_unique"] == "yes" && !case["best_tree"].is_empty() {
                let derivation = best[0].derivation().unwrap();
                assert_eq!(grammar.derivation_tree(derivation), case["best_tree"]);
                let outputs: Value = serde_json::from_str(&case["outputs"]).unwrap();
                for each in grammar
                    .interpretations()
                    .iter()
                    .filter(|each| each.is_supported() && each.name() != case["interpretation"])
                {
                    let value = grammar.evaluate(each.name(), derivation);
                    match value
                        .as_deref()
                        .zip(outputs[each.name()].as_str())
                        .filter(|_| each.class().ends_with("GraphAlgebra"))
                    {
                        Some((found, wanted)) => {
                            assert!(found.parse::<SGraph>().unwrap() == wanted.parse().unwrap(), "{found} {case:?}")
                        }
                        None => assert_eq!(json!(value), outputs[each.name()], "{case:?}"),
                    }
                }
            }
        }
        checked += 1;
    }
    checked
}

fn words(case: &Case) -> usize {
    case["input"].split_whitespace().count()
}

#[test]
fn small_grammars_with_all_algorithms() {
    let folder = shared!("irtg");
    let cases = table(&format!("{folder}/expected/small.tsv"));
    assert_eq!(
        check_cases(&folder, &cases, |algorithm, case| algorithm == Algorithm::Sibling
            || case["input"].matches('/').count() < 5),
        cases.len()
    );
}

#[test]
fn the_treebank_pcfg() {
    let folder = shared!("irtg");
    let cases = table(&format!("{folder}/expected/ptb00-pcfg.tsv"));
    assert_eq!(
        check_cases(&folder, &cases, |algorithm, case| words(case)
            <= if algorithm == Algorithm::Sibling { 14 } else { 8 }),
        cases.len()
    );
}

#[test]
fn tree_adjoining_grammars() {
    let folder = shared!("tag");
    let cases =
        [table(&format!("{folder}/expected/treebank-tag.tsv")), table(&format!("{folder}/expected/xtag.tsv"))].concat();
    assert_eq!(
        check_cases(&folder, &cases, |algorithm, case| words(case)
            <= if algorithm == Algorithm::Condensed { 9 } else { 6 }),
        cases.len()
    );
}

#[test]
fn john_walks_on_mars_has_fourteen_rules() {
    let text = "interpretation i: StringAlgebra  S! -> r1(NP,VP) [i] *(?1,?2)  NP -> r2 [i] John  VP -> r3 [i] walks
                VP -> r4(VP,NP) [i] *(?1,*(on,?2))  NP -> r5 [i] Mars";
    let Model::Irtg(grammar) = ReadOptions::new().read_str("g.irtg", text).unwrap() else { panic!() };
    let decomposition = grammar.decomposition("i", "John walks on Mars", &Budget::default()).unwrap();
    assert_eq!(decomposition.rules().len(), 14);
    let splits: Vec<_> = decomposition.rules_for(decomposition.final_states()[0]).collect();
    assert_eq!(splits.len(), 3);
    assert!(splits.iter().all(|rule| decomposition.rules_over(rule.label, rule.children).eq([*rule])));
    assert_eq!(
        grammar.input("i", "John walks on Mars").unwrap().chart(None, &Budget::default()).unwrap().rule_count(),
        5
    );
}

#[test]
fn translation_and_synchronous_parsing() {
    let grammar = "corpora/translation.irtg";
    let record = &parse(grammar, &["-n", "3", "--count", "--verify"], "she has read the book\n")[0];
    assert_eq!((&record["derivations"], &record["verified"]), (&json!("2"), &json!(true)));
    assert_close(&[record["total_weight"].as_f64().unwrap()], &[0.5 * 0.7 * 0.7], "total");
    let outputs = json!({"german": "sie hat das Buch vorgelesen", "tree": "S(NP(she),has,VP(read,NP(the,book)))"});
    assert_eq!(
        (&record["parses"][1]["tree"], &record["parses"][1]["outputs"]),
        (&json!("perfect(she,read_aloud,book)"), &outputs)
    );

    let pairs = "she has read the book\tsie hat das Buch vorgelesen\nshe has read the book\ter hat das Buch gelesen\n";
    let corpus = format!(
        "# IRTG unannotated corpus file, v1.0\n# interpretation english: S\n# interpretation german: S\n\n{}",
        pairs.replace('\t', "\n")
    );
    for records in [
        parse(grammar, &["--interpretation", "english,german", "-n", "3"], pairs),
        parse(grammar, &["-n", "3"], corpus),
    ] {
        assert_close(&costs(&records[0]), &costs(record)[1..], "both at once");
        assert_eq!((records.len(), &records[1]["status"]), (2, &json!("no-parse")));
    }
    let ran = cribble(
        &["parse", grammar, "--interpretation", "tree", "--format", "jsonl"],
        "S(a,\nS(NP(he),has,VP(found,NP(the,letter)))\n",
    );
    ran.fails_with(1, "standard input:1:5: expected a label");
    assert_eq!(ran.records()[1]["parses"][0]["outputs"]["german"], "er hat den Brief gefunden");
}

#[test]
fn grammars_and_charts_are_written_and_read_back() {
    let (data, folder) = (shared!("irtg"), Folder::new());
    for entry in std::fs::read_dir(format!("{data}/grammars")).unwrap() {
        let grammar = ReadOptions::new().ignore_features(true).read_irtg(entry.unwrap().path()).unwrap();
        let text = formats::write_irtg(&grammar).unwrap();
        let again = ReadOptions::new().read_irtg(folder.file("g.irtg", &text)).unwrap();
        assert!(
            grammar.automaton().rules().eq(again.automaton().rules()) && formats::write_irtg(&again).unwrap() == text
        );
    }
    assert!(
        cribble(&["inspect", &format!("{data}/other-formats/binarized-chart.auto")], "")
            .ok()
            .contains("final states   1")
    );
    let records = parse(
        &format!("{data}/grammars/cfg.irtg"),
        &[&format!("{data}/other-formats/pcfg-annotated-training.txt")],
        "",
    );
    assert_eq!(records.iter().filter(|record| record["status"] == "exact").count(), 3);
    let chart = cribble(&["parse", "corpora/translation.irtg", "--format", "auto"], "he has read the book\n").ok();
    let records = parse(&folder.file("chart.auto", chart), &[], "perfect(he,read,book)\nperfect(she,read,book)\n");
    assert_close(&[costs(&records[0]), costs(&records[1])].concat(), &[-0.21_f64.ln()], "the chart's trees");
}

#[test]
fn a_fault_in_a_grammar_is_never_a_dropped_rule() {
    let folder = Folder::new();
    let cases = [
        ("S! -> a [i] a)\nS -> b [i] b", "2:14: expected a state, found `)`"),
        ("S! -> a(S [i] a", "2:11: expected `,` or `)`"),
        ("S! -> a(S)\n [i] *(?1, ?2)", "3:12: `?2` names no child"),
        ("S! -> a(S) [i] f(?1)", "2:16: this string algebra has no operation `f`"),
        ("S! -> a [j] a", "2:10: the interpretation `j` is not declared"),
        ("S! -> a\nS -> b [i] b", "2:1: this rule has no term for `i`"),
        ("S! -> a [i] a\nT -> a [i] b", "3:12: this label has another term"),
        ("S! -> a [-1] [i] a", "2:10: the weight -1 is negative"),
        ("S! -> a [i] a /* open", "2:15: expected a state, found `/*`"),
    ];
    for (rules, message) in cases {
        cribble(&["parse", &folder.file("g.irtg", format!("interpretation i: StringAlgebra\n{rules}"))], "")
            .fails_with(1, &format!("g.irtg:{message}"));
    }
    let gaining = folder.file(
        "g.irtg",
        "interpretation i: StringAlgebra interpretation f: Unknown S! -> a [i] a [f] x S -> up(S) [2] [i] ?1 [f] y",
    );
    let ran = cribble(&["parse", &gaining], "a\n");
    ["no value for the interpretation `f`", "a cycle at the rule `up` gains weight"]
        .iter()
        .for_each(|message| ran.fails_with(1, message));
}

#[test]
fn tuple_charts_agree_with_enumeration() {
    let (budget, mut parsed) = (&Budget::default(), 0);
    for_all((grammars(Kind::Linear), generators::words()), 200, 0, |(RandomGrammar(grammar), word)| {
        let sentence = sentence(&word);
        let (irtg, expected) = (Irtg::from(&grammar), enumeration::best_costs(&grammar, &word, 5));
        for algorithm in ALGORITHMS.into_iter().filter(|&algorithm| word.len() < 3 || algorithm == Algorithm::Sibling) {
            let input = irtg.input("string", &sentence.words().collect::<Vec<_>>().join(" ")).unwrap();
            let best = input.chart(Some(algorithm), budget).unwrap().best(5, budget).unwrap().parses;
            let found: Vec<f64> =
                best.iter().map(|parse| enumeration::check(&grammar, parse.derivation().unwrap(), &word)).collect();
            assert_close(&found, &expected, algorithm);
        }
        parsed += usize::from(!expected.is_empty());
    });
    assert!(parsed > 40);
}

#[test]
fn treebank_lists_are_verified() {
    let folder = shared!("mcfg");
    let workloads = [
        ("negra-20.pmcfg", "negra-20", 40),
        ("negra-50.pmcfg", "negra-50", 40),
        ("negra-100.pmcfg", "negra-100", 40),
        ("pcc-h1v1.rules", "pcc", 15),
        ("alpino-h1v1.rules", "alpino", 9),
        ("alpino-h2v2.rules", "alpino", 11),
    ];
    for (grammar, sentences, max_words) in workloads {
        let cases = treebank_grammars::cases(&folder, sentences, grammar.split('.').next().unwrap(), max_words);
        let records = treebank_grammars::check(&format!("{folder}/{grammar}"), &["-n", "10", "--verify"], &cases);
        assert!(records.iter().all(|record| record["verified"] == true));
    }
}

#[test]
fn counting_and_the_limits_of_verification() {
    let sum = |terms: usize| vec!["x"; terms].join(" + ") + "\n";
    let records = parse("corpora/arithmetic.cfg", &["--count"], sum(4) + &sum(41) + "+\n");
    let counts: Vec<&Value> = records.iter().map(|record| &record["derivations"]).collect();
    assert_eq!(counts, ["5", "2622127042276492108820", "0"], "Catalan numbers");
    let folder = Folder::new();
    let record = &parse(
        &folder.file("g.cfg", "initial: [S]\nS → [Nt S] # 0.5\nS → [T a] # 0.25\nS → [T a] # 0"),
        &["--count"],
        "a\n",
    )[0];
    assert_eq!((&record["derivations"], &record["total_weight"]), (&json!("inf"), &json!(0.5)));
    let ran =
        cribble(&["parse", "corpora/arithmetic.cfg", "--verify", "--format", "jsonl", "--max-memory", "1k"], sum(60));
    assert_eq!((ran.code, &ran.records()[0]["verified"]), (3, &Value::Null));
}

/// Charges its long rules twice, so its bounds are too high.
struct Inadmissible;

impl Strategy for Inadmissible {
    type Fine = PushDown;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "inadmissible".to_owned()
    }

    fn approximate(&self, fine: &PushDown) -> (PushDown, impl Fn(&Replace) -> Replace) {
        (fine.clone(), Replace::clone)
    }

    fn weight<W: Weight>(&self, replace: &Replace, weight: W) -> W {
        if replace.pushes().len() == 3 { (0..40).fold(weight, |product, _| product * weight) } else { weight }
    }
}

#[test]
fn an_inadmissible_strategy_and_wrong_lists_are_caught() {
    let text = "initial: [S]\nS → [[Var 0 0, Var 1 0, Var 2 0]] (A, A, A) # 0.6\nS → [[T a, T a, T a]] () # 0.4\nA → [[T a]] ()";
    let terminals = ["a"; 3];
    let build =
        |strategies| Parser::builder(ReadOptions::new().read_str("g.pmcfg", text).unwrap()).chain(strategies).build();
    let refusal = build(Strategies::none().then(Tts).then(Inadmissible)).unwrap_err();
    assert!(refusal.message().contains("is not admissible"), "{refusal}");

    let parser = build(Strategies::none().then(Tts)).unwrap();
    let fault = |terminals: &[&str], ranks: &[usize]| {
        let mut outcome = parser.parse("a a a", 2);
        outcome.parses = ranks.iter().map(|&rank| outcome.parses[rank].clone()).collect();
        parser
            .verify(&terminals.iter().collect(), &cribble::Options::best(ranks.len()), &outcome)
            .unwrap()
            .map(|mismatch| mismatch.fault)
    };
    assert_eq!(fault(&terminals, &[0, 1]), None);
    assert_eq!(fault(&terminals, &[1]).as_deref(), Some("the parse of rank 1 has another cost"));
    assert!(fault(&terminals, &[0, 0]).is_some() && fault(&["a"], &[0]).is_some());
}

#[test]
fn strings_through_the_chain_get_what_a_chart_gives() {
    let folder = Folder::new();
    let text = "interpretation s: WideStringAlgebra\ninterpretation t: StringAlgebra\n\
                S! -> r(S, T) [0.3]\n[s] *(?1, ?2)\n[t] *(?2, ?1)\nT! -> w(S, S) [1.5]\n[s] conc3(?2, '-LRB-', ?1)\n[t] *(?1, ?2)\n\
                T -> u(S) [0.2]\n[s] ?1\n[t] ?1\nS -> v(T) [0.1]\n[s] ?1\n[t] ?1\nS -> a [0.7]\n[s] a\n[t] a\nS -> n(X) [0.7]\n[s] ?1\n[t] ?1\nT -> b [0]\n[s] b\n[t] b\n";
    let (grammar, input) = (folder.file("g.irtg", text), "a\na a a\na -LRB- a a\na ( a\nb\n\nc a\n");
    for name in ["s", "t"] {
        let flags = ["-n", "7", "--verify", "--marginals", "--interpretation", name];
        let [chain, chart] =
            [&[][..], &["--algorithm", "sibling"]].map(|more| parse(&grammar, &[&flags, more].concat(), input));
        for (one, other) in chain.iter().zip(&chart) {
            assert_eq!(
                [&one["status"], &one["reason"], &one["verified"]],
                [&other["status"], &other["reason"], &json!(true)]
            );
            let costs = |record: &serde_json::Value| {
                [costs(record), Vec::from_iter(record["marginals"]["total_cost"].as_f64())].concat()
            };
            assert_close(&costs(one), &costs(other), one);
        }
        assert_eq!(chain[0]["marginals"]["phrases"][0]["blocks"], json!([[0, 1]]));
    }
}
