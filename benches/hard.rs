//! Inputs that a naive search does not finish. `cargo bench --bench hard`
//!
//! `CRIBBLE_RELEASE` names the binary of an earlier release, which is then timed beside this one.

mod support;

use support::plot::rounded;
use support::{CRIBBLE, SHARED, Usage, read, save};

/// Enough to tell a search that is slow from one that is lost.
const TIMEOUT: &str = "15";

fn data(file: &str) -> String {
    format!("{SHARED}/{file}")
}

fn parse(program: &str, grammar: &str, input: &str) -> Usage {
    support::measure(
        program,
        &["parse", grammar, input, "--threads", "1", "--format", "jsonl", "--timeout", TIMEOUT, "-q"],
    )
}

fn cell(usage: &Usage) -> String {
    let stopped = usage.records().iter().filter(|record| record["status"] == "limit").count();
    let note = if stopped > 0 { format!(", {stopped} at a limit") } else { String::new() };
    format!("{} s, {:.0} MB{note}", rounded(usage.cpu), usage.megabytes)
}

fn row(name: &str, grammar: &str, input: &str) {
    let own = parse(CRIBBLE, grammar, input);
    let release = std::env::var("CRIBBLE_RELEASE").ok().map(|program| parse(&program, grammar, input));
    for (ours, theirs) in release.iter().flat_map(|release| own.records().into_iter().zip(release.records())) {
        let agree =
            support::best_cost(&ours).zip(support::best_cost(&theirs)).is_none_or(|(a, b)| (a - b).abs() < 1e-6);
        let are_both_done = ours["status"] != "limit" && theirs["status"] != "limit";
        assert!(!are_both_done || (agree && ours["status"] == theirs["status"]), "{name}: {ours}, but {theirs}");
    }
    println!("| {name} | {} | {} |", cell(&own), release.as_ref().map_or(String::new(), cell));
}

/// The grammar with each weight raised to a power.
fn raised(grammar: &str, power: f64) -> String {
    let rule = |line: &str| match line.rsplit_once(" # ") {
        Some((rule, weight)) => format!("{rule} # {}\n", weight.parse::<f64>().expect("a weight").powf(power)),
        None => format!("{line}\n"),
    };
    let text = support::cribble(1, &["convert", grammar, "--to", "pmcfg"]).out;
    save(&format!("raised-{power}.pmcfg"), &text.lines().map(rule).collect::<String>())
}

fn main() {
    if support::wanted("inputs") {
        input_rows();
    }
    if support::wanted("latent") {
        latent_rows();
    }
    if support::wanted("optimisations") {
        optimization_rows();
    }
}

fn input_rows() {
    println!("| Input | Now | The release |\n| --- | --- | --- |");
    let unparsable = |file: &str| data(&format!("faults/speed/no-parse-proof/{file}"));
    row("37 words that TTS accepts and the grammar does not", &unparsable("g.rules"), &unparsable("s.txt"));

    let alpino = data("data/mcfg/alpino-h1v1.rules");
    for (name, power) in [("its own weights", 1.0), ("every weight 1", 0.0), ("all costs scaled by 0.001", 0.001)] {
        row(
            &format!("alpino-h1v1 with {name}, 23 words"),
            &raised(&alpino, power),
            &data("faults/speed/ties-one-best/s.txt"),
        );
    }
    let all = data("data/mcfg/alpino.txt");
    for (name, power) in [("its own weights", 1.0), ("every weight 1", 0.0), ("all costs scaled by 0.001", 0.001)] {
        // An earlier release may take hours.
        let own = parse(CRIBBLE, &raised(&alpino, power), &all);
        println!("| alpino-h1v1 with {name}, 684 sentences | {} | |", cell(&own));
    }

    let halves = save("halves.pmcfg", &read(&raised(&alpino, 0.0)).replace(" # 1\n", " # 0.5\n"));
    println!("| alpino-h1v1 with every weight ½, 684 sentences | {} | |", cell(&parse(CRIBBLE, &halves, &all)));
    for punctuation in ["move", "keep"] {
        let (treebank, heads) = (data("data/treebanks/alpino-train.export"), data("data/treebanks/alpino.headrules"));
        let flags = ["extract", &treebank, "--terminals", "tags", "--head-rules", &heads, "--punctuation", punctuation];
        let grammar = save("extracted.pmcfg", &support::cribble(1, &flags).out);
        println!(
            "| `extract --punctuation {punctuation}`, 684 sentences | {} | |",
            cell(&parse(CRIBBLE, &grammar, &all))
        );
    }

    let (halves, words) = (data("faults/speed/ties-one-best/ss.pmcfg"), save("a.txt", &"a ".repeat(400)));
    row("S → S S \\| a with no weights, 400 words", &raised(&halves, 0.0), &words);
    row("The same with weights of ½", &halves, &words);
    row("The same with 0.4 and 0.6", &save("uneven.cfg", "S -> S S [0.4] | 'a' [0.6]"), &words);

    let long = read(&data("data/mcfg/alpino-long.txt"));
    let joined: Vec<String> =
        long.lines().collect::<Vec<_>>().chunks_exact(2).map(|two| two.join(" vg ") + "\n").collect();
    row(
        &format!("{} sentences of about 90 words, alpino-h1v1", joined.len()),
        &alpino,
        &save("joined.txt", &joined.concat()),
    );
}

