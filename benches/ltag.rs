//! XTAG with and without sharing, beside Alto's recorded times. `cargo bench --bench ltag`
//!
//! `CRIBBLE_RELEASE` names the binary of an earlier release, which is then timed beside this one.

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
    let (xtag, all) =
        (format!("{folder}/xtag"), cases.iter().map(|case| format!("{}\n", case["input"])).collect::<String>());
    println!(
        "\n| From the distribution's folder | With features | The skeletons | The release |\n| --- | --- | --- | --- |"
    );
    for (name, input) in [("No input", ""), ("All sentences", &all), ("25 words", LONG)] {
        let (input, release) = (support::save("xtag.txt", input), std::env::var("CRIBBLE_RELEASE").ok());
        let own = [(support::CRIBBLE, &[][..]), (support::CRIBBLE, &["--ignore-features"])];
        let programs = Vec::from_iter(own.into_iter().chain(release.as_deref().map(|program| (program, &[][..]))));
        let run = |&(program, flags): &(&str, &[&str])| {
            support::measure(
                program,
                &[&["parse", &xtag, &input, "--threads", "1", "--format", "jsonl", "-q"], flags].concat(),
            )
        };
        let cell = |usage: &support::Usage| {
            let parsed = usage.records().iter().filter(|record| record["status"] == "exact").count();
            format!(" {} s, {:.0} MB, {parsed} parsed |", rounded(usage.cpu), usage.megabytes)
        };
        println!("| {name} |{}", support::in_turns(3, &programs, run).iter().map(cell).collect::<String>());
    }
    println!(
        "wrote {}",
        support::save("ltag.svg", &plot::by_size("Time for the chart: XTAG", "words", "milliseconds", &series))
    );
}
