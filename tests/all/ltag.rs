//! Tree-adjoining grammars: shared automata, unshared ones, and the MCFG.

use std::collections::BTreeSet;

use cribble::approximations::Budget;
use cribble::{Model, Parser, formats};
use fastrand::Rng;

use crate::irtg::table;
use crate::support::{Folder, assert_close, costs, cribble, parse, shared};

const SMALL: &str = "corpora/english-ltag.tsv";

#[test]
fn every_route_gives_xtag_s_counts() {
    let folder = shared!("tag");
    let (cases, skeletons, lexicon) = (
        table(&format!("{folder}/expected/xtag.tsv")),
        format!("{folder}/xtag-skeletons.tsv"),
        format!("{folder}/xtag-anchored.tsv"),
    );
    let input: String = cases.iter().map(|case| format!("{}\n", case["input"])).collect();
    let routes: [(&str, &[&str]); 4] = [
        (&skeletons, &["--lexicon", &lexicon]),
        (&skeletons, &["--lexicon", &lexicon, "--no-sharing"]),
        (&skeletons, &["--lexicon", &lexicon, "--chain", "tts", "--verify"]),
        (&format!("{folder}/xtag"), &["--ignore-features"]),
    ];
    for (grammar, flags) in routes {
        let records = parse(grammar, &[flags, &["--count"]].concat(), &input);
        assert_eq!(records.len(), cases.len());
        records.iter().zip(&cases).for_each(|(record, case)| {
            assert_eq!(record["derivations"], case["derivations"], "{grammar} {flags:?}: {}", case["input"])
        });
    }
}

#[test]
fn the_distribution_parses_new_sentences_and_names_its_oddities() {
    let folder = shared!("tag/xtag");
    let ran = cribble(&["parse", &folder, "--ignore-features"], "The lumberjack demarcated a camp\n");
    ["Tnx0VPnx1", "against their names"].iter().for_each(|warning| ran.fails_with(0, warning));
    assert!(ran.out.contains("exact") && ran.out.contains("0=The"), "{}", ran.out);
    cribble(&["convert", &folder, "--ignore-features", "--to", "pmcfg"], "").fails_with(1, "no finite MCFG");
}

#[test]
fn derived_and_derivation_trees() {
    let records = parse(
        SMALL,
        &["-n", "5", "--verify"],
        "who Kim thinks Sam sees\nKim sees the owl with Sam\nKim wakes Sam up\nKim is seen by zed\n",
    );
    let best = &records[0]["parses"][0];
    assert_eq!(
        best["tree"],
        "(S (NP (N 0=who)) (S (NP (N 1=Kim)) (VP (V 2=thinks) (S (NP (N 3=Sam)) (VP (V 4=sees) (NP))))))"
    );
    assert_eq!(best["derivation"], "(object_question/sees (noun/who@1) (bridge/thinks@2 (noun/Kim@1)) (noun/Sam@2.1))");
    assert_close(&costs(&records[1]), &[-0.6_f64.ln(), -0.4_f64.ln()], "attachment");
    assert!(records[2]["parses"][0]["derivation"].as_str().unwrap().starts_with("(particle/wakes+up "));
    assert_eq!(records[3]["reason"], "unknown words: zed");
    let sizes =
        cribble(&["inspect", SMALL, "--word", "wakes"], "").ok().split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(sizes.contains("wakes 2 separate 13 15 1 merged"), "{sizes}");
}

#[test]
fn a_faulty_tree_or_entry_is_named() {
    let folder = Folder::new();
    let cases = [
        ("two x auxiliary (S adj (S foot) (anchor) (S foot))", "", "g.tsv:1: the tree `two` has 2 feet"),
        (
            "odd x auxiliary (S adj (VP foot) (anchor))",
            "",
            "g.tsv:1: the tree `odd` has the foot `VP`, which is unlike its root `S`",
        ),
        ("t x initial (S adj (anchor))", "t a\nlost a", "g.lex:2: "),
        ("t x initial (S adj (anchor))", "t a b", "g.lex:1: the tree `t` has 1 anchors"),
        ("t x initial (S adjoin (anchor))", "", "g.tsv:1:16: expected `adj`"),
    ];
    for (trees, lexicon, message) in cases {
        folder.file("g.lex", lexicon);
        cribble(&["parse", &folder.file("g.tsv", trees)], "").fails_with(1, message);
    }
}

