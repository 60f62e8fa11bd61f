//! Weighted tags and span scores: every chain, the exhaustive chart and the command line.

use cribble::grammar::Grammar;
use cribble::{Engine, Options, Parser, Scratch, Status, formats};
use proptest::collection::vec;
use serde_json::json;

use crate::generators::{Kind, RandomGrammar, for_all, grammars};
use crate::scored_enumeration::{LISTED, Scored, Tally, scored_sentences, tallies};
use crate::support::{Folder, assert_close, costs, cribble, find_shared, parse};

/// With each kind of chain.
pub fn parsers(grammar: &Grammar) -> Vec<(String, Parser)> {
    let first = if grammar.is_context_free() { "" } else { "tts," };
    let chains = ["rlb=fanout", "rlb=stts,rlb=fanout", "rlb=stts,ptk=2"].map(|coarse| format!("{first}{coarse}"));
    let build = |chain: String| {
        let builder = Parser::builder(grammar.clone()).engine(Engine::Chart);
        let strategies = formats::read_chain(&chain).unwrap();
        (chain, strategies.into_iter().fold(builder, |builder, chain| builder.chain(chain)).build().unwrap())
    };
    let on_tree_stack = (!grammar.is_context_free()).then(|| "rlb=stts,tts,rlb=fanout".to_owned());
    ["auto".to_owned(), "none".to_owned()].into_iter().chain(chains).chain(on_tree_stack).map(build).collect()
}

/// Tells whether the total could be compared.
fn check_count(parser: &Parser, input: &Scored, [low, high]: &[Tally; 2]) -> bool {
    let count = parser.count(&input.sentence(), &Options::default()).unwrap();
    let expected = (low.count == high.count && high.count.is_finite()).then_some(high.count);
    assert_eq!(count.derivations.map(|digits| digits.parse::<f64>().unwrap()), expected, "{input:?}");
    let has_settled = high.total_weight > 1e-200 && (low.total_weight / high.total_weight - 1.0).abs() < 1e-10;
    // A part that diverges may be too light to show within the heights.
    let total_cost = count.total_cost.filter(|_| has_settled);
    assert!(count.total_cost.is_some() || expected.is_none(), "{input:?}");
    total_cost.inspect(|&cost| assert_close(&[cost], &[-high.total_weight.ln()], input)).is_some()
}

fn agree_with_enumeration(kind: Kind, most_cost: f64, cases: u32, seed: u64) {
    let (mut parsed, mut summed) = (0, 0);
    for_all((grammars(kind), vec(scored_sentences(most_cost), 3)), cases, seed, |(RandomGrammar(grammar), inputs)| {
        if Parser::new(grammar.clone()).is_err_and(|error| error.message().contains("gains weight")) {
            return;
        }
        let (parsers, mut scratch) = (parsers(&grammar), Scratch::default());
        let inputs = Vec::from_iter(inputs.into_iter().map(|input| input.for_grammar(&grammar)));
        let options = Options::best(LISTED).stats(true);
        for input in inputs.iter().cloned().chain([inputs[0].without_spans()]) {
            let (sentence, expected) = (input.sentence(), tallies(&grammar, &input));
            for (chain, parser) in &parsers {
                let context = format!("{chain}, {input:?}");
                let outcome = parser.parse_with(&sentence, &options, &mut scratch);
                assert_close(
                    &Vec::from_iter(outcome.parses.iter().map(|parse| parse.cost)),
                    &expected[1].best,
                    &context,
                );
                assert_ne!(outcome.status, Status::Limit, "{context}");
                assert!(outcome.layers.iter().filter_map(|layer| layer.bound).is_sorted(), "{context}: {outcome:?}");
                if chain == "auto" {
                    let mismatch = parser.verify(&sentence, &options, &outcome).unwrap();
                    assert!(mismatch.is_none(), "{context}: {mismatch:?}");
                }
            }
            parsed += usize::from(!expected[1].best.is_empty());
            summed += usize::from(check_count(&parsers[0].1, &input, &expected));
        }
    });
    let cases = cases as usize;
    assert!(parsed > cases / 2 && summed > cases / 8, "only {parsed} had a parse, and {summed} a total");
}

