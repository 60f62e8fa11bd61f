//! Marginals and expected counts against enumeration, and re-estimation.

use std::collections::BTreeMap;

use cribble::grammar::Grammar;
use cribble::tree::Tree;
use cribble::{Marginals, Model, Options, Parser, Scratch, formats};
use proptest::collection::vec;
use serde_json::json;

use crate::generators::{Kind, RandomGrammar, for_all, grammars, sentence, words};
use crate::scored_enumeration::{Scored, scored_sentences, tallies};
use crate::span_scores::parsers;
use crate::support::{Folder, assert_close, costs, cribble, find_shared, parse, read};

const PARTICLES: &str = "corpora/particles.pmcfg";

/// How fast a cost changes along the line on which derivatives are compared. No two numbers get the same.
fn slope(number: usize) -> f64 {
    (number as f64 * 0.618_034).fract() + 0.1
}

fn tag_slope(position: usize, place: usize) -> f64 {
    slope(100 + 2 * position + place)
}

/// The enumeration's total cost, a `distance` along that line. The spans that are not listed share one slope.
fn total_cost_at(grammar: &Grammar, input: &Scored, distance: f64) -> f64 {
    let weights = grammar.rules().map(|rule| rule.weight() * (-distance * slope(rule.number())).exp());
    let mut input = Scored { other_cost: input.other_cost + distance * slope(199), ..input.clone() };
    for (position, tags) in input.tags.iter_mut().enumerate() {
        tags.values_mut().enumerate().for_each(|(place, cost)| *cost += distance * tag_slope(position, place));
    }
    input.spans.values_mut().zip(200..).for_each(|(cost, number)| *cost += distance * slope(number));
    -tallies(&grammar.with_weights(&Vec::from_iter(weights)).unwrap(), &input)[1].total_weight.ln()
}

/// What the expected counts say about the derivative of that.
fn derivative(marginals: &Marginals, input: &Scored) -> f64 {
    let rules = marginals.rule_counts.iter().map(|&(rule, count)| count * slope(rule));
    let tags = marginals.tags.iter().enumerate().flat_map(|(position, counts)| {
        counts.iter().enumerate().map(move |(place, count)| count * tag_slope(position, place))
    });
    let spans = marginals.spans.iter().map(|(label, span, count)| {
        let key = (label.name.as_str(), label.component, span.start, span.end);
        count * slope(input.spans.keys().position(|&listed| listed == key).map_or(199, |place| 200 + place))
    });
    rules.chain(tags).chain(spans).sum()
}

fn counts_agree_with_enumeration(kind: Kind, most_cost: f64, cases: u32, seed: u64) {
    const STEP: f64 = 1e-5;
    let mut compared = 0;
    for_all((grammars(kind), vec(scored_sentences(most_cost), 3)), cases, seed, |(RandomGrammar(grammar), inputs)| {
        if Parser::new(grammar.clone()).is_err_and(|error| error.message().contains("gains weight")) {
            return;
        }
        let (parsers, mut scratch) = (parsers(&grammar), Scratch::default());
        let inputs = Vec::from_iter(inputs.into_iter().map(|input| input.for_grammar(&grammar)));
        for input in &inputs {
            let [low, high] = tallies(&grammar, input);
            let has_settled = high.total_weight > 1e-200 && (low.total_weight / high.total_weight - 1.0).abs() < 1e-10;
            let rise =
                has_settled.then(|| total_cost_at(&grammar, input, STEP) - total_cost_at(&grammar, input, -STEP));
            let total_cost = parsers[0].1.count(&input.sentence(), &Options::default()).unwrap().total_cost;
            for (chain, parser) in &parsers {
                let context = format!("{chain}, {input:?}");
                let Ok(marginals) = parser.marginals(&input.sentence(), &Options::default(), &mut scratch) else {
                    // A part that diverges may be too light to show within the heights.
                    assert!(!has_settled || total_cost.is_none(), "{context}");
                    continue;
                };
                assert!(marginals.complete, "{context}");
                assert_eq!(marginals.total_cost.is_infinite(), high.best.is_empty(), "{context}");
                assert!(high.best.is_empty() || total_cost.is_some(), "a sum that diverges: {context}");
                if let Some(rise) = rise {
                    assert_close(&[marginals.total_cost], &[-high.total_weight.ln()], &context);
                    let (found, expected) = (derivative(&marginals, input), rise / (2.0 * STEP));
                    assert!((found - expected).abs() < 1e-5, "{found}, not {expected}: {context}");
                }
            }
            compared += u32::from(has_settled);
        }
    });
    assert!(compared > cases / 4, "only {compared} were compared");
}

