//! XTAG with and without sharing, beside Alto's recorded times. `cargo bench --bench ltag`

mod support;

use std::time::Instant;

use cribble::Model;
use cribble::approximations::Budget;
use cribble::formats::ReadOptions;
use support::plot::{self, rounded};
use support::{SHARED, table};

const LONG: &str = "the old man who lived near the river said that the children had found a small boat and wanted to take it to the sea";

fn main() {
    let (folder, budget) = (format!("{SHARED}/data/tag"), Budget::default());
    let model =
        ReadOptions::new().lexicon(format!("{folder}/xtag-anchored.tsv")).read(format!("{folder}/xtag-skeletons.tsv"));
    let Ok(Model::Ltag(ltag)) = model else { panic!("{model:?}") };
    let cases = table(&format!("{folder}/expected/xtag.tsv"));
    let recorded = table(&format!("{folder}/timings/chart-times.tsv"));
    let recorded = recorded.iter().filter(|row| {
        row["grammar"] == "xtag-skeleton.irtg" && row["algorithm"] == "sibling" && row["status"] != "timeout"
    });
    let number = |text: &String| text.parse::<f64>().expect("a number");
    let inputs: Vec<_> = recorded
        .map(|row| {
            (
                cases.iter().find(|case| case["id"] == row["id"]).expect("a case"),
                number(&row["chart_ms"]) + number(&row["filter_ms"]),
            )
        })
        .collect();
    let alto: Vec<(usize, f64)> = inputs.iter().map(|(case, ms)| (case["input"].split(' ').count(), *ms)).collect();
    let total = |times: &[(usize, f64)]| times.iter().map(|(_, ms)| ms).sum::<f64>();
    println!(
        "| {} sentences | Items | Milliseconds | Against Alto's {} ms |\n| --- | --- | --- | --- |",
        inputs.len(),
        rounded(total(&alto))
    );
    let mut series = vec![("Alto, sibling (recorded)".to_owned(), alto.clone())];
    for (name, shares) in [("with sharing", true), ("without sharing", false)] {
        let (mut items, mut times) = (0, Vec::new());
        for (case, _) in &inputs {
            let words: Vec<&str> = case["input"].split(' ').collect();
            let run = |_| {
                let (clock, chart) = (Instant::now(), ltag.chart(&words, shares, &budget).expect("a chart"));
                let ms = clock.elapsed().as_secs_f64() * 1e3;
                assert_eq!(chart.count(&budget).expect("a count").derivations.as_ref(), Some(&case["derivations"]));
                (ms, chart.items())
            };
            let (ms, own) = (0..3).map(run).min_by(|a, b| a.0.total_cmp(&b.0)).expect("three runs");
            items += own;
            times.push((words.len(), ms));
        }
        println!("| {name} | {items} | {} | {}× |", rounded(total(&times)), rounded(total(&alto) / total(&times)));
        series.push((name.to_owned(), times));
    }
    let usage = support::cribble(
        1,
        &[
            "parse",
            &format!("{folder}/xtag"),
            &support::save("long.txt", LONG),
            "--ignore-features",
            "--count",
            "--stats",
        ],
    );
    println!(
        "\n{} words, from the distribution's folder: {} s, {:.0} MB",
        LONG.split(' ').count(),
        rounded(usage.cpu),
        usage.megabytes
    );
    usage.out.lines().filter(|line| line.len() < 120).for_each(|line| println!("{line}"));
    println!(
        "wrote {}",
        support::save("ltag.svg", &plot::by_size("Time for the chart: XTAG", "words", "milliseconds", &series))
    );
}