#[test]
fn multiple_context_free_grammars() {
    agree_with_enumeration(Kind::Linear, 3.0, 200, 0);
}

#[test]
fn context_free_grammars() {
    agree_with_enumeration(Kind::ContextFree, 3.0, 100, 1);
}

#[test]
fn scores_that_overflow_sixteen_bits() {
    agree_with_enumeration(Kind::Linear, 200.0, 100, 2);
}

#[test]
fn dropped_components_and_weights_above_one() {
    agree_with_enumeration(Kind::Dropping, 3.0, 60, 3);
}

const PARTICLES: &str = "corpora/particles.pmcfg";

fn lattice(spans: serde_json::Value) -> String {
    let tokens = ["looks", "it", "over"].map(|word| json!({"word": word}));
    format!("{}\n", json!({"tokens": tokens, "spans": spans}))
}

#[test]
fn a_list_that_ignores_the_scores_fails_verification() {
    let parser = Parser::new(formats::read_model(PARTICLES).unwrap()).unwrap();
    let mut sentence = cribble::Sentence::from_text("looks it over");
    sentence.score_spans(cribble::SpanScores::new(1.0).unwrap()).unwrap();
    let mismatch = parser.verify(&sentence, &Options::best(1), &parser.parse("looks it over", 1)).unwrap();
    assert_eq!(mismatch.unwrap().fault, "the parse of rank 1 has another cost");
}

#[test]
fn the_scale_changes_the_rules_costs_and_not_the_inputs() {
    let input = lattice(json!([{"label": "S", "start": 0, "end": 3, "cost": 2}]));
    for scale in [0.0, 0.5, 3.0] {
        let flags = ["--input-format", "lattice", "--verify", "--grammar-scale", &scale.to_string()];
        let record = &parse(PARTICLES, &flags, &input)[0];
        assert_close(&costs(record), &[2.0 - scale * 0.1_f64.ln()], "scaled");
        assert_eq!(record["verified"], true);
    }
    assert_eq!(cribble(&["parse", PARTICLES, "--grammar-scale", "-1"], "").code, 2);
}

#[test]
fn tags_may_have_costs_beyond_any_weight() {
    let tokens = json!([{"word": "x", "tag_costs": {"looks": 900}}, {"word": "it"}, {"word": "y", "tags": {"over": {"cost": 100}}}]);
    let record = &parse(PARTICLES, &["--input-format", "lattice", "--verify", "--count"], format!("{tokens}\n"))[0];
    assert_close(&costs(record), &[1000.0 - 0.1_f64.ln()], "best");
    assert_close(&[record["total_cost"].as_f64().unwrap()], &[1000.0 - 0.19_f64.ln()], "total");
    assert_eq!(record["verified"], true);
}

#[test]
fn a_parse_that_pays_a_cost_too_great_to_count_is_not_called_exact() {
    let input = lattice(json!([{"label": "S", "start": 0, "end": 3, "cost": 1e30}]))
        + &lattice(json!([{"label": "S", "start": 0, "end": 2, "cost": 1e30}]));
    let records = cribble(&["parse", PARTICLES, "--input-format", "lattice", "--format", "jsonl"], &input).records();
    assert_eq!([&records[0]["status"], &records[1]["status"]], ["limit", "exact"]);
}

