//! Prefixes against a plain fixed point, constraints against filtering, and samples against the marginals.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cribble::grammar::{Grammar, Token};
use cribble::tree::Tree;
use cribble::{Options, Parser, Scratch, Sentence, Status, formats};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::json;

use crate::generators::{Kind, for_all, grammars, sentence, words};
use crate::support::{Folder, assert_close, costs, cribble, find_shared, parse, read};

/// The sum of some derivations' weights, and that of each weight times its cost.
type Moments = [f64; 2];

/// The cost and entropy of a prefix. A component is kept as its first words, as many as the prefix has.
fn by_fixed_point(grammar: &Grammar, prefix: &str) -> Option<Moments> {
    let mut known: Vec<BTreeMap<Vec<String>, Moments>> = vec![BTreeMap::new(); grammar.nonterminals().len()];
    for _ in 0..150 {
        let mut next = vec![BTreeMap::new(); known.len()];
        for rule in grammar.rules().filter(|rule| rule.weight() > 0.0) {
            let mut choices = vec![(Vec::<&Vec<String>>::new(), [rule.weight(), rule.weight() * rule.cost()])];
            for child in rule.children() {
                let extend = |(chosen, [weight, moment]): &(Vec<_>, Moments)| {
                    let times = |(yields, [own, more]): (_, &Moments)| {
                        ([&chosen[..], &[yields]].concat(), [weight * own, weight * more + moment * own])
                    };
                    Vec::from_iter(known[child.index()].iter().map(times))
                };
                choices = choices.iter().flat_map(extend).collect();
            }
            for (chosen, [weight, moment]) in choices {
                let text = |token: &Token| match *token {
                    Token::Terminal(terminal) => grammar.terminals().name(terminal),
                    Token::Variable { child, component } => &chosen[child as usize][component as usize],
                };
                let cut = |tokens: &[Token]| tokens.iter().map(text).flat_map(str::chars).take(prefix.len()).collect();
                let sums: &mut Moments =
                    next[rule.lhs().index()].entry(rule.components().map(cut).collect()).or_default();
                *sums = [sums[0] + weight, sums[1] + moment];
            }
        }
        if std::mem::replace(&mut known, next) == known {
            break;
        }
    }
    let found = grammar.starts().iter().filter_map(|start| known[start.index()].get(&vec![prefix.to_owned()]));
    let [weight, moment] = found.copied().reduce(|one, other| [one[0] + other[0], one[1] + other[1]])?;
    Some([-weight.ln(), moment / weight + weight.ln()])
}

/// With weights whose sums converge soon. Some are above 1.
fn damped(grammar: &Grammar) -> Grammar {
    let weight = |rule: cribble::grammar::Rule| {
        rule.weight().min(1.2)
            * if rule.children().is_empty() { 1.0 } else { 0.08_f64.powi(rule.children().len() as i32) }
    };
    grammar.with_weights(&Vec::from_iter(grammar.rules().map(weight))).unwrap()
}

#[test]
fn prefixes_have_the_sums_of_a_plain_fixed_point() {
    let mut possible = 0;
    for (kind, seed) in [Kind::ContextFree, Kind::Linear, Kind::Dropping].into_iter().zip(1..) {
        for_all((grammars(kind), words()), 40, seed, |(grammar, word)| {
            let (grammar, word) = (damped(&grammar.0), &word[..word.len().min(3)]);
            let parser = Parser::new(grammar.clone()).unwrap();
            let found = parser.prefixes(&sentence(word), &Options::default(), &mut Scratch::default()).unwrap();
            for (length, prefix) in found.prefixes.into_iter().enumerate() {
                let expected = Vec::from_iter(by_fixed_point(&grammar, &word[..length]).into_iter().flatten());
                assert_close(
                    &Vec::from_iter(prefix.into_iter().flat_map(|own| [own.cost, own.entropy])),
                    &expected,
                    length,
                );
                possible += usize::from(prefix.is_some() && length > 0);
            }
        });
    }
    assert!(possible > 60, "{possible}");
}

