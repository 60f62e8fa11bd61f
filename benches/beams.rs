//! What sums, gates and beams cost and keep. `cargo bench --bench beams [-- scores|sums|gates|curve]`
//!
//! `CRIBBLE_RELEASE` names the binary of an earlier release, whose exact search is then timed beside the beams.

mod support;

use support::plot::rounded;
use support::{SHARED, Usage, best_cost, layer_seconds, read, save, wanted};

fn data(file: &str) -> String {
    format!("{SHARED}/data/{file}")
}

fn parse(grammar: &str, input: &str, flags: &[&str]) -> Usage {
    support::cribble(1, &[&["parse", grammar, input, "--threads", "1", "--format", "jsonl"], flags].concat())
}

/// The median of what `flags` and `input` take against `plain` input without them, in turns.
fn ratio(grammar: &str, plain: &str, input: &str, flags: &[&str]) -> String {
    rounded(support::median(
        (0..3).map(|_| parse(grammar, input, flags).cpu / parse(grammar, plain, &[]).cpu).collect(),
    ))
}

fn scores() {
    let (grammar, lattices) = (data("scores/alpino-plain.rules"), data("scores/alpino.lattices.jsonl.gz"));
    let flags = ["--input-format", "lattice", "--grammar-scale", "0.3"];
    let ratio = ratio(&grammar, &data("mcfg/alpino.txt"), &lattices, &flags);
    println!("| A neural model's scores, against gold tags alone | {ratio}× the time |");
}

fn sums() {
    /// Complete sums are out of reach, so this stands in for them.
    const WIDE_BEAM: &str = "16";
    let (grammar, input) = (data("mcfg/alpino-h1v1.rules"), data("mcfg/alpino.txt"));
    let ratio = parse(&grammar, &input, &["--marginals"]).cpu / parse(&grammar, &input, &[]).cpu;
    println!("| Marginals on alpino-h1v1, against the best parse | {}× the time |", rounded(ratio));

    let sentences = read(&input);
    let short = sentences.lines().filter(|line| line.split_whitespace().count() <= 15);
    let short = save("short.txt", &short.map(|line| format!("{line}\n")).collect::<String>());
    let totals = |flags: &[&str]| {
        let records = parse(&grammar, &short, &[&["--marginals"], flags].concat()).records();
        records.iter().map(|record| record["marginals"]["total_cost"].as_f64().expect("a total")).collect::<Vec<_>>()
    };
    let pairs = totals(&[]).into_iter().zip(totals(&["--beam", WIDE_BEAM]));
    let shares: Vec<f64> = pairs.map(|(own, wide)| (wide - own).exp().min(1.0)).collect();
    let (mean, least) = (shares.iter().sum::<f64>() / shares.len() as f64, shares.iter().copied().fold(1.0, f64::min));
    println!(
        "| The weight that the default holds up to 15 words, against `--beam {WIDE_BEAM}` | {:.2}% on average, {:.1}% at least |",
        100.0 * mean,
        100.0 * least
    );
}

fn gates() {
    let input = data("mcfg/alpino.txt");
    for name in ["alpino-h1v1", "alpino-h2v2"] {
        let grammar = data(&format!("mcfg/{name}.rules"));
        let ratio = ratio(&grammar, &input, &input, &["--chain", "tts,rlb=base"]);
        println!("| An exact search of {name} with `rlb=base`, against `tts` alone | {ratio}× the time |");
        let seconds = |chain: &str| {
            parse(&grammar, &input, &["--chain", chain, "--stats"]).records().iter().map(layer_seconds).sum::<f64>()
        };
        let ratio = support::median((0..3).map(|_| seconds("tts,rlb=base") / seconds("tts")).collect());
        println!(
            "| The same with `--stats`, where the gate never rests | {}× the time in the layers |",
            rounded(ratio)
        );
    }
}

/// The percentage of sentences for which a search finds the `exact` one's best cost.
fn found(usage: &Usage, exact: &Usage) -> f64 {
    let (records, expected) = (usage.records(), exact.records());
    let is_best = |(own, best)| best_cost(own).zip(best_cost(best)).is_none_or(|(own, best)| own - best < 1e-6);
    100.0 * records.iter().zip(&expected).filter(|&pair| is_best(pair)).count() as f64 / expected.len() as f64
}

fn curve() {
    const BEAMS: [&str; 6] = ["2", "4", "6", "8", "10", "14"];
    let (grammar, input) = support::latent_alpino(4);
    let first = save("first.txt", read(&input).lines().next().unwrap_or_default());
    // The first sentence alone takes next to nothing but the time to set up.
    let flags: Vec<Vec<&str>> = [vec![]].into_iter().chain(BEAMS.map(|beam| vec!["--beam", beam])).collect();
    let cases: Vec<_> = flags.iter().flat_map(|flags| [(&input, flags), (&first, flags)]).collect();
    let runs = support::in_turns(5, &cases, |(input, flags)| parse(&grammar, input, flags));
    let [[exact, set_up], with_beams @ ..] = runs.as_chunks().0 else { unreachable!("the exact search comes first") };
    println!(
        "| One grammar of four rounds, exact | {} s, of which {} s set it up |",
        rounded(exact.cpu),
        rounded(set_up.cpu)
    );
    if let Ok(release) = std::env::var("CRIBBLE_RELEASE") {
        let usage =
            support::measure(&release, &["parse", &grammar, &input, "--threads", "1", "--format", "jsonl", "-q"]);
        println!("| The same with the release | {} s |", rounded(usage.cpu));
    }
    for (beam, [usage, own_set_up]) in BEAMS.iter().zip(with_beams) {
        let [speed, searching] =
            [exact.cpu / usage.cpu, (exact.cpu - set_up.cpu) / (usage.cpu - own_set_up.cpu)].map(rounded);
        println!(
            "| With `--beam {beam}` | {} s, {speed}× as fast, {searching}× once set up; the best parse of {:.1}% |",
            rounded(usage.cpu),
            found(usage, exact)
        );
    }
}

fn finite_layer() {
    let (grammar, input) = (data("mcfg/negra-100.pmcfg"), data("mcfg/negra-100.txt"));
    let time = |chain: &str| parse(&grammar, &input, &["--chain", chain, "--beam", "10"]).cpu;
    for height in ["1", "3"] {
        let ratio = time(&format!("tts,rlb=stts,ptk={height}")) / time("tts,rlb=stts");
        println!(
            "| negra-100 with `--beam 10`, adding `ptk={height}` to `tts,rlb=stts` | {}× the time |",
            rounded(ratio)
        );
    }
}

fn main() {
    println!("| Measure | Result |\n| --- | --- |");
    let parts =
        [("scores", scores as fn()), ("sums", sums), ("gates", gates), ("gates", finite_layer), ("curve", curve)];
    parts.into_iter().filter(|(name, _)| wanted(name)).for_each(|(_, part)| part());
}
