//! What sums, gates and beams cost and keep. `cargo bench --bench beams [-- scores|sums|gates|curve]`
//!
//! `CRIBBLE_RELEASE` names the binary of an earlier release, which is then timed beside this one.

mod support;

use support::plot::rounded;
use support::{SHARED, Usage, best_cost, read, save, wanted};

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

/// The sentences of a file that have so many words, and of those every `step`th.
fn some(input: &str, words: std::ops::RangeInclusive<usize>, step: usize) -> String {
    let text = read(input);
    let lines = text.split_inclusive('\n').filter(|line| words.contains(&line.split_whitespace().count()));
    save("some.txt", &lines.step_by(step).collect::<String>())
}

/// The total cost and estimated share of each sentence that has a parse, and the seconds of all.
fn summed(grammar: &str, input: &str, flags: &[&str]) -> (Vec<[f64; 2]>, f64) {
    let usage = parse(grammar, input, &[&["--marginals"], flags].concat());
    let numbers = |record: &serde_json::Value| ["total_cost", "share"].map(|name| record["marginals"][name].as_f64());
    (
        usage
            .records()
            .iter()
            .filter(|record| record["status"] != "no-parse")
            .map(|record| numbers(record).map(|number| number.expect("a sum")))
            .collect(),
        usage.cpu,
    )
}

fn mean(numbers: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = numbers.len();
    numbers.sum::<f64>() / count as f64
}

fn shares() {
    /// Complete sums are out of reach, so this stands in for them, raised by its own estimate of what it lacks.
    const WIDE_BEAM: &str = "19";
    let (grammar, input) = (data("mcfg/alpino-h1v1.rules"), data("mcfg/alpino.txt"));
    let long = some(&input, 16..=40, 2);
    let pairs = summed(&grammar, &long, &[]).0.into_iter().zip(summed(&grammar, &long, &["--beam", WIDE_BEAM]).0);
    let shares: Vec<f64> = pairs.map(|([own, _], [wide, share])| 100.0 * share * (wide - own).exp()).collect();
    println!(
        "| The weight in default marginals on alpino-h1v1, 16 to 40 words | {:.1}% on average, {:.1}% at least |",
        mean(shares.iter().copied()),
        shares.iter().copied().fold(100.0, f64::min)
    );
    let ratio = summed(&grammar, &input, &[]).1 / parse(&grammar, &input, &[]).cpu;
    println!("| Their time for all lengths, against the best parse | {}× |", rounded(ratio));
}

fn layers_under_sums() {
    let rows = |name: &str, grammar: &str, input: &str, chains: &[&str]| {
        for chain in chains {
            let (sums, seconds) = summed(grammar, input, &["--chain", chain]);
            let share = 100.0 * mean(sums.iter().map(|[_, share]| *share));
            println!(
                "| Marginals of {name} with `{chain}` | {} s, an estimated share of {share:.1}% |",
                rounded(seconds)
            );
        }
    };
    let (grammar, input) = support::latent_alpino(4);
    rows("one grammar of four rounds", &grammar, &some(&input, 1..=40, 16), &["tts", "rlb=unsplit,tts"]);
    let (grammar, input) = (data("mcfg/negra-100.pmcfg"), data("mcfg/negra-100.txt"));
    rows("negra-100", &grammar, &input, &["tts", "tts,rlb=stts", "tts,rlb=stts,ptk=1"]);
}

/// The release trains the model, since it need not read a later one.
fn trained() {
    let own = env!("CARGO_BIN_EXE_cribble");
    let release = std::env::var("CRIBBLE_RELEASE").ok();
    let [trees, heads, gold, parameters] =
        ["alpino-train.export", "alpino.headrules", "eval-alpino-gold.export", "proper.prm"]
            .map(|name| data(&format!("treebanks/{name}")));
    let model = support::path("alpino-for-sums.cribble");
    if !std::path::Path::new(&model).exists() {
        support::measure(
            release.as_deref().unwrap_or(own),
            &["train", &trees, "--head-rules", &heads, "-o", &model, "-q"],
        );
    }
    for (input, flags) in [("with given tags", &["--use-tags"][..]), ("from words", &[])] {
        for (name, program) in [("", own)].into_iter().chain(release.as_deref().map(|path| (", by the release", path)))
        {
            let usual =
                ["parse", &model, &gold, "--input-format", "export", "--format", "export", "--threads", "1", "-q"];
            let usage = support::measure(program, &[&usual, flags].concat());
            let parsed = save("trained.export", &usage.out);
            let scores =
                support::cribble(1, &["eval", &gold, &parsed, "--params", &parameters, "--format", "json"]).out;
            let f1 = serde_json::from_str::<serde_json::Value>(&scores).expect("JSON")["f1"].as_f64().expect("a score");
            println!("| The trained Alpino model {input}{name} | {:.1} s, F1 {f1:.2} |", usage.cpu);
        }
    }
}

fn sums() {
    shares();
    trained();
    layers_under_sums();
}

fn gates() {
    let input = data("mcfg/alpino.txt");
    for name in ["alpino-h1v1", "alpino-h2v2"] {
        let grammar = data(&format!("mcfg/{name}.rules"));
        let ratio = ratio(&grammar, &input, &input, &["--chain", "tts,rlb=base"]);
        println!("| An exact search of {name} with `rlb=base`, against `tts` alone | {ratio}× the time |");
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
