//! Word lattices against parsing each of their paths, and their files.

use cribble::{Options, Parser, Scratch, Sentence, Status, WordArc, WordLattice, formats};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::generators::{Kind, for_all, grammars};
use crate::support::{Folder, assert_close, costs, cribble, parse};

const PARTICLES: &str = "corpora/particles.pmcfg";
const FST: [&str; 4] = ["--input-format", "fst", "-n", "9"];

/// With arcs that read nothing, repeat others, gain weight or lead nowhere, and states that are out of order.
fn lattices() -> impl Strategy<Value = WordLattice> {
    const STATES: [u32; 6] = [7, 2, 9, 0, 4, 3];
    let word = || select(vec![Some("a"), Some("a"), Some("b"), Some("b"), None, Some("unknown")]);
    let further = vec((0..5_usize, 1..4_usize, word(), -1.0..2.0), 0..6);
    (vec((word(), 0.0..1.0), 0..5), further, vec((0..6_usize, 0.0..1.0), 0..2)).prop_map(|(path, further, finals)| {
        let last = path.len();
        let steps = path.into_iter().zip(0..).map(|((word, cost), at)| (at, 1, word, cost)).chain(further);
        let arc = |(at, length, word, cost): (usize, usize, Option<&str>, f64)| WordArc {
            source: STATES[at],
            target: STATES[(at + length).min(5)],
            word: word.map(Into::into),
            cost,
        };
        let finals = finals.into_iter().filter(|&(at, _)| at != last).chain([(last, 0.5)]);
        WordLattice {
            start: STATES[0],
            arcs: steps.map(arc).collect(),
            finals: finals.map(|(at, cost)| (STATES[at], cost)).collect(),
        }
    })
}

fn paths(lattice: &WordLattice, state: u32) -> Vec<(Vec<&str>, f64)> {
    let mut found = Vec::from_iter(lattice.finals.iter().filter(|end| end.0 == state).map(|end| (Vec::new(), end.1)));
    for arc in lattice.arcs.iter().filter(|arc| arc.source == state) {
        for (words, cost) in paths(lattice, arc.target) {
            found.push((arc.word.as_deref().into_iter().chain(words).collect(), arc.cost + cost));
        }
    }
    found
}

#[test]
fn a_lattice_has_the_parses_and_the_sum_of_its_paths() {
    let (options, mut scratch, mut parsed) = (Options::best(6).beam(f64::INFINITY), Scratch::default(), 0);
    let chains = [
        (Kind::ContextFree, "auto"),
        (Kind::Linear, "tts"),
        (Kind::Linear, "tts,rlb=stts,ptk=2"),
        (Kind::Linear, "none"),
        (Kind::Dropping, "tts"),
    ];
    for ((kind, chain), seed) in chains.into_iter().zip(1..) {
        for_all((grammars(kind), lattices()), 150, seed, |(grammar, lattice)| {
            let Ok(parser) = Parser::builder(grammar.0).chain(formats::read_chain(chain).unwrap()).build() else {
                return;
            };
            let (mut expected, mut total) = (Vec::new(), Some(0.0));
            for (words, cost) in paths(&lattice, lattice.start) {
                let sentence = Sentence::from_iter(&words);
                let parses = parser.parse_with(&sentence, &options, &mut scratch).parses;
                expected
                    .extend(parses.iter().map(|parse| (parse.cost + cost, parser.tree(parse, &sentence).to_string())));
                let sum = parser.marginals(&sentence, &options, &mut scratch).ok();
                total = total.zip(sum).map(|(total, sum)| total + (-sum.total_cost - cost).exp());
            }
            expected.sort_by(|one, other| one.0.total_cmp(&other.0));
            let sentence = Sentence::of_lattice(lattice).unwrap();
            let outcome = parser.try_parse(&sentence, &options, &mut scratch).unwrap();
            assert_eq!(outcome.status, if expected.is_empty() { Status::NoParse } else { Status::Exact });
            let found = Vec::from_iter(outcome.parses.iter().map(|parse| parse.cost));
            assert_close(&found, &Vec::from_iter(expected.iter().take(6).map(|each| each.0)), chain);
            // A path's own list may end among ties.
            for parse in outcome.parses.iter().filter(|parse| found.len() < 6 || parse.cost < found[5] - 1e-6) {
                let tree = parser.tree(parse, &sentence).to_string();
                assert!(expected.iter().any(|(cost, own)| *own == tree && (cost - parse.cost).abs() < 1e-6), "{tree}");
            }
            let sum = parser.marginals(&sentence, &options, &mut scratch).ok().map(|sum| (-sum.total_cost).exp());
            assert!(
                sum.zip(total).map_or(sum == total, |(sum, total)| (sum - total).abs() <= 1e-6 * total),
                "{sum:?} {total:?}"
            );
            parsed += usize::from(!found.is_empty());
        });
    }
    assert!(parsed > 150, "{parsed}");
}

