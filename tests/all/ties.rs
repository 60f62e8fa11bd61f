//! Inputs on which nearly all derivations tie, or none exists. They are bounded by memory, not by time.

use cribble::{Options, Scratch, Status};
use proptest::collection::vec;

use crate::enumeration;
use crate::generators::{Kind, RandomGrammar, for_all, grammars, sentence, words};
use crate::span_scores::parsers;
use crate::support::{Folder, assert_close, command, costs, cribble, find_shared, parse, read};

#[test]
fn one_of_countless_ties_takes_one_path() {
    let folder = Folder::new();
    for [weight, word] in [[1.0; 2], [0.5; 2], [0.999; 2], [0.4_f64, 0.6]] {
        let rules = format!("initial: [S]\nS → [[Var 0 0, Var 1 0]] (S, S) # {weight}\nS → [[T a]] () # {word}\n");
        // All 1.3 million edges would not fit.
        let record = &parse(&folder.file("g.pmcfg", rules), &["-n", "2", "--max-memory", "20M"], "a ".repeat(200))[0];
        assert_close(&costs(record), &[-199.0 * weight.ln() - 200.0 * word.ln(); 2], weight);
        assert_ne!(record["parses"][0]["tree"], record["parses"][1]["tree"]);
    }
}

#[test]
fn a_treebank_grammar_without_weights_parses_long_sentences() {
    let Some(grammar) = find_shared("mcfg/alpino-h1v1.rules") else { return };
    let sentences = read(&grammar.replace("-h1v1.rules", ".txt"));
    let long: Vec<&str> = sentences.lines().filter(|line| line.split(' ').count() > 30).take(20).collect();
    for record in parse(&grammar, &["--grammar-scale", "0", "-n", "3", "--max-memory", "50M"], long.join("\n")) {
        assert_eq!((&record["status"], costs(&record)), (&"exact".into(), vec![0.0; 3]));
    }
}

#[test]
fn random_grammars_without_weights_list_as_many_parses_as_they_have() {
    let mut parsed = 0;
    for_all((grammars(Kind::Linear), vec(words(), 4)), 120, 50, |(RandomGrammar(grammar), words)| {
        let grammar = grammar.scaled(0.0).unwrap();
        let (parsers, mut scratch) = (parsers(&grammar), Scratch::default());
        for word in &words {
            let expected = enumeration::best_costs(&grammar, word, 4);
            for (chain, parser) in &parsers {
                let outcome = parser.parse_with(&sentence(word), &Options::best(4).stats(true), &mut scratch);
                let derivations: Vec<_> = outcome.parses.iter().map(|parse| parse.derivation().unwrap()).collect();
                let found = derivations.iter().map(|derivation| enumeration::check(&grammar, derivation, word));
                assert_close(&Vec::from_iter(found), &expected, (chain, word));
                assert!((1..derivations.len()).all(|at| !derivations[..at].contains(&derivations[at])));
                // Where there is a parse, each layer has a run.
                let has_chart = |layer: &cribble::LayerReport| !chain.starts_with(&format!("{},tts", layer.name));
                let is_right = |layer: &cribble::LayerReport| {
                    layer.bound.map_or(expected.is_empty() || !has_chart(layer), |bound| bound == 0.0)
                };
                assert!(
                    outcome.layers.len() == parser.chain().unwrap().layers().len()
                        && outcome.layers.iter().all(is_right),
                    "{outcome:?}"
                );
                assert_eq!(outcome.status, if expected.is_empty() { Status::NoParse } else { Status::Exact });
            }
            parsed += usize::from(!expected.is_empty());
        }
    });
    assert!(parsed > 60, "only {parsed} had a parse");
}

#[test]
fn random_grammars_whose_weights_go_by_shape_list_their_best() {
    let mut parsed = 0;
    for_all((grammars(Kind::Linear), vec(words(), 4), 0..3_usize), 200, 51, |(RandomGrammar(grammar), words, kind)| {
        let weight = |rule: cribble::grammar::Rule| {
            let terminals = rule
                .components()
                .flatten()
                .filter(|token| matches!(token, cribble::grammar::Token::Terminal(_)))
                .count();
            let tolls =
                0.4_f64.powi((rule.children().len() + terminals).max(1) as i32 - 1) * 0.6_f64.powi(terminals as i32);
            [0.5, tolls, if rule.number().is_multiple_of(4) { 0.3 * tolls } else { tolls }][kind]
        };
        let grammar = grammar.with_weights(&Vec::from_iter(grammar.rules().map(weight))).unwrap();
        let (parsers, mut scratch) = (parsers(&grammar), Scratch::default());
        for word in &words {
            let expected = enumeration::best_costs(&grammar, word, 4);
            for (chain, parser) in &parsers {
                let parses = parser.parse_with(&sentence(word), &Options::best(4), &mut scratch).parses;
                let found = parses.iter().map(|parse| enumeration::check(&grammar, parse.derivation().unwrap(), word));
                assert_close(&Vec::from_iter(found), &expected, (chain, word));
            }
            parsed += usize::from(!expected.is_empty());
        }
    });
    assert!(parsed > 100, "only {parsed} had a parse");
}