#[test]
fn multiple_context_free_grammars() {
    counts_agree_with_enumeration(Kind::Linear, 3.0, 150, 40);
}

#[test]
fn context_free_grammars() {
    counts_agree_with_enumeration(Kind::ContextFree, 3.0, 80, 41);
}

#[test]
fn scores_that_overflow_sixteen_bits() {
    counts_agree_with_enumeration(Kind::Linear, 200.0, 60, 42);
}

#[test]
fn dropped_components_and_weights_above_one() {
    counts_agree_with_enumeration(Kind::Dropping, 3.0, 40, 43);
}

/// The label and the positions of each node that has a word.
fn phrases(tree: &Tree) -> Vec<(String, Vec<usize>)> {
    fn below(tree: &Tree, node: usize) -> Vec<usize> {
        tree.position(node).into_iter().chain(tree.children(node).flat_map(|child| below(tree, child))).collect()
    }
    let phrase = |node: usize| {
        let mut positions = below(tree, node);
        positions.sort_unstable();
        (!positions.is_empty()).then(|| (tree.label(node).to_owned(), positions))
    };
    tree.preorder().filter(|&node| tree.position(node).is_none()).filter_map(phrase).collect()
}

#[test]
fn phrases_and_beams_agree_with_the_list_of_all_parses() {
    const MOST_PARSES: usize = 300;
    const BEAM: f64 = 1.5;
    let (mut ambiguous, mut cut) = (0, 0);
    for_all((grammars(Kind::Linear), vec(words(), 6)), 200, 44, |(RandomGrammar(grammar), words)| {
        let (parser, mut scratch) = (Parser::new(grammar).unwrap(), Scratch::default());
        for sentence in words.iter().map(|word| sentence(word)) {
            let all = parser.parse_with(&sentence, &Options::best(MOST_PARSES), &mut scratch).parses;
            if all.is_empty() || all.len() == MOST_PARSES {
                continue;
            }
            let total: f64 = all.iter().map(|parse| parse.weight).sum();
            let mut differences = BTreeMap::<_, f64>::new();
            for parse in &all {
                for phrase in phrases(&parser.tree(parse, &sentence)) {
                    *differences.entry(phrase).or_default() += parse.weight / total;
                }
            }
            for phrase in parser.marginals(&sentence, &Options::default(), &mut scratch).unwrap().phrases {
                let positions = phrase.blocks.into_iter().flatten().collect();
                *differences.entry((phrase.label, positions)).or_default() -= phrase.probability;
            }
            assert!(differences.values().all(|difference| difference.abs() < 1e-8), "{sentence:?}: {differences:?}");

            let within = parser.marginals(&sentence, &Options::default().beam(BEAM), &mut scratch).unwrap();
            let share = (-within.total_cost).exp() / total;
            let least = if within.complete { 1.0 - 1e-8 } else { f64::MIN_POSITIVE };
            assert!((least..1.0 + 1e-8).contains(&share), "{sentence:?}: {within:?}");
            ambiguous += usize::from(all.len() > 1);
            cut += usize::from(share < 0.999);
        }
    });
    assert!(ambiguous > 30 && cut > 10, "{ambiguous} were ambiguous, and a beam has cut {cut}");
}