#[test]
fn completions_are_the_best_parses_of_the_sentences_that_start_so() {
    let mut completed = 0;
    for (kind, seed) in [Kind::ContextFree, Kind::Linear, Kind::Dropping].into_iter().zip(1..) {
        for_all((grammars(kind), words()), 40, seed, |(grammar, word)| {
            let (parser, prefix) = (Parser::new(damped(&grammar.0)).unwrap(), &word[..word.len().min(2)]);
            let best = |word: &str, options: Options| {
                parser.try_parse(&sentence(word), &options, &mut Scratch::default()).unwrap()
            };
            let found = best(prefix, Options::best(4).as_prefix(true)).parses;
            let mut sentences =
                BTreeSet::from_iter(found.iter().map(|parse| parse.sentence().unwrap().words().collect::<String>()));
            assert!(sentences.iter().all(|each| each.starts_with(prefix)));
            let endings = (1..32_u32).map(|bits| format!("{bits:b}")[1..].replace('0', "a").replace('1', "b"));
            sentences.extend(endings.map(|ending| format!("{prefix}{ending}")));
            let mut expected = Vec::from_iter(
                sentences.iter().flat_map(|each| best(each, Options::best(4)).parses).map(|parse| parse.cost),
            );
            expected.sort_by(f64::total_cmp);
            expected.truncate(4);
            assert_close(&Vec::from_iter(found.iter().map(|parse| parse.cost)), &expected, prefix);
            completed += usize::from(!found.is_empty());
        });
    }
    assert!(completed > 60, "{completed}");
}

#[test]
fn prefixes_have_the_published_sums() {
    let Some(folder) = find_shared("prefixes") else { return };
    for name in ["copy", "strauss", "chomskyan"] {
        for row in read(&format!("{folder}/{name}.expected.tsv")).lines().skip(1) {
            let columns = Vec::from_iter(row.split('\t'));
            let record =
                parse(&format!("{folder}/{name}.wmcfg"), &["--surprisal"], format!("{}\n", columns[0])).remove(0);
            for (field, column) in [("cost", columns[1]), ("entropy", columns[2])] {
                let (found, expected) = (record["prefixes"].as_array().unwrap(), Vec::from_iter(column.split(' ')));
                let is_close = |(own, text): (&serde_json::Value, &&str)| {
                    let wanted = text
                        .parse()
                        .ok()
                        .filter(|number: &f64| number.is_finite() && (field == "cost" || !own["cost"].is_null()));
                    own[field]
                        .as_f64()
                        .zip(wanted)
                        .map_or(own[field].as_f64() == wanted, |(own, wanted)| (own - wanted).abs() < 1e-5)
                };
                assert!(found.len() == expected.len() && found.iter().zip(&expected).all(is_close), "{row}\n{found:?}");
            }
        }
    }
    let record = parse(&format!("{folder}/chomskyan.wmcfg"), &["--as-prefix", "-n", "4"], "\n").remove(0);
    let weights = Vec::from_iter(costs(&record).iter().map(|cost| format!("{:.8}", (-cost).exp())));
    assert_eq!(weights, ["0.00345499", "0.00272161", "0.00254388", "0.00254388"]);
    assert_eq!(record["parses"][0]["words"], json!(["he", "matter", "-ed"]));
}

#[test]
fn sums_over_all_sentences_that_diverge_are_an_error() {
    let folder = Folder::new();
    for (more, less) in [(1.0, 1.0), (2.0, 0.5), (0.5, 0.5)] {
        let grammar = folder.file(
            "g.pmcfg",
            format!("initial: [S]\nS → [[Var 0 0, Var 1 0]] (S, S) # {more}\nS → [[T a]] () # {less}\n"),
        );
        cribble(&["parse", &grammar, "--surprisal"], "a a\n").fails_with(1, "diverge");
    }
}

#[test]
fn the_table_has_a_row_for_each_word() {
    let table =
        cribble(&["parse", "corpora/particles.pmcfg", "--surprisal", "--format", "tsv"], "\nthinks \" it\n").ok();
    let rows = ["2\t1\tthinks\t1.304006\t0.000000", "2\t2\t\"\"\"\"\tinf\tNA", "2\t3\tit\tNA\tNA"];
    assert_eq!(Vec::from_iter(table.lines().skip(1)), rows);
}

type Phrase = (String, Vec<Range<usize>>);