#[test]
fn a_bad_score_is_an_error_for_its_line_alone() {
    let entry = json!({"label": "S", "start": 0, "end": 3, "weight": 0.5});
    let faults = [
        (json!([{"label": "S", "start": 0, "end": 3, "weight": 2.5}]), "logits"),
        (json!([{"label": "S", "start": 0, "end": 3, "cost": -1}]), "logits"),
        (json!([{"label": "S", "start": 0, "end": 4, "weight": 1}]), "`S` from 0 to 4 lies outside the sentence"),
        (json!([{"label": "S", "start": 2, "end": 2, "weight": 1}]), "holds no word"),
        (json!([entry, entry]), "scored twice"),
        (json!([{"label": "S", "start": 0, "end": 3}]), "either a `weight` or a `cost`"),
        (json!([{"label": "S", "start": 0, "end": 3, "score": 1}]), "unknown field `score`"),
    ];
    for (spans, cause) in faults {
        let input = lattice(spans) + &lattice(json!([entry]));
        let ran = cribble(&["parse", PARTICLES, "--input-format", "lattice", "--format", "jsonl"], &input);
        let records = ran.records();
        assert!(records[0]["reason"].as_str().unwrap().contains(cause), "{}", records[0]);
        assert_eq!((ran.code, &records[0]["status"], &records[1]["status"]), (1, &json!("error"), &json!("exact")));
    }
}

#[test]
fn an_unknown_label_is_an_error_and_the_runs_engine_refuses_scores() {
    let input = lattice(json!([{"label": "XP", "start": 0, "end": 3, "weight": 0.5}])).repeat(3);
    let ran = cribble(&["parse", PARTICLES, "--input-format", "lattice"], &input);
    assert_eq!((ran.code, ran.err.matches("`XP`").count()), (1, 3), "{}", ran.err);
    let ran = cribble(&["parse", PARTICLES, "--input-format", "lattice", "--engine", "runs"], &input);
    assert!(ran.code == 1 && ran.err.contains("the runs engine does not support span scores"), "{}", ran.err);
}

#[test]
fn labels_leave_off_context_and_spans_skip_removed_punctuation() {
    let folder = Folder::new();
    let trees = "(ROOT (S (VP (A 0=a) (C 3=c)) (B 2=b) (B 4=b)) ($, 1=,))\n";
    let grammar = folder.file("g.pmcfg", "");
    let flags = ["-o", &grammar, "--terminals", "tags", "--punctuation", "remove"];
    assert_eq!(cribble(&[&["extract", &folder.file("t.discbracket", trees)], &flags[..]].concat(), "").code, 0);
    let labels = cribble(&["inspect", &grammar, "--labels"], "").out;
    assert_eq!(labels, "ROOT\nS\nS|R\nS|R\t0\nS|R\t1\nVP\t0\nVP\t1\nVP|R\n");
    let tokens = [("a", "A"), (",", "$,"), ("b", "B"), ("c", "C"), ("b", "B")]
        .map(|(word, tag)| json!({"word": word, "tags": {tag: 1}}));
    let spans = json!([{"label": "VP", "component": 1, "start": 3, "end": 4, "cost": 7}]);
    let input = format!("{}\n{}\n", json!({"tokens": tokens}), json!({"tokens": tokens, "spans": spans}));
    let records = parse(&grammar, &["--input-format", "lattice"], &input);
    assert_close(&costs(&records[1]), &[costs(&records[0])[0] + 7.0], "the fourth token is the third that is parsed");
}

#[test]
fn a_neural_models_scores_give_the_expected_costs() {
    let Some(grammar) = find_shared("scores/alpino-plain.rules") else { return };
    let lattices = grammar.replace("alpino-plain.rules", "alpino.lattices.jsonl.gz");
    let records = parse(&grammar, &[&lattices, "--input-format", "lattice", "--grammar-scale", "0.3"], "");
    let expected = std::fs::read_to_string(grammar.replace(".rules", ".expected.tsv")).unwrap();
    assert_eq!(records.len(), 684);
    for (record, row) in records.iter().zip(expected.lines().skip(1)) {
        let cost: f64 = row.split_once('\t').unwrap().1.parse().unwrap();
        assert!(record["status"] == "exact" && (costs(record)[0] - cost).abs() < 0.001, "{row}: {record}");
    }
}