#[test]
fn tiny_costs_guide_the_search_as_usual_ones_do() {
    let Some(grammar) = find_shared("mcfg/alpino-h1v1.rules") else { return };
    let input = read(&grammar.replace("-h1v1.rules", ".txt"))
        .lines()
        .find(|line| line.split(' ').count() == 20)
        .unwrap()
        .to_owned();
    let best = |scale: &str| costs(&parse(&grammar, &["--grammar-scale", scale, "--max-memory", "20M"], &input)[0])[0];
    assert_close(&[best("0.001") * 1000.0, best("0")], &[best("1"), 0.0], "scaled");
}

#[test]
fn the_choice_among_many_ties_does_not_depend_on_earlier_input() {
    let Some(grammar) = find_shared("mcfg/pcc-h1v1.rules") else { return };
    let tied = format!("ART NN VVFIN{} $.\n", " APPR ART NN".repeat(10));
    let earlier: String =
        read(&grammar.replace("-h1v1.rules", ".txt")).lines().take(30).map(|line| format!("{line}\n")).collect();
    let list = |input: String, n: &str| parse(&grammar, &["--threads", "1", "-n", n], input).pop().unwrap();
    let long = costs(&list(tied.clone(), "300"));
    assert!(long.windows(2).filter(|two| two[1] - two[0] < 1e-9).count() > 200, "{long:?}");
    assert_eq!(list(tied.clone(), "20")["parses"], list(earlier + &tied, "20")["parses"]);
}

#[test]
fn a_named_layer_works_on_every_sentence_and_changes_no_list() {
    let Some(grammar) = find_shared("mcfg/pcc-h1v1.rules") else { return };
    let input = read(&grammar.replace("-h1v1.rules", ".txt"));
    let parser = cribble::Parser::builder(cribble::formats::read_model(&grammar).unwrap());
    let gated = parser.chain(cribble::formats::read_chain("tts,rlb=base").unwrap()).build().unwrap();
    let (plain, mut scratch) = (parse(&grammar, &["-n", "5"], &input), Scratch::default());
    for (line, record) in input.lines().zip(&plain).filter(|(_, record)| record["status"] == "exact") {
        let outcome = gated.parse_with(&gated.read(line), &Options::best(5), &mut scratch);
        assert!(!outcome.layers[0].time.is_zero(), "{line}");
        assert_close(&Vec::from_iter(outcome.parses.iter().map(|parse| parse.cost)), &costs(record), line);
    }
}

#[test]
fn all_vector_instructions_give_the_same_lists() {
    let sentences = read("corpora/german.txt");
    let long = sentences.lines().next().unwrap().to_owned() + &" mit dem Fahrrad".repeat(11);
    let folder = Folder::new();
    let input = folder.file("input.txt", format!("{sentences}{long}\n"));
    let args =
        ["parse", "corpora/german.pmcfg", &input, "-n", "3", "--chain", "tts,rlb=stts", "--format", "jsonl", "-v"];
    let expected = cribble(&args, "").ok();
    for name in ["avx2", "baseline"] {
        let output = command(&args).env("CRIBBLE_VECTORS", name).output().unwrap();
        assert!(!String::from_utf8(output.stderr).unwrap().contains("AVX-512"));
        assert_eq!(String::from_utf8(output.stdout).unwrap(), expected, "{name}");
    }
}

#[test]
fn a_sentence_that_only_tts_accepts_is_proven_to_have_no_parse() {
    let Some(folder) = find_shared("../faults/speed/no-parse-proof") else { return };
    // The tuple search alone would not fit.
    let records = parse(&format!("{folder}/g.rules"), &["--max-memory", "300M"], read(&format!("{folder}/s.txt")));
    assert_eq!(records[0]["status"], "no-parse");
}