/// A tree over the `leaves` in a random shape.
fn skeleton(rng: &mut Rng, category: &str, leaves: &[String]) -> String {
    let (mut children, mut rest) = (String::new(), leaves);
    while !rest.is_empty() {
        let (own, below) = (rest.split_off(..rng.usize(1..=rest.len())).unwrap(), ["S", "A"][rng.usize(..2)]);
        children += &if (own.len() > 1 && own.len() < leaves.len()) || rng.usize(..4) == 0 {
            skeleton(rng, below, own)
        } else {
            own.concat()
        };
    }
    format!("({category} {} {children})", ["adj", "adj", "na"][rng.usize(..3)])
}

#[test]
fn all_routes_agree_on_random_grammars() {
    let (folder, budget, mut parsed) = (Folder::new(), &Budget::default(), 0);
    for seed in 0..120 {
        let (rng, mut trees, mut lexicon) = (&mut Rng::with_seed(seed), String::new(), String::new());
        for number in 0..7 {
            let (category, has_foot) = (["S", "A"][number % 2], number > 3);
            let extras = ["(anchor)", "(word a)", "(empty)", "(S subst)", "(A subst)"];
            let mut leaves: Vec<String> =
                (0..rng.usize(..3)).map(|_| extras[rng.usize(..5)]).chain(["(anchor)"]).map(str::to_owned).collect();
            leaves.extend(has_foot.then(|| format!("({category} foot)")));
            rng.shuffle(&mut leaves);
            trees += &format!(
                "t{number} f {} {} {}\n",
                if has_foot { "auxiliary" } else { "initial" },
                skeleton(rng, category, &leaves),
                2.0 * rng.f64()
            );
            let words: String =
                leaves.iter().filter(|leaf| *leaf == "(anchor)").map(|_| [" a", " b"][rng.usize(..2)]).collect();
            lexicon += &format!("t{number}{words} 0.5\n");
        }
        folder.file("g.lex", lexicon);
        let Model::Ltag(ltag) = formats::read_model(folder.file("g.tsv", trees)).unwrap() else { panic!() };
        for words in (1..=5).map(|length| (0..length).map(|_| ["a", "b"][rng.usize(..2)]).collect::<Vec<_>>()) {
            let ([shared, unshared], mcfg) =
                ([true, false].map(|shares| ltag.chart(&words, shares, budget).unwrap()), ltag.to_mcfg(["a", "b"]));
            let count = Parser::new(mcfg.grammar().clone())
                .unwrap()
                .count(&words.iter().collect(), &Default::default())
                .unwrap()
                .derivations;
            assert!(
                [&shared, &unshared].iter().all(|chart| chart.count(budget).unwrap().derivations == count),
                "seed {seed}: {words:?}"
            );
            let chained = Parser::new(mcfg.grammar().clone())
                .unwrap()
                .parse(&words.join(" "), 300)
                .parses
                .iter()
                .map(|parse| mcfg.restore(parse))
                .collect();
            let lists: [Vec<_>; 2] = [shared.best(300, budget).parses, chained];
            let [own, other] = lists.each_ref().map(|list| list.iter().map(|parse| parse.cost).collect::<Vec<_>>());
            assert_close(&own, &other, seed);
            let [own, other] = lists.each_ref().map(|list| {
                list.iter()
                    .map(|parse| ltag.derivation_tree(parse.derivation().unwrap(), &words).to_string())
                    .collect::<BTreeSet<_>>()
            });
            assert!(own.len() == lists[0].len() && (own.len() == 300 || own == other), "seed {seed}: {words:?}");
            parsed += usize::from(!own.is_empty());
        }
    }
    assert!(parsed > 100, "{parsed}");
}
