//! Searches that give up exactness, and say so.

use cribble::approximations::strategy::{Rlb, Tts};
use cribble::{Options, Parser, Scratch, Status, Strategies, formats};
use proptest::collection::vec;

use crate::enumeration;
use crate::generators::{Kind, RandomGrammar, for_all, grammars, sentence, words};
use crate::support::{Folder, assert_close, costs, cribble, parse};

const N: usize = 3;

fn never_claim_too_much(kind: Kind, cases: u32, seed: u64) {
    let first = if kind == Kind::ContextFree { "" } else { "tts," };
    let chains = ["rlb=fanout", "rlb=stts,rlb=fanout", "rlb=stts,ptk=2"].map(|coarse| format!("{first}{coarse}"));
    let below = if kind == Kind::ContextFree { Strategies::none() } else { Strategies::none().then(Tts) };
    let own = below.then(Rlb::new("last letter", |name, _| name.chars().rev().take(1).collect()));
    let (mut pruned, mut exact) = (0, 0);
    for_all((grammars(kind), vec(words(), 4)), cases, seed, |(RandomGrammar(grammar), words)| {
        let mut scratch = Scratch::default();
        let expected: Vec<_> = words.iter().map(|word| enumeration::best_costs(&grammar, word, N)).collect();
        let named = chains.iter().map(String::as_str).chain(["auto", "none"]);
        for (chain, strategies) in
            named.map(|chain| (chain, formats::read_chain(chain).unwrap())).chain([("own", Some(own.clone()))])
        {
            let builder =
                strategies.into_iter().fold(Parser::builder(grammar.clone()), |builder, all| builder.chain(all));
            let parser = builder.build().unwrap();
            for ((word, expected), beam) in
                words.iter().zip(&expected).flat_map(|case| [0.0, 1.5, 5000.0].map(|beam| (case, beam)))
            {
                let context = format!("`{word}`, {chain}, beam {beam}");
                let outcome = parser.parse_with(&sentence(word), &Options::best(N).beam(beam), &mut scratch);
                let found: Vec<f64> = outcome.parses.iter().map(|parse| parse.cost).collect();
                let own =
                    outcome.parses.iter().map(|parse| enumeration::check(&grammar, parse.derivation().unwrap(), word));
                assert_close(&Vec::from_iter(own), &found, &context);
                assert_eq!(outcome.status == Status::NoParse, expected.is_empty(), "{context}");
                assert_eq!(found.is_empty(), expected.is_empty(), "{context}");
                if outcome.status == Status::Exact || beam > 1000.0 {
                    assert_close(&found, expected, &context);
                }
                pruned += u32::from(outcome.status == Status::Pruned);
                exact += u32::from(outcome.status == Status::Exact);
            }
        }
    });
    assert!(pruned > cases && exact > cases, "{pruned} pruned, {exact} exact");
}

#[test]
fn multiple_context_free_grammars() {
    never_claim_too_much(Kind::Linear, 120, 20);
}

#[test]
fn context_free_grammars() {
    never_claim_too_much(Kind::ContextFree, 60, 21);
}

/// The rare state of A has the best parse of `x y`, but A as a whole hardly ever reads `x`.
const LATENT: &str = r#"initial: [S]
S → [[Var 0 0, T z]] ("A^<@0>") # 0.9
S → [[Var 0 0, T y]] ("A^<@1>") # 0.001
S → [[Var 0 0, T y]] (B) # 0.0005
"A^<@0>" → [[Var 0 0]] (W) # 1
"A^<@1>" → [[Var 0 0]] (X) # 1
W → [[T w]] () # 1
X → [[T x]] () # 1
B → [[T x]] () # 1
"#;

#[test]
fn the_automatic_chain_prunes_with_the_expected_weights_of_unsplit_symbols() {
    let folder = Folder::new();
    let grammar = folder.file("latent.pmcfg", LATENT);
    let search = |beam: &str| parse(&grammar, &["--beam", beam, "--stats"], "x y\n").remove(0);
    let (narrow, wide) = (search("3"), search("10"));
    assert_eq!([&narrow["status"], &wide["status"], &wide["layers"][0]["name"]], ["pruned", "exact", "rlb=unsplit"]);
    assert_close(&[costs(&narrow)[0], costs(&wide)[0]], &[-0.0005_f64.ln(), -0.001_f64.ln()], "best");
    assert_eq!(parse(&grammar, &["--stats"], "x y\n")[0]["layers"][0]["name"], "tts");
}

#[test]
fn after_four_rounds_the_gate_knows_the_first_split_and_all_states_of_tags() {
    let folder = Folder::new();
    let best = |grammar: String| {
        let record = parse(&folder.file("latent.pmcfg", grammar), &["--beam", "3", "--stats"], "x y\n").remove(0);
        (record["layers"][0]["name"].clone(), (-costs(&record)[0]).exp() > 0.0009)
    };
    let named = |first: &str, second: &str| LATENT.replace("@0", first).replace("@1", second);
    assert_eq!(best(named("@0000", "@1000")), ("rlb=round-1".into(), true));
    assert_eq!(best(named("@0000", "@0100")), ("rlb=round-1".into(), false));
    let tags = LATENT.replace("[[Var 0 0]] (W)", "[[T w]] ()").replace("[[Var 0 0]] (X)", "[[T x]] ()");
    assert_eq!(best(tags), ("rlb=unsplit".into(), true));
}

#[test]
fn what_has_no_beam_refuses_one() {
    cribble(&["parse", "corpora/particles.pmcfg", "--beam", "5", "--engine", "runs"], "").fails_with(2, "chart engine");
    cribble(&["parse", "corpora/translation.irtg", "--beam", "5"], "").fails_with(2, "an IRTG does not support a beam");
    cribble(&["parse", "corpora/particles.pmcfg", "--beam", "-1"], "").fails_with(2, "0 or more");
}