/// An earlier release may read unknown words otherwise, so the costs are not compared.
fn latent_rows() {
    let (text, sentences) = support::latent_alpino(3);
    let programs: Vec<String> = [CRIBBLE.to_owned()].into_iter().chain(std::env::var("CRIBBLE_RELEASE")).collect();
    let row = |name: &str, grammars: Vec<String>| {
        let cases: Vec<_> = programs.iter().zip(grammars).collect();
        let runs = support::in_turns(5, &cases, |(program, grammar)| parse(program, grammar, &sentences));
        println!("| {name} | {} | {} |", cell(&runs[0]), runs.get(1).map_or(String::new(), cell));
    };
    row("One trained grammar of three rounds, 684 sentences of words", vec![text.clone(); programs.len()]);
    let compile = |(number, program): (usize, &String)| {
        let compiled = support::path(&format!("three-rounds-{number}.cribble"));
        support::measure(program, &["compile", &text, "-o", &compiled, "-q"]);
        compiled
    };
    row("The same after `cribble compile`", programs.iter().enumerate().map(compile).collect());
}

/// What each optimisation saves, on a workload that it is for.
fn optimization_rows() {
    let (alpino, all) = (data("data/mcfg/alpino-h1v1.rules"), data("data/mcfg/alpino.txt"));
    let first = |count: usize| {
        save(&format!("first-{count}.txt"), &read(&all).split_inclusive('\n').take(count).collect::<String>())
    };
    let unparsable = |file: &str| data(&format!("faults/speed/no-parse-proof/{file}"));
    let cases: [(&str, [String; 2], &[&str]); 7] = [
        ("tuning", [alpino.clone(), first(250)], &[]),
        ("lasting-split", [alpino.clone(), first(250)], &[]),
        ("narrow-numbers", [alpino.clone(), first(250)], &[]),
        ("learnt-margin", [data("data/mcfg/alpino-h2v2.rules"), first(250)], &["--chain", "tts,rlb=base"]),
        ("known-overflow", [alpino.clone(), first(20)], &["--chain", "tts,ptk=4", "--max-states", "100000"]),
        ("ties", [alpino, first(60)], &["--grammar-scale", "0"]),
        ("bottom-up", ["g.rules", "s.txt"].map(unparsable), &[]),
    ];
    println!("\n| Without | Flags | With it | Without it |\n| --- | --- | --- | --- |");
    for (name, [grammar, input], flags) in &cases {
        let run = |more: &&[&str]| {
            let usual = ["parse", grammar, input, "--threads", "1", "--format", "jsonl", "--timeout", "3"];
            support::cribble(1, &[&usual, *flags, more].concat())
        };
        let runs = support::in_turns(1, &[&[][..], &["--without", name]], run);
        println!("| {name} | {} | {} | {} |", flags.join(" "), cell(&runs[0]), cell(&runs[1]));
    }
}