pub fn phrases(tree: &Tree) -> Vec<Phrase> {
    fn positions(tree: &Tree, node: usize) -> BTreeSet<usize> {
        tree.children(node).flat_map(|child| positions(tree, child)).chain(tree.position(node)).collect()
    }
    let phrase = |node| {
        let positions = Vec::from_iter(positions(tree, node));
        let blocks = positions.chunk_by(|one, next| one + 1 == *next).map(|run| run[0]..run[0] + run.len());
        (!positions.is_empty()).then(|| (tree.label(node).to_owned(), blocks.collect()))
    };
    tree.preorder().filter(|&node| tree.position(node).is_none()).filter_map(phrase).collect()
}

/// Whether it is required, whether it has a label, and which of the trees' phrases gives its label and its blocks.
type Pick = (bool, bool, Index, Option<Index>);

fn picks() -> impl Strategy<Value = Vec<Pick>> {
    vec((any::<bool>(), any::<bool>(), any::<Index>(), proptest::option::weighted(0.2, any::<Index>())), 1..4)
}

/// Returns whether the constraints have left some parses, and not all.
fn check_constraints(parser: &Parser, plain: &Sentence, picks: &[Pick]) -> bool {
    const MANY: usize = 300;
    let (options, mut scratch, mut sentence) =
        (Options::best(MANY).beam(f64::INFINITY), Scratch::default(), plain.clone());
    let all = parser.parse_with(plain, &options, &mut scratch).parses;
    let trees = Vec::from_iter(all.iter().map(|parse| phrases(&parser.restore(parser.tree(parse, plain)))));
    let (pool, mut is_kept) = (
        Vec::from_iter(BTreeSet::from_iter(
            trees
                .iter()
                .flatten()
                .map(|(label, blocks)| (label, Vec::from_iter(blocks.iter().map(|block| (block.start, block.end))))),
        )),
        vec![true; all.len()],
    );
    for (is_required, has_label, phrase, other) in picks.iter().filter(|_| !pool.is_empty()) {
        let label = has_label.then(|| other.as_ref().unwrap_or(phrase).get(&pool).0.as_str());
        let blocks = Vec::from_iter(phrase.get(&pool).1.iter().map(|&(start, end)| start..end));
        if *is_required { sentence.require(label, &blocks) } else { sentence.forbid(label, &blocks) }.unwrap();
        let has =
            |tree: &Vec<Phrase>| tree.iter().any(|own| own.1 == blocks && label.is_none_or(|label| label == own.0));
        is_kept.iter_mut().zip(&trees).for_each(|(is_kept, tree)| *is_kept &= has(tree) == *is_required);
    }
    let expected = Vec::from_iter(all.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept).map(|(parse, _)| parse.cost));
    let n = if all.len() < MANY { MANY } else { expected.len().min(5) };
    let outcome = parser.parse_with(&sentence, &options.clone().n(n).verify(plain.len() < 6), &mut scratch);
    assert!(
        matches!(outcome.status, Status::Exact | Status::NoParse)
            && outcome.verification.is_none_or(|found| found.unwrap().is_none())
    );
    assert_close(
        &Vec::from_iter(outcome.parses.iter().take(n).map(|parse| parse.cost)),
        &expected[..n.min(expected.len())],
        &sentence,
    );
    if all.len() < MANY {
        let total = parser.marginals(&sentence, &options, &mut scratch).unwrap().total_cost;
        assert_close(&[(-total).exp()], &[expected.iter().map(|cost| (-cost).exp()).sum()], &sentence);
    }
    !expected.is_empty() && expected.len() < all.len()
}

#[test]
fn constraints_leave_what_filtering_the_list_does() {
    let mut narrowed = 0;
    for ((kind, chain), seed) in [
        (Kind::ContextFree, "auto"),
        (Kind::Linear, "tts"),
        (Kind::Linear, "tts,rlb=stts"),
        (Kind::Linear, "none"),
        (Kind::Dropping, "tts"),
    ]
    .into_iter()
    .zip(1..)
    {
        for_all((grammars(kind), words(), picks()), 400, seed, |(grammar, word, picks)| {
            let parser =
                Parser::builder(damped(&grammar.0)).chain(formats::read_chain(chain).unwrap()).build().unwrap();
            narrowed += usize::from(check_constraints(&parser, &sentence(&word), &picks));
        });
    }
    assert!(narrowed > 40, "{narrowed}");
}

