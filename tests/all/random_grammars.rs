//! Both engines and every chain against plain enumeration, on seeded random grammars.

use cribble::grammar::Grammar;
use cribble::{Engine, Options, Outcome, Parser, Scratch, Status, formats};
use proptest::collection::vec;

use crate::enumeration;
use crate::generators::{Kind, RandomGrammar, for_all, grammars, sentence, words};
use crate::support::{Folder, assert_close, costs, cribble, parse};

const N: usize = 5;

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

fn agree_with_enumeration(kind: Kind, cases: u32, seed: u64) {
    let chains = ["", "rlb=fanout", "rlb=stts,rlb=fanout", "ptk=1", "rlb=stts,ptk=3"].map(|coarse| match kind {
        Kind::ContextFree if coarse.is_empty() => "auto".to_owned(),
        Kind::ContextFree => coarse.to_owned(),
        _ => format!("tts,{coarse}").trim_end_matches(',').to_owned(),
    });
    let on_tree_stack =
        ["rlb=stts,tts", "rlb=base,rlb=fanout,tts,ptk=2"].into_iter().filter(|_| kind != Kind::ContextFree);
    let chains = Vec::from_iter(chains.into_iter().chain(on_tree_stack.map(str::to_owned)));
    let (mut parsed, mut proven_by_runs) = (0, 0);
    let mut used_scratch = Scratch::default();
    for_all((grammars(kind), vec(words(), 4)), cases, seed, |(RandomGrammar(grammar), words)| {
        if let Err(error) = Parser::new(grammar.clone()) {
            assert!(kind == Kind::Dropping && error.message().contains("gains weight"), "{error}");
            return;
        }
        // The scratch serves one grammar after another, but not after a panic.
        let mut scratch = std::mem::take(&mut used_scratch);
        let expected: Vec<_> = words.iter().map(|word| enumeration::best_costs(&grammar, word, N)).collect();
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
            for (index, (word, expected)) in words.iter().zip(&expected).enumerate() {
                let context = format!("`{word}`, {chain}, {engine:?}");
                let outcome = parser.parse_with(&sentence(word), &options, &mut scratch);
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
        used_scratch = scratch;
    });
    let cases = cases as usize;
    assert!(parsed > cases / 2 && proven_by_runs > cases, "only {parsed} words had a parse, {proven_by_runs} by runs");
}

#[test]
fn multiple_context_free_grammars() {
    agree_with_enumeration(Kind::Linear, 300, 0);
}

#[test]
fn context_free_grammars() {
    agree_with_enumeration(Kind::ContextFree, 200, 1000);
}

#[test]
fn costs_that_overflow_sixteen_bits() {
    agree_with_enumeration(Kind::Costly, 150, 2000);
}

#[test]
fn dropped_components_and_weights_above_one() {
    agree_with_enumeration(Kind::Dropping, 200, 3000);
}

#[test]
fn copied_components() {
    agree_with_enumeration(Kind::Copying, 150, 4000);
}

#[test]
fn every_format_that_takes_a_grammar_gives_the_same_costs() {
    let (folder, mut written) = (Folder::new(), std::collections::BTreeMap::new());
    let names = ["pmcfg", "cfg", "readable", "tsa", "pda", "irtg", "exchange", "nltk"];
    let mut compare = |(RandomGrammar(grammar), words): (RandomGrammar, Vec<String>)| {
        let source = folder.file("source.pmcfg", formats::GrammarFormat::Pmcfg.write(&grammar).unwrap());
        let input: String =
            words.iter().map(|word| sentence(word).words().collect::<Vec<_>>().join(" ") + "\n").collect();
        let start = grammar.nonterminals().name(grammar.starts()[0]);
        for name in names {
            // NLTK takes only probabilities, and one start symbol.
            let flags = if name == "nltk" { &["--normalize", "--start", start][..] } else { &[] };
            let ran = cribble(&[&["convert", &source, "--to", name], flags].concat(), "");
            if ran.code == 0 {
                let file = format!("g.{name}");
                let expected = parse(&source, &[&["-n", "3"], flags].concat(), &input);
                let found = cribble(
                    &["parse", &folder.file(&file, ran.out), "-n", "3", "--format", "jsonl", "--max-memory", "300k"],
                    &input,
                )
                .records();
                assert_eq!(found.len(), 6, "{name}");
                let decided = found.iter().zip(&expected).filter(|(found, _)| found["status"] != "limit");
                decided.for_each(|(found, expected)| assert_close(&costs(found), &costs(expected), name));
                *written.entry(name).or_insert(0) += 1;
            }
        }
    };
    for (kind, seed) in [Kind::ContextFree, Kind::Linear, Kind::Copying].into_iter().zip(5000..) {
        for_all((grammars(kind), vec(words(), 6)), 10, seed, &mut compare);
    }
    // Ten of the grammars are context-free, and NLTK's notation does not take all of those.
    let least = |name: &str| if name == "nltk" { 9 } else { 10 };
    assert!(names.iter().all(|name| written[name] >= least(name)), "{written:?}");
}
