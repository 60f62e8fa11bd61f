//! The four IRTG algorithms, beside Alto's recorded times. `cargo bench --bench charts [-- NAME]`

mod support;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use cribble::approximations::Budget;
use cribble::formats::ReadOptions;
use cribble::irtg::{Algorithm, Irtg};
use support::plot::{self, rounded};
use support::{SHARED, table};

const ALGORITHMS: [(&str, Algorithm); 4] = [
    ("naive", Algorithm::Naive),
    ("sibling", Algorithm::Sibling),
    ("top-down", Algorithm::TopDown),
    ("condensed", Algorithm::Condensed),
];

/// An algorithm is not tried on inputs beyond the first that takes it longer.
const PATIENCE: Duration = Duration::from_secs(2);

type Row = HashMap<String, String>;

/// Milliseconds from an input's text to its chart: the least of three runs, or of fewer if they are slow, as for Alto.
fn time(grammar: &Irtg, case: &Row, algorithm: Option<Algorithm>) -> Option<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..3 {
        let (clock, budget) = (Instant::now(), Budget::default().with_timeout(PATIENCE).with_memory(1 << 30));
        let chart = grammar
            .input(&case["interpretation"], &case["input"])
            .expect("a well-formed input")
            .chart(algorithm, &budget)
            .ok()?;
        least = least.min(clock.elapsed().as_secs_f64() * 1e3);
        if least > 250.0 {
            break;
        }
        let count = chart.count(&Budget::default()).expect("a count").derivations;
        assert_eq!(count.as_deref().unwrap_or("inf"), case["derivations"]);
    }
    Some(least)
}

fn compare(folder: &str, file: &str, cases: &str, unit: &str, peers: &[&str]) {
    let folder = format!("{SHARED}/data/{folder}");
    let grammar = ReadOptions::new().read_irtg(format!("{folder}/{file}")).expect("a grammar");
    let cases: HashMap<String, Row> =
        table(&format!("{folder}/expected/{cases}.tsv")).into_iter().map(|case| (case["id"].clone(), case)).collect();
    let recorded = table(&format!("{folder}/timings/chart-times.tsv"));
    let number = |row: &Row, column: &str| row[column].parse::<f64>().expect("a number");
    let rows_of = |peer: &str| {
        let rows = recorded
            .iter()
            .filter(|row| row["grammar"] == file && row["algorithm"] == peer && row["status"] != "timeout");
        rows.map(|row| {
            (&cases[&row["id"]], number(row, "size") as usize, number(row, "chart_ms") + number(row, "filter_ms"))
        })
        .collect::<Vec<_>>()
    };
    let inputs = rows_of(peers[0]);
    grammar.prepare(&inputs[0].0["interpretation"]).expect("a supported interpretation");
    let mut series = Vec::new();
    for (name, algorithm) in ALGORITHMS {
        let times: Vec<(usize, f64)> =
            inputs.iter().map_while(|&(case, size, _)| Some((size, time(&grammar, case, Some(algorithm))?))).collect();
        println!(
            "{file}: {name} takes {} ms for {} of {} inputs",
            rounded(times.iter().map(|(_, ms)| ms).sum()),
            times.len(),
            inputs.len()
        );
        series.push((name.to_owned(), times));
    }
    for peer in peers {
        let rows = rows_of(peer);
        let ours: f64 = rows.iter().map(|(case, ..)| time(&grammar, case, None).expect("the default finishes")).sum();
        let theirs: f64 = rows.iter().map(|(.., ms)| ms).sum();
        let name = if peer.starts_with("bolinas") { peer.to_string() } else { format!("Alto, {peer}") };
        println!(
            "{file}: on {} inputs the default takes {} ms, {name} {} ms: {}×",
            rows.len(),
            rounded(ours),
            rounded(theirs),
            rounded(theirs / ours)
        );
        series.push((format!("{name} (recorded)"), rows.iter().map(|&(_, size, ms)| (size, ms)).collect()));
    }
    let plot = plot::by_size(&format!("Time for the chart: {file}"), unit, "milliseconds", &series);
    println!("wrote {}", support::save(&format!("{}.svg", file.split('.').next().unwrap_or(file)), &plot));
}

fn main() {
    let workloads: [(&str, &str, &str, &str, &[&str]); _] = [
        ("irtg", "ptb00-pcfg.irtg", "ptb00-pcfg", "words", &["condensed"]),
        ("tag", "xtag-skeleton.irtg", "xtag", "words", &["sibling", "condensed"]),
        ("amr", "lpp-3sources.irtg", "lpp-3sources", "nodes", &["sibling"]),
        ("amr", "lpp-trees.hrg", "lpp-trees", "nodes", &["sibling", "bolinas-td", "bolinas-basic"]),
    ];
    for (folder, file, cases, unit, peers) in workloads.into_iter().filter(|workload| support::wanted(workload.1)) {
        compare(folder, file, cases, unit, peers);
    }
}