#[test]
fn the_command_line_gives_phrases_and_says_what_a_beam_has_cut() {
    let marginals = |flags: &[&str]| parse(PARTICLES, &[&["--marginals"], flags].concat(), "looks it over\nit\n");
    let [all, none] = &marginals(&[])[..] else { panic!("two lines") };
    let (all, verb) = (&all["marginals"], &all["marginals"]["phrases"][0]);
    assert_eq!(
        [&all["complete"], &verb["label"], &verb["blocks"]],
        [&json!(true), &json!("V"), &json!([[0, 1], [2, 3]])]
    );
    let numbers = [&all["total_cost"], &verb["probability"]].map(|number| number.as_f64().unwrap());
    assert_close(&numbers, &[-0.19_f64.ln(), 0.09 / 0.19], all);
    assert_eq!(
        none["marginals"],
        json!({"total_cost": null, "complete": true, "share": 1.0, "entropy": null, "phrases": []})
    );
    let folder = Folder::new();
    let grammar =
        folder.file("g.pmcfg", "initial: [S]\nS → [[T a]] () # 0.9\nS → [[Var 0 0]] (A) # 0.1\nA → [[T a]] ()");
    let cut = &parse(&grammar, &["--marginals", "--beam", "1"], "a")[0]["marginals"];
    assert_eq!((&cut["complete"], cut["phrases"].as_array().unwrap().len()), (&json!(false), 1));
    assert!((cut["share"].as_f64().unwrap() - 0.9).abs() < 1e-3, "{cut}");
}

#[test]
fn the_default_beam_holds_nearly_all_weight_whatever_came_before() {
    let Some(grammar) = find_shared("mcfg/alpino-h1v1.rules") else { return };
    let sentences = read(&grammar.replace("-h1v1.rules", ".txt"));
    let of_length = |words| sentences.lines().filter(move |line| line.split(' ').count() == words).take(5);
    let mut lines: Vec<&str> = [12, 15, 18, 21].into_iter().flat_map(of_length).collect();
    let sums = |lines: &[&str], flags: &[&str]| {
        let records = parse(&grammar, &[&["--marginals", "--threads", "1"], flags].concat(), lines.join("\n"));
        Vec::from_iter(records.into_iter().map(|record| record["marginals"].clone()))
    };
    let (own, wide) = (sums(&lines, &[]), sums(&lines, &["--beam", "18"]));
    let total = |marginals: &serde_json::Value| marginals["total_cost"].as_f64().unwrap();
    for (own, wide) in own.iter().zip(&wide) {
        let share = (total(wide) - total(own)).exp();
        assert!(own["complete"] == false && (0.97..1.0).contains(&share), "{share}");
    }
    lines.reverse();
    assert!(sums(&lines, &[]).iter().eq(own.iter().rev()));
}

#[test]
fn the_estimated_share_is_near_that_of_complete_sums_through_any_chain() {
    let Some(grammar) = find_shared("mcfg/alpino-h1v1.rules") else { return };
    let sentences = read(&grammar.replace("-h1v1.rules", ".txt"));
    let lines = Vec::from_iter(sentences.lines().filter(|line| line.split(' ').count() == 8).take(6)).join("\n");
    let sums = |flags: &[&str]| {
        let records = parse(&grammar, &[&["--marginals"], flags].concat(), &lines);
        let numbers =
            |record: serde_json::Value| ["total_cost", "share"].map(|name| record["marginals"][name].as_f64().unwrap());
        Vec::from_iter(records.into_iter().map(numbers))
    };
    let complete = sums(&["--beam", "inf"]);
    for chain in ["tts", "tts,rlb=base", "rlb=base,tts"] {
        for ([total, estimate], [all, whole]) in sums(&["--beam", "7", "--chain", chain]).into_iter().zip(&complete) {
            let share = (all - total).exp();
            let error = (1.0 - share) / (1.0 - estimate);
            assert!(*whole == 1.0 && share < 1.0 && (0.05..2.5).contains(&error), "{chain}: {share}, not {estimate}");
        }
    }
}

#[test]
fn em_keeps_a_rule_that_a_beam_has_left_out() {
    let folder = Folder::new();
    let rules = "initial: [S]\nS → [[T a]] () # 0.999999\nS → [[Var 0 0]] (A) # 0.000001\nA → [[T a]] ()";
    let (grammar, output) = (folder.file("g.pmcfg", rules), folder.path("new.pmcfg"));
    cribble(&["reestimate", &grammar, "--beam", "2", "-o", &output], "a\n").ok();
    assert!(weights(&output).iter().all(|&weight| weight > 0.0));
}

