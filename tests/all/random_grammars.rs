//! Both engines and every chain against plain enumeration, on seeded random grammars.

use cribble::grammar::{Grammar, GrammarBuilder, Token};
use cribble::{Engine, Options, Outcome, Parser, Scratch, Sentence, Status, formats};
use fastrand::Rng;

use crate::enumeration;
use crate::support::{Folder, assert_close, costs, cribble, parse};

const N: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    ContextFree,
    Linear,
    /// With costs that overflow 16 bits.
    Costly,
    /// With rules that drop components, and weights above 1.
    Dropping,
    /// With rules that drop or copy components.
    Copying,
}

/// Has empty components, terminals anywhere, components out of order, cycles, duplicates and several start symbols.
pub fn random_grammar(rng: &mut Rng, kind: Kind) -> Grammar {
    let mut builder = GrammarBuilder::new();
    let symbols = ["S", "CS", "VP", "VVFIN"].map(|name| builder.nonterminal(name));
    let terminals = ["a", "b"].map(|name| Token::Terminal(builder.terminal(name)));
    let fan_outs = if kind == Kind::ContextFree { [1; 4] } else { [1, 1, 2, rng.usize(1..=3)] };
    symbols[..rng.usize(1..=2)].iter().for_each(|&start| builder.start(start));
    for number in 0..rng.usize(7..12) {
        let lhs = if number < 4 { number } else { rng.usize(..4) };
        let children: Vec<usize> =
            (0..if number < 4 { 0 } else { [1, 1, 2, 2, 2, 3][rng.usize(..6)] }).map(|_| rng.usize(..4)).collect();
        let variables = children
            .iter()
            .enumerate()
            .flat_map(|(at, &child)| (0..fan_outs[child]).map(move |c| Token::variable(at, c)));
        let mut tokens: Vec<Token> = variables.collect();
        if kind != Kind::ContextFree {
            if matches!(kind, Kind::Dropping | Kind::Copying) {
                tokens.retain(|_| rng.usize(..6) > 0);
            }
            if kind == Kind::Copying && !tokens.is_empty() && rng.bool() {
                tokens.push(tokens[rng.usize(..tokens.len())]);
            }
            rng.shuffle(&mut tokens);
        }
        for _ in 0..if children.is_empty() { [0, 1, 1, 2][rng.usize(..4)] } else { [0, 0, 1][rng.usize(..3)] } {
            tokens.insert(rng.usize(..=tokens.len()), terminals[rng.usize(..2)]);
        }
        let mut components = vec![tokens];
        while components.len() < fan_outs[lhs] {
            let cut = rng.usize(..components.len());
            let at = rng.usize(..=components[cut].len());
            let rest = components[cut].split_off(at);
            components.insert(cut + 1, rest);
        }
        let weight = match rng.usize(..12) {
            0 => 0.0,
            1 => 1.0,
            2 | 3 => 0.5,
            _ if kind == Kind::Costly => (-rng.f64() * 400.0).exp(),
            _ if kind == Kind::Dropping && children.is_empty() => 2.0 * rng.f64(),
            _ => rng.f64(),
        };
        let children: Vec<_> = children.iter().map(|&child| symbols[child]).collect();
        (0..1 + usize::from(rng.usize(..12) == 0))
            .for_each(|_| builder.rule(symbols[lhs], &children, &components, weight));
    }
    if kind == Kind::ContextFree {
        builder.context_free();
    }
    builder.build().unwrap()
}

pub fn random_word(rng: &mut Rng) -> (String, Sentence) {
    let word: String = (0..rng.usize(0..=5)).map(|_| ['a', 'b'][rng.usize(..2)]).collect();
    (word.clone(), word.chars().map(String::from).collect())
}

fn check_list(grammar: &Grammar, outcome: &Outcome, word: &str, expected: &[f64], context: &str) {
    let found: Vec<f64> = outcome.parses.iter().map(|parse| parse.cost).collect();
    assert_close(&found, expected, context);
    assert_eq!(outcome.status, if expected.is_empty() { Status::NoParse } else { Status::Exact }, "{context}");
    let derivations: Vec<_> = outcome.parses.iter().map(|parse| parse.derivation().unwrap()).collect();
    let own: Vec<f64> = derivations.iter().map(|derivation| enumeration::check(grammar, derivation, word)).collect();
    assert_close(&own, expected, context);
    assert!(derivations.iter().enumerate().all(|(at, each)| !derivations[..at].contains(each)), "{context}");
    let bounds = outcome.layers.iter().filter_map(|layer| layer.bound);
    assert!(bounds.is_sorted(), "{context}: {:?}", outcome.layers);
}