#[test]
fn constraints_go_by_the_trees_of_the_treebank() {
    let (folder, mut narrowed) = (Folder::new(), 0);
    let grammar = folder.file(
        "g.pmcfg",
        cribble(
            &[
                "extract",
                "corpora/german.export",
                "--terminals",
                "tags",
                "--horizontal",
                "0",
                "--vertical",
                "1",
                "--no-functions",
            ],
            "",
        )
        .ok(),
    );
    let parser = formats::load_parser(&grammar).unwrap();
    let sentences = Vec::from_iter(
        formats::read_treebank(["corpora/german.export"]).map(|tree| parser.sentence_of(&tree.unwrap())),
    );
    for_all((any::<Index>(), picks()), 300, 1, |(which, picks)| {
        narrowed += usize::from(check_constraints(&parser, which.get(&sentences), &picks));
    });
    assert!(narrowed > 15, "{narrowed}");
}

#[test]
fn a_trained_model_meets_constraints() {
    let tokens = Vec::from_iter("Den Roman hat die Frau gelesen .".split(' ').map(|word| json!({ "word": word })));
    let best = |field: &str, phrase| {
        let line = json!({ "tokens": tokens, field: [phrase] }).to_string();
        let tree = cribble(
            &["parse", "tests/stored/german-2.cribble", "--input-format", "lattice", "--format", "discbracket"],
            line,
        )
        .ok();
        phrases(&tree.parse().unwrap())
    };
    let gapped = ("VP".to_owned(), vec![0..2, 5..6]);
    assert!(best("forbid", json!({ "blocks": [[1, 3]] })).contains(&gapped));
    assert!(!best("forbid", json!({ "blocks": [[0, 2], [5, 6]] })).contains(&gapped));
    assert!(
        best("require", json!({ "label": "VP", "blocks": [[3, 6]] }))
            .iter()
            .any(|(label, blocks)| label == "VP" && blocks[0] == (3..6))
    );
}

#[test]
fn samples_follow_the_marginals_and_the_entropy() {
    const DRAWS: usize = 1500;
    let mut ambiguous = 0;
    for (kind, seed) in [Kind::ContextFree, Kind::Linear, Kind::Dropping].into_iter().zip(1..) {
        for_all((grammars(kind), words()), 100, seed, |(grammar, word)| {
            let (parser, sentence) = (Parser::new(damped(&grammar.0)).unwrap(), sentence(&word));
            let outcome = parser.parse_with(
                &sentence,
                &Options::best(DRAWS).sample(seed).marginals(true),
                &mut Scratch::default(),
            );
            let sums = outcome.marginals.unwrap().unwrap();
            if sums.total_cost.is_infinite() {
                return assert_eq!(outcome.status, Status::NoParse);
            }
            assert_eq!((outcome.status, outcome.parses.len()), (Status::Exact, DRAWS));
            let check = |of: &dyn Fn(&cribble::Parse) -> f64, expected: f64| {
                let mean = outcome.parses.iter().map(of).sum::<f64>() / DRAWS as f64;
                let variance =
                    outcome.parses.iter().map(|parse| (of(parse) - mean).powi(2)).sum::<f64>() / DRAWS as f64;
                assert!((mean - expected).abs() < 5.0 * (variance / DRAWS as f64).sqrt() + 0.03, "{mean} {expected}");
            };
            check(&|parse| parse.cost - sums.total_cost, sums.entropy);
            for &(rule, count) in &sums.rule_counts {
                check(&|parse| parse.derivation().unwrap().preorder().filter(|&own| own == rule).count() as f64, count);
            }
            assert!(
                outcome.parses.iter().take(20).all(|parse| parser.tree(parse, &sentence).leaves().len() == word.len())
            );
            ambiguous += usize::from(sums.entropy > 0.3);
        });
    }
    assert!(ambiguous > 15, "{ambiguous}");
}

#[test]
fn draws_depend_on_the_seed_and_the_line_and_not_on_the_threads() {
    for (model, line) in [
        ("corpora/particles.pmcfg", "looks it over\n"),
        ("tests/stored/german-2.cribble", "Igel mit Igel und der Frau\n"),
    ] {
        let draws =
            |seed, threads| parse(model, &["--sample", "30", "--seed", seed, "--threads", threads], line.repeat(3));
        let first = draws("1", "1");
        assert!(
            first == draws("1", "2") && first != draws("2", "1") && first[0]["parses"] != first[1]["parses"],
            "{model}"
        );
    }
}
