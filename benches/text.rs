//! From running text to labelled trees, on the development sets. `cargo bench --bench text [-- alpino|pcc]`
//!
//! `CRIBBLE_RELEASE` names the binary of an earlier release, whose training is then timed beside this one's.

mod support;

use std::collections::BTreeSet;

use cribble::formats;
use cribble::tree::Tree;
use cribble::treebank::Evaluation;
use serde_json::Value;
use support::plot::rounded;
use support::{CRIBBLE, SHARED, path, save, wanted};

fn data(name: &str) -> String {
    format!("{SHARED}/data/treebanks/{name}")
}

fn trees(path: &str) -> Vec<Tree> {
    formats::read_treebank([path]).collect::<Result<_, _>>().expect("a treebank")
}

type Stretches = BTreeSet<[u64; 2]>;

/// The trees' words as people type them, six sentences a paragraph, with where each word and each sentence's last lies.
fn typed(trees: &[Tree]) -> (String, [Stretches; 2]) {
    let (mut text, mut length, mut found) = (String::new(), 0, <[Stretches; 2]>::default());
    for (number, tree) in trees.iter().enumerate() {
        let (mut is_quoted, mut is_open, mut last) = (false, false, [0; 2]);
        for (position, (word, _)) in tree.tagged_words().into_iter().enumerate() {
            is_quoted ^= word == "\"";
            let closes =
                [".", ",", ";", ":", "!", "?", ")", "''", "..."].contains(&word) || (word == "\"" && !is_quoted);
            let space = match position {
                0 if number % 6 == 0 => "\n\n",
                1.. if closes || is_open => "",
                _ => " ",
            };
            text.extend([space, word]);
            last = [0, word.chars().count()].map(|more| (length + space.len() + more) as u64);
            (length, is_open) = (last[1] as usize, ["(", "``", ",,"].contains(&word) || (word == "\"" && is_quoted));
            found[0].insert(last);
        }
        found[1].insert([last[1]; 2]);
    }
    (text, found)
}

fn f1(gold: &Stretches, found: &Stretches) -> f64 {
    200.0 * gold.intersection(found).count() as f64 / (gold.len() + found.len()) as f64
}

fn segmentation(name: &str, model: &str, text: &str, gold: &[Stretches; 2]) {
    let sentences = formats::load_parser(model).expect("a model").segment(text).expect("a recent one");
    let words =
        sentences.iter().flat_map(|sentence| sentence.offsets()).map(|range| [range.start, range.end]).collect();
    let ends = sentences.iter().filter_map(|sentence| Some([sentence.offsets().last()?.end; 2])).collect();
    println!("| {name}: F1 of words, and of sentence ends | {:.2}; {:.1} |", f1(&gold[0], &words), f1(&gold[1], &ends));
}

fn labels_and_confidence(name: &str, model: &str, gold: &str) {
    let parsed = support::cribble(1, &["parse", model, gold, "--format", "export"]).out;
    let confidences = parsed.split("confidence=").skip(1).map(|rest| rest[..6].parse::<f64>().expect("a share"));
    let mut rated =
        Vec::from_iter(confidences.zip(trees(gold).into_iter().zip(trees(&save("labelled.export", &parsed)))));
    rated.sort_by(|one, other| other.0.total_cmp(&one.0));
    let score = |count: usize| {
        let mut evaluation = Evaluation::new(formats::read_parameters(data("proper.prm")).expect("parameters"));
        rated[..count]
            .iter()
            .for_each(|(_, (gold, own))| evaluation.add(gold.clone(), own.clone()).expect("the same words"));
        (evaluation, 100.0 * rated[..count].iter().map(|each| each.0).sum::<f64>() / count as f64)
    };
    let [(all, expected), (half, _)] = [rated.len(), rated.len() / 2].map(score);
    println!("| {name}: edge labels right | {:.1}% |", all.edge_accuracy().expect("labels"));
    println!("| {name}: F1 of the most confident half; of all | {:.1}; {:.1} |", half.all.f1(), all.all.f1());
    println!("| {name}: the mean confidence; the precision | {expected:.1}%; {:.1}% |", all.all.precision());
}

fn times(name: &str, [model, earlier]: [&str; 2], text: &str) {
    let (once, often) = (save("text.txt", text), save("text-10.txt", &text.repeat(10)));
    let flags = ["--threads", "1", "--format", "export", "--input-format"];
    let records =
        support::cribble(1, &["parse", model, &once, "--format", "jsonl", "--input-format", "text"]).records();
    let line = |record: &Value| {
        Vec::from_iter(record["words"].as_array().into_iter().flatten().filter_map(Value::as_str)).join(" ") + "\n"
    };
    let tokens = save("tokens.txt", &records.iter().map(line).collect::<String>());
    let parse = |&(model, input, format): &(&str, &str, &str)| {
        support::cribble(1, &[&["parse", model, input], &flags[..], &[format]].concat())
    };
    let runs = support::in_turns(3, &[(model, &*once, "text"), (earlier, &tokens, "tokens")], parse);
    println!(
        "| {name}: the time for text and labels, against tokens alone | {}× |",
        rounded(runs[0].cpu / runs[1].cpu)
    );
    if name == "pcc" {
        let more = parse(&(model, &often, "text"));
        println!(
            "| {name}: the memory for the text, and for ten times that | {:.0} MB; {:.0} MB |",
            runs[0].megabytes, more.megabytes
        );
    }
}

fn main() {
    println!("| Measure | Result |\n| --- | --- |");
    for (name, heads) in [("alpino", "alpino"), ("pcc", "negra")].into_iter().filter(|(name, _)| wanted(name)) {
        let [treebank, heads] = [format!("{name}-train.export"), format!("{heads}.headrules")].map(|file| data(&file));
        let train = |program: &str, model: &str| {
            support::measure(program, &["train", &treebank, "--head-rules", &heads, "-o", model, "-q"])
        };
        let (model, mut earlier) = (path(&format!("{name}-text.cribble")), path(&format!("{name}-release.cribble")));
        let own = train(CRIBBLE, &model);
        let megabytes = std::fs::metadata(&model).expect("it was written").len() as f64 / 1e6;
        println!("| {name}: training | {:.0} s, {:.0} MB; a file of {megabytes:.1} MB |", own.cpu, own.megabytes);
        match std::env::var("CRIBBLE_RELEASE") {
            Ok(release) => println!(
                "| {name}: that time, against the release | {}× |",
                rounded(own.cpu / train(&release, &earlier).cpu)
            ),
            Err(_) => earlier.clone_from(&model),
        }
        let (text, gold) = typed(&trees(&data(&format!("{name}-dev.export"))));
        segmentation(name, &model, &text, &gold);
        labels_and_confidence(name, &model, &data(&format!("eval-{name}-gold.export")));
        times(name, [&model, &earlier], &text);
    }
}