fn agree_with_enumeration(kind: Kind, seeds: std::ops::Range<u64>) {
    let chains = ["", "rlb=fanout", "rlb=stts,rlb=fanout", "ptk=1", "rlb=stts,ptk=3"].map(|coarse| match kind {
        Kind::ContextFree if coarse.is_empty() => "auto".to_owned(),
        Kind::ContextFree => coarse.to_owned(),
        _ => format!("tts,{coarse}").trim_end_matches(',').to_owned(),
    });
    let (mut scratch, mut parsed, mut proven_by_runs) = (Scratch::default(), 0, 0);
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let grammar = random_grammar(rng, kind);
        if let Err(error) = Parser::new(grammar.clone()) {
            assert!(kind == Kind::Dropping && error.message().contains("gains weight"), "seed {seed}: {error}");
            continue;
        }
        let words: Vec<_> = (0..4).map(|_| random_word(rng)).collect();
        let expected: Vec<_> = words.iter().map(|(word, _)| enumeration::best_costs(&grammar, word, N)).collect();
        parsed += expected.iter().filter(|costs| !costs.is_empty()).count();
        let mut first_trees = Vec::new();
        for (chain, engine) in
            chains.iter().map(String::as_str).chain(["none"]).flat_map(|c| [(c, Engine::Chart), (c, Engine::Runs)])
        {
            let builder = Parser::builder(grammar.clone()).engine(engine);
            let parser = formats::read_chain(chain)
                .unwrap()
                .into_iter()
                .fold(builder, |b, chain| b.chain(chain))
                .build()
                .unwrap();
            let options =
                Options::best(N).stats(true).max_memory(if engine == Engine::Runs { 100_000 } else { 1 << 30 });
            for (index, ((word, sentence), expected)) in words.iter().zip(&expected).enumerate() {
                let context = format!("seed {seed}, `{word}`, {chain}, {engine:?}");
                let outcome = parser.parse_with(sentence, &options, &mut scratch);
                if engine == Engine::Runs && outcome.status == Status::Limit {
                    continue;
                }
                check_list(&grammar, &outcome, word, expected, &context);
                proven_by_runs += usize::from(engine == Engine::Runs && !expected.is_empty());
                if engine == Engine::Chart {
                    let trees: Vec<_> = outcome.parses.iter().map(|parse| parse.derivation().cloned()).collect();
                    first_trees.extend((first_trees.len() == index).then(|| trees.clone()));
                    assert_eq!(trees, first_trees[index], "ties depend on the chain: {context}");
                }
            }
        }
    }
    let seeds = seeds.count();
    assert!(parsed > seeds / 2 && proven_by_runs > seeds, "only {parsed} words had a parse, {proven_by_runs} by runs");
}

#[test]
fn multiple_context_free_grammars() {
    agree_with_enumeration(Kind::Linear, 0..300);
}

#[test]
fn context_free_grammars() {
    agree_with_enumeration(Kind::ContextFree, 1000..1200);
}

#[test]
fn costs_that_overflow_sixteen_bits() {
    agree_with_enumeration(Kind::Costly, 2000..2150);
}

#[test]
fn dropped_components_and_weights_above_one() {
    agree_with_enumeration(Kind::Dropping, 3000..3200);
}

#[test]
fn copied_components() {
    agree_with_enumeration(Kind::Copying, 4000..4150);
}

#[test]
fn every_format_that_takes_a_grammar_gives_the_same_costs() {
    let (folder, mut written) = (Folder::new(), std::collections::BTreeMap::new());
    let names = ["pmcfg", "cfg", "readable", "tsa", "pda", "irtg", "exchange", "nltk"];
    for (seed, kind) in (5000..5030).zip([Kind::ContextFree, Kind::Linear, Kind::Copying].into_iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let source =
            folder.file("source.pmcfg", formats::GrammarFormat::Pmcfg.write(&random_grammar(rng, kind)).unwrap());
        let input: String = (0..6).map(|_| random_word(rng).1.words().collect::<Vec<_>>().join(" ") + "\n").collect();
        let expected = parse(&source, &["-n", "3"], &input);
        for name in names {
            let (ran, file) = (cribble(&["convert", &source, "--to", name], ""), format!("g.{name}"));
            if ran.code == 0 {
                let found = cribble(
                    &["parse", &folder.file(&file, ran.out), "-n", "3", "--format", "jsonl", "--max-memory", "300k"],
                    &input,
                )
                .records();
                assert_eq!(found.len(), 6, "seed {seed}, {name}");
                let decided = found.iter().zip(&expected).filter(|(found, _)| found["status"] != "limit");
                decided.for_each(|(found, expected)| assert_close(&costs(found), &costs(expected), (seed, name)));
                *written.entry(name).or_insert(0) += 1;
            }
        }
    }
    assert!(names.iter().all(|name| written[name] >= 10), "{written:?}");
}
