//! What lattices, prefixes, samples and constraints cost. `cargo bench --bench beyond`

mod support;

use serde_json::{Value, json};
use support::plot::rounded;
use support::{SHARED, Usage, read, save};

fn data(file: &str) -> String {
    format!("{SHARED}/data/{file}")
}

fn parse(grammar: &str, input: &str, flags: &[&str]) -> Usage {
    support::cribble(1, &[&["parse", grammar, input, "--threads", "1", "--format", "jsonl"], flags].concat())
}

/// The median of three ratios of the times of two inputs with their flags, in turns.
fn ratio(grammar: &str, cases: [(&str, &[&str]); 2]) -> String {
    let runs = support::in_turns(3, &cases, |(input, flags)| parse(grammar, input, flags));
    format!("{}× ({} s against {} s)", rounded(runs[0].cpu / runs[1].cpu), rounded(runs[0].cpu), rounded(runs[1].cpu))
}

/// The tags of Alpino's sentences of so many words.
fn sentences(words: std::ops::RangeInclusive<usize>) -> Vec<Vec<String>> {
    let all = read(&data("mcfg/alpino.txt"));
    all.lines()
        .map(|line| Vec::from_iter(line.split(' ').map(str::to_owned)))
        .filter(|tags| words.contains(&tags.len()))
        .collect()
}

fn lines(name: &str, lines: impl Iterator<Item = String>) -> String {
    save(name, &lines.map(|line| line + "\n").collect::<String>())
}

fn prefixes() {
    let (grammar, table) = (data("prefixes/chomskyan.wmcfg"), read(&data("prefixes/chomskyan.expected.tsv")));
    let alone = |row: &str| {
        parse(&grammar, &save("prefix.txt", row.split('\t').next().expect("a sentence")), &["--surprisal"]).cpu
    };
    let slowest = table.lines().skip(1).map(alone).fold(0.0, f64::max);
    println!("| `--surprisal` with CCPC's `chomskyan`, the slowest of its six sentences | {} s |", rounded(slowest));
    let input = lines("prefixes.txt", sentences(20..=40).iter().step_by(25).map(|tags| tags.join(" ")));
    let ratio = ratio(
        &format!("{SHARED}/peers/alpino-h1v1-split.rules"),
        [(&input, &["--surprisal"]), (&input, &["--marginals"])],
    );
    println!("| The same with a context-free Alpino grammar, 20 to 40 words, against `--marginals` | {ratio} |");
}

/// Each position has its own tag, and for a nat more the first two others that follow it.
fn lattices(grammar: &str) {
    let slots = |tags: &Vec<String>| -> Vec<Vec<(String, f64)>> {
        let slot = |at: usize| {
            let distinct = indexmap::IndexSet::<&String>::from_iter(tags[at..].iter().chain(tags));
            distinct.into_iter().zip([0.0, 1.0, 1.0]).map(|(tag, cost)| (tag.clone(), cost)).collect()
        };
        (0..20).map(slot).collect()
    };
    let all = Vec::from_iter(sentences(20..=22).iter().map(slots));
    let fst = |further: &'static str| {
        all.iter().map(move |slots| {
            let arcs = slots.iter().zip(0..).flat_map(|(slot, at)| {
                slot.iter().map(move |(tag, cost)| format!("{at} {} {tag} {cost:.1}\n", at + 1))
            });
            arcs.collect::<String>() + further + "20\n"
        })
    };
    let token = |slot: &Vec<(String, f64)>| json!({ "word": "x", "tag_costs": serde_json::Map::from_iter(slot.iter().map(|(tag, cost)| (tag.clone(), json!(cost)))) });
    let tagged =
        lines("tags.jsonl", all.iter().map(|slots| json!(Vec::from_iter(slots.iter().map(token))).to_string()));
    let ten: &[&str] = &["-n", "10"];
    let plain = ratio(grammar, [(&lines("plain.fst", fst("")), ten), (&tagged, ten)]);
    println!(
        "| Lattices of 20 positions with 3 tags each, alpino-h1v1, 10 best, against the same as weighted tags | {plain} |"
    );
    let skipping = ratio(grammar, [(&lines("skipping.fst", fst("3 5 n 4.0\n9 10 <eps> 4.0\n")), ten), (&tagged, ten)]);
    println!("| The same with an arc over two positions and one that reads nothing | {skipping} |");
}

fn constraints(grammar: &str) {
    let all = sentences(16..=40);
    let line = |tags: &Vec<String>, require: Vec<Value>| {
        json!({ "tokens": Vec::from_iter(tags.iter().map(|tag| json!({ "word": tag }))), "require": require })
            .to_string()
    };
    let free = lines("free.jsonl", all.iter().map(|tags| line(tags, Vec::new())));
    let sums = parse(grammar, &free, &["--marginals", "--beam", "8"]).records();
    let likely = |record: &Value| {
        let phrases = record["marginals"]["phrases"].as_array().into_iter().flatten();
        let is_long =
            |phrase: &&Value| phrase["blocks"][0][1].as_u64() > phrase["blocks"][0][0].as_u64().map(|start| start + 1);
        phrases.filter(is_long).filter(|phrase| phrase["probability"].as_f64() > Some(0.5)).cloned().collect()
    };
    let marked = lines("marked.jsonl", all.iter().zip(&sums).map(|(tags, record)| line(tags, likely(record))));
    for flags in [&["-n", "1"][..], &["-n", "100"], &["--marginals"]] {
        let ratio = ratio(grammar, [(&marked, flags), (&free, flags)]);
        println!(
            "| Requiring each phrase of a probability over ½, 16 to 40 words, `{}`, against none | {ratio} |",
            flags.join(" ")
        );
    }
}

fn main() {
    println!("| Measure | Result |\n| --- | --- |");
    let grammar = data("mcfg/alpino-h1v1.rules");
    prefixes();
    lattices(&grammar);
    let input = lines("sampled.txt", sentences(1..=40).iter().step_by(4).map(|tags| tags.join(" ")));
    println!(
        "| 1,000 samples, alpino-h1v1, against `--marginals` | {} |",
        ratio(&grammar, [(&input, &["--sample", "1000"]), (&input, &["--marginals"])])
    );
    constraints(&grammar);
}