#[test]
fn each_way_to_write_a_lattice_gives_the_same_parses() {
    let folder = Folder::new();
    let symbols = folder.file("words.txt", "<eps>\t0\nlooks\t1\nit 2\nup\t3\nover\t4\n");
    let acceptor = "0\t1\tlooks\t0.5\n1\t5\t<eps>\n5\t2\tit\n2\t3\tover\n2\t3\tup\t2\n3\t0.25\n";
    let expected = parse(PARTICLES, &FST, acceptor).remove(0);
    assert_close(&costs(&expected), &[0.75 - 0.1_f64.ln(), 0.75 - 0.09_f64.ln(), 2.75 - 0.405_f64.ln()], "acceptor");
    assert_eq!(expected["parses"][2]["words"], json!(["looks", "it", "up"]));
    let spellings = [
        "\u{feff}0 1 x looks 0.5\r\n1 5 y <eps>\r\n5 2 <eps> it\r\n2 3 z over\r\n2 3 z up 2\r\n3 0.25\r\n9 Infinity\r\n\r\n",
        "\n0 1 1 0.5\n1 5 0\n5 2 2\n2 3 4\n2 3 3 2\n3 0.25",
        "0 1 looks 0.5\n1 5 <eps> 0\n5 2 it 0\n2 3 over 0\n2 3 up 2\n3 0.25\n",
        "utterance-1 \n0\t1\t1\t1.5,-1,4_5_5\n1\t5\t0\n5\t2\t2\t0,0,9\n2\t3\t4\n2\t3\t3\t1,1,\n3\t0.25,0,\n\n",
        "17 \n0 1 88 1 0.25,0.25\n1 5 89 0\n5 2 0 2\n2 3 7 4\n2 3 7 3 2,0\n3 0,0.25\n\n",
    ];
    let records = parse(PARTICLES, &[&FST[..], &["--symbols", &symbols]].concat(), spellings.join("\n\n"));
    assert_eq!(Vec::from_iter(records.iter().map(|record| &record["parses"])), [&expected["parses"]; 5]);
    assert_eq!(records[3]["id"], "utterance-1");
}

#[test]
fn a_faulty_lattice_is_named_by_its_line_and_the_next_one_is_read() {
    for (text, message) in [
        ("0 1 looks\n1 2 it\n2 1 up\n2\n", ":3: the arc from 2 to 1 closes a cycle"),
        ("0 1 looks\n1 1 it\n1\n", ":2: the arc from 1 to 1 closes a cycle"),
        ("0 1 looks\n1 2 it\n", ":2: the lattice has no final state"),
        ("0 1 looks\n7\n", ":2: no path leads"),
        ("0 1 3 4\n1\n", ":1: the fourth column, `4`, could be a weight or an output label"),
        ("0 1 looks\n1 2 it it 0.5\n2\n", ":2: line 1 has an acceptor's three columns"),
        ("0 1 looks 0,5\n1\n", ":1: `0,5` could have a decimal comma"),
        ("0 1 looks 0.5\n1 2 it o.5\n2\n", ":2: expected a cost, found `o.5`"),
        ("0 1 looks -Infinity\n1\n", ":1: the cost is -inf"),
        ("0 1 3\n1\n", ":1: the labels are numbers"),
        ("0 x looks\n1\n", ":1: expected a state's number"),
    ] {
        let ran = cribble(
            &["parse", PARTICLES, "--input-format", "fst", "--format", "jsonl"],
            format!("{text}\n0 1 it\n1\n"),
        );
        ran.fails_with(1, message);
        assert_eq!(ran.records()[1]["status"], "no-parse", "{text}");
    }
}

#[test]
fn a_trained_model_picks_the_path_that_makes_a_sentence() {
    let (model, words) = ("tests/stored/german-2.cribble", ["Den", "Roman", "hat", "die", "Frau", "gelesen", "."]);
    let string: String = words.iter().zip(0..).map(|(word, at)| format!("{at} {} {word}\n", at + 1)).collect();
    for further in ["2 3 der -0.5\n", "1 3 der -0.5\n2 3 <eps> 30\n"] {
        let record = parse(model, &["--input-format", "fst", "--marginals"], format!("{string}{further}7\n")).remove(0);
        assert_eq!(record["parses"][0]["words"], json!(words));
        assert_eq!(
            record["parses"][0]["treebank_tree"],
            parse(model, &[], words.join(" "))[0]["parses"][0]["treebank_tree"]
        );
        assert!(
            record["marginals"]["phrases"].as_array().unwrap().iter().any(|phrase| phrase["blocks"] == json!([[3, 5]]))
        );
    }
    let total = |text: String| {
        parse(model, &["--input-format", "fst", "--marginals"], text)[0]["marginals"]["total_cost"].as_f64().unwrap()
    };
    let [plain, costly] = ["7\n", "0 7 der 90\n7 2.5\n"].map(|end| total(format!("{string}{end}")));
    assert!((costly - plain - 2.5).abs() < 0.01, "{plain} {costly}");
}