#[test]
fn a_sum_that_diverges_is_refused_however_slowly_or_fast() {
    let folder = Folder::new();
    let grammar = |rules: &str| folder.file("g.pmcfg", format!("initial: [S]\nS → [[T a]] () # 0.5\n{rules}"));
    let two_loops = "S → [[Var 0 0]] (A) # 0.5\nS → [[Var 0 0]] (B) # 0.5\nA → [[Var 0 0]] (S)\nB → [[Var 0 0]] (S)";
    let empty = "S → [[Var 0 0, T a]] (E)\nE → [[]] ()";
    let powers = format!("{empty}\nE → [[Var 0 0, Var 1 0, Var 2 0, Var 3 0, Var 4 0]] (E, E, E, E, E)");
    // Its sum is 1, but its derivations have no expected size.
    let critical = format!("{empty} # 0.5\nE → [[Var 0 0, Var 1 0]] (E, E) # 0.5");
    for rules in ["S → [[Var 0 0]] (S)", two_loops, &powers, &critical] {
        let ran = cribble(&["parse", &grammar(rules), "--marginals", "--format", "jsonl"], "a");
        assert!(ran.code == 3 && ran.records()[0]["marginals"].is_null(), "{rules}: {ran:?}");
        cribble(&["reestimate", &grammar(rules)], "a").fails_with(1, "the sum diverges");
    }
    assert_eq!(parse(&grammar(&powers), &["--count"], "a")[0]["total_cost"], json!(null));
    let slow = &parse(&grammar("S → [[Var 0 0]] (S) # 0.9999"), &["--marginals"], "a")[0]["marginals"];
    assert_close(&[slow["total_cost"].as_f64().unwrap()], &[-5000_f64.ln()], slow);
}

fn weights(path: &str) -> Vec<f64> {
    let Ok(Model::Grammar(grammar)) = formats::read_model(path) else { panic!("{path} is no grammar") };
    grammar.rules().map(|rule| rule.weight()).collect()
}

#[test]
fn a_step_of_em_gives_each_rule_its_expected_share() {
    let folder = Folder::new();
    let rules = "initial: [S]\nS → [[Var 0 0]] (A) # 0.5\nS → [[T a]] () # 0.25\nS → [[T c]] () # 0.25\n\
                 A → [[T a]] () # 0.25\nA → [[T b]] () # 0.75";
    let (grammar, output) = (folder.file("g.pmcfg", rules), folder.path("new.pmcfg"));
    let step = |flags: &[&str]| {
        let ran =
            cribble(&[&["reestimate", &grammar, "--iterations", "1", "-o", &output], flags].concat(), "a\nb\nd\n");
        assert!(
            ran.code == 0 && ran.err.contains("of 2 sentences") && ran.err.contains("1 without a parse"),
            "{ran:?}"
        );
        weights(&output)
    };
    // A third of `a` goes through A.
    assert_close(&step(&[]), &[2.0 / 3.0, 1.0 / 3.0, 0.0, 0.25, 0.75], "plain");
    assert_close(&step(&["--prior", "2"]), &[7.0 / 12.0, 7.0 / 24.0, 0.125, 0.25, 0.75], "with a prior");
}

#[test]
fn em_never_raises_the_cost_and_does_not_depend_on_the_threads() {
    let run =
        |threads| cribble(&["reestimate", "corpora/german.pmcfg", "corpora/german.txt", "--threads", threads], "");
    let (one, three) = (run("1"), run("3"));
    let total = |line: &str| line.split_once("total cost ")?.1.split(' ').next()?.parse::<f64>().ok();
    let totals: Vec<f64> = one.err.lines().filter_map(total).collect();
    assert!(totals.len() == 5 && totals.is_sorted_by(|one, next| one >= next) && totals[4] < totals[0], "{totals:?}");
    assert_eq!(one.ok(), three.ok());
}

#[test]
fn a_grammar_that_is_written_under_a_compiled_files_name_opens() {
    let folder = Folder::new();
    let output = folder.path("g.cribble");
    for (flags, is_compiled) in [(&[][..], true), (&["--to", "pmcfg"], false)] {
        cribble(&[&["reestimate", PARTICLES, "-o", &output], flags].concat(), "looks it up\nthinks it over\n").ok();
        assert_eq!(std::fs::read(&output).unwrap().starts_with(b"\x89CRIBBLE"), is_compiled);
        assert_close(&costs(&parse(&output, &[], "looks it up")[0]), &[2_f64.ln()], flags);
    }
}
