//! The ten best costs under real treebank grammars.

use serde_json::Value;

use crate::support::{assert_close, costs, cribble, parse, read, shared};

const FULL_CHAIN: &str = "tts,rlb=stts,ptk=5";
const CHAINS: [&str; 6] = ["none", "tts", "tts,rlb=fanout", "tts,rlb=stts", "tts,ptk=2", FULL_CHAIN];

/// The sentences of up to `max_words` words, each with its expected costs.
pub fn cases(folder: &str, sentences: &str, expected: &str, max_words: usize) -> (String, Vec<Vec<f64>>) {
    let (sentences, table) =
        (read(&format!("{folder}/{sentences}.txt")), read(&format!("{folder}/{expected}.expected.tsv")));
    let costs = |row: &str| row.split_whitespace().skip(1).map(|cost| cost.parse().unwrap()).collect::<Vec<f64>>();
    let rows =
        sentences.lines().zip(table.lines().skip(1)).filter(|(line, _)| line.split_whitespace().count() <= max_words);
    rows.map(|(line, row)| (format!("{line}\n"), costs(row))).unzip()
}

pub fn check(grammar: &str, flags: &[&str], (input, expected): &(String, Vec<Vec<f64>>)) -> Vec<Value> {
    let records = parse(grammar, flags, input);
    assert!(records.len() == expected.len() && !records.is_empty());
    for (record, expected) in records.iter().zip(expected) {
        assert_close(&costs(record), expected, (grammar, flags, &record["line"]));
        assert_eq!(record["status"], if expected.is_empty() { "no-parse" } else { "exact" });
    }
    records
}

#[test]
fn the_default_parser_on_every_grammar() {
    let folder = shared!("mcfg");
    for (grammar, sentences) in [("alpino-h1v1", "alpino"), ("alpino-h2v2", "alpino"), ("pcc-h1v1", "pcc")] {
        check(&format!("{folder}/{grammar}.rules"), &["-n", "10"], &cases(&folder, sentences, grammar, 40));
    }
}

#[test]
fn every_chain_on_negra() {
    let folder = shared!("mcfg");
    for (name, extension) in
        ["negra-20", "negra-50", "negra-100"].iter().flat_map(|name| [(name, "pmcfg"), (name, "readable")])
    {
        for chain in CHAINS.iter().chain(&["auto"]) {
            let flags = ["-n", "10", "--chain", chain, "--max-states", "20000"];
            check(&format!("{folder}/{name}.{extension}"), &flags, &cases(&folder, name, name, 40));
        }
    }
}

#[test]
fn every_chain_on_short_potsdam_sentences() {
    let folder = shared!("mcfg");
    for chain in CHAINS {
        let flags = ["-n", "10", "--chain", chain, "--max-states", "20000"];
        check(&format!("{folder}/pcc-h1v1.rules"), &flags, &cases(&folder, "pcc", "pcc-h1v1", 10));
    }
}

#[test]
fn each_layer_bounds_the_next_and_spares_it_items() {
    let folder = shared!("mcfg");
    let (grammar, cases) = (format!("{folder}/negra-20.pmcfg"), cases(&folder, "negra-20", "negra-20", 40));
    let mut spared = Vec::new();
    for chain in ["none", "tts", "tts,rlb=stts", FULL_CHAIN] {
        let records = check(&grammar, &["-n", "10", "--stats", "--chain", chain], &cases);
        let layers: Vec<&Vec<Value>> = records.iter().map(|record| record["layers"].as_array().unwrap()).collect();
        for (record, layers) in records.iter().zip(&layers) {
            assert!(layers.iter().all(|layer| layer["skipped"] == false));
            let bounds: Vec<f64> =
                layers.iter().map(|layer| layer["bound"].as_f64().unwrap_or(f64::INFINITY)).collect();
            assert!(
                bounds.is_sorted() && bounds.last().filter(|last| last.is_finite()) == costs(record).first(),
                "{record}"
            );
        }
        let items = |at: usize| layers.iter().filter_map(|layers| layers.get(at)?["items"].as_u64()).sum::<u64>();
        spared.push((items(0), items(1)));
    }
    // A chain's second layer was the coarsest of the chain before it.
    assert!(spared.windows(2).all(|pair| 0 < pair[1].1 && pair[1].1 < pair[0].0), "{spared:?}");
}

#[test]
fn the_runs_engine_proves_the_best_negra_parses() {
    let folder = shared!("mcfg");
    for (chain, max_words) in [("tts", 20), (FULL_CHAIN, 10)] {
        let (input, expected) = cases(&folder, "negra-20", "negra-20", max_words);
        let grammar = format!("{folder}/negra-20.pmcfg");
        let flags =
            ["parse", &grammar, "--engine", "runs", "--chain", chain, "--format", "jsonl", "--max-memory", "200M"];
        let records = cribble(&flags, input).records();
        assert_eq!(records.len(), expected.len());
        for (record, expected) in records.iter().zip(&expected) {
            assert_close(&costs(record), &expected[..expected.len().min(1)], record);
            assert_eq!(record["status"] == "exact", !expected.is_empty());
        }
    }
}
