//! Accuracy, time and memory of trained models. `cargo bench --bench training [-- alpino|potsdam|growth]`
//!
//! `DISCODOP_PYTHON` names a Python that has disco-dop (default: `python3`). Without one, cribble is timed alone.

mod support;

use std::process::{Command, Stdio};

use support::{SHARED, Usage};

struct Treebank {
    name: &'static str,
    /// What its files are called.
    stem: &'static str,
    head_rules: &'static str,
}

const ALPINO: Treebank = Treebank { name: "Alpino", stem: "alpino", head_rules: "alpino" };
const POTSDAM: Treebank = Treebank { name: "Potsdam", stem: "pcc", head_rules: "negra" };

fn data(name: &str) -> String {
    format!("{SHARED}/data/treebanks/{name}")
}

impl Treebank {
    fn train(&self, model: &str, flags: &[&str]) -> Usage {
        let (trees, heads) =
            (data(&format!("{}-train.export", self.stem)), data(&format!("{}.headrules", self.head_rules)));
        support::cribble(
            1,
            &[&["train", &trees, "--head-rules", &heads, "-o", model, "--threads", "2"], flags].concat(),
        )
    }

    /// F1 on all phrases and on those with a gap, the tags' accuracy, and the processor seconds on one thread.
    fn parse(&self, model: &str, flags: &[&str]) -> ([f64; 3], f64) {
        let gold = data(&format!("eval-{}-gold.export", self.stem));
        let formats = ["--input-format", "export", "--format", "export", "--threads", "1"];
        let usage = support::cribble(1, &[&["parse", model, &gold], &formats[..], flags].concat());
        let parsed = support::save("trained.export", &usage.out);
        let scores =
            support::cribble(1, &["eval", &gold, &parsed, "--params", &data("proper.prm"), "--format", "json"]);
        let scores: serde_json::Value = serde_json::from_str(&scores.out).expect("JSON");
        (["f1", "disc_f1", "tag_accuracy"].map(|name| scores[name].as_f64().expect("a score")), usage.cpu)
    }

    /// Prints its rows, and gives the seconds that parsing with given tags takes.
    fn report(&self) -> f64 {
        let (name, model) = (self.name, support::path(&format!("{}.cribble", self.stem)));
        let Usage { cpu, wall, megabytes, .. } = self.train(&model, &[]);
        let size = std::fs::metadata(&model).expect("the model").len() as f64 / 1e6;
        println!(
            "| {name}: training on two threads | {wall:.0} s ({cpu:.0} processor s), {megabytes:.0} MB; a file of {size:.1} MB |"
        );
        let ([f1, gaps, _], seconds) = self.parse(&model, &["--use-tags"]);
        println!("| {name}: F1 with given tags | {f1:.1} ({gaps:.1} with a gap), in {seconds:.1} s |");
        let ([f1, gaps, tags], from_words) = self.parse(&model, &[]);
        println!("| {name}: F1 from words | {f1:.1} ({gaps:.1} with a gap; tags {tags:.1}), in {from_words:.1} s |");
        seconds
    }
}

/// The seconds of disco-dop's pruned parsing of the sentences' tags with the grammar alpino-h1v1.
fn peer_seconds() -> Option<f64> {
    let python = std::env::var("DISCODOP_PYTHON").unwrap_or("python3".to_owned());
    Command::new(&python)
        .args(["-c", "import discodop"])
        .stderr(Stdio::null())
        .status()
        .ok()?
        .success()
        .then_some(())?;
    let [rules, sentences] = ["alpino-h1v1.rules", "alpino.txt"].map(|name| format!("{SHARED}/data/mcfg/{name}"));
    let usage =
        support::measure(&python, &[&format!("{SHARED}/peers/time_discodop.py"), "pruned", &rules, &sentences, "1"]);
    usage.out.lines().map(|row| row.split_whitespace().nth(2)?.parse::<f64>().ok()).sum()
}

/// The first tenth of Alpino beside all of it. Copies of a treebank would have no new rules or words.
fn growth() {
    let [tenth, all] = ["571", "5710"]
        .map(|trees| ALPINO.train(&support::path("growth.cribble"), &["--first", trees, "--grammars", "2"]));
    println!(
        "| Ten times the trees (571 to 5,710; two grammars) | {:.1}× the time ({:.1} to {:.1} s), {:.1}× the memory ({:.0} to {:.0} MB) |",
        all.cpu / tenth.cpu,
        tenth.cpu,
        all.cpu,
        all.megabytes / tenth.megabytes,
        tenth.megabytes,
        all.megabytes
    );
}

fn main() {
    println!("| Default settings | Result |\n| --- | --- |");
    if support::wanted("alpino") {
        let seconds = ALPINO.report();
        if let Some(peer) = peer_seconds() {
            println!(
                "| Alpino: disco-dop's pruned parsing with alpino-h1v1 | {peer:.0} s, {:.1}× as long |",
                peer / seconds
            );
        }
    }
    if support::wanted("potsdam") {
        POTSDAM.report();
    }
    if support::wanted("growth") {
        growth();
    }
}
