//! The treebank workloads, beside disco-dop. `cargo bench --bench peers [-- NAME]`
//!
//! `DISCODOP_PYTHON` names a Python that has disco-dop (default: `python3`). Without one, cribble is timed alone.
//! `RUSTY_ALTO_EVAL` names rusty-alto's program `eval`. The rows called `test` are only for final measurements.

mod support;

use std::collections::BTreeMap;
use std::sync::Mutex;

use support::plot::{self, rounded};
use support::{SHARED, Usage, read, save, wanted};

struct Workload {
    name: &'static str,
    grammar: &'static str,
    sentences: &'static str,
    /// The table of costs; none for the test sentences.
    expected: &'static str,
    words: std::ops::RangeInclusive<usize>,
    /// Takes every so many of the sentences of that length.
    step: usize,
    n: usize,
    peer_mode: &'static str,
}

const ALPINO: Workload = Workload {
    name: "development, alpino-h1v1",
    grammar: "alpino-h1v1.rules",
    sentences: "alpino",
    expected: "alpino-h1v1",
    words: 0..=99,
    step: 1,
    n: 1,
    peer_mode: "pruned",
};

const TEST: Workload =
    Workload { name: "test, alpino-h1v1", sentences: "../test-inputs/alpino", expected: "", ..ALPINO };
const PCC_TEST: Workload =
    Workload { name: "test, pcc-h1v1", grammar: "pcc-h1v1.rules", sentences: "../test-inputs/pcc", ..TEST };

const WORKLOADS: [Workload; 10] = [
    TEST,
    Workload { name: "test, alpino-h2v2", grammar: "alpino-h2v2.rules", ..TEST },
    PCC_TEST,
    ALPINO,
    Workload { name: "development, alpino-h2v2", grammar: "alpino-h2v2.rules", expected: "alpino-h2v2", ..ALPINO },
    Workload {
        name: "development, pcc-h1v1",
        grammar: "pcc-h1v1.rules",
        sentences: "pcc",
        expected: "pcc-h1v1",
        ..ALPINO
    },
    Workload { name: "41 to 63 words", sentences: "alpino-long", expected: "alpino-h1v1-long", ..ALPINO },
    Workload { name: "up to 15 words, ten best", words: 0..=15, n: 10, peer_mode: "exact", ..ALPINO },
    Workload { name: "16 to 20 words", words: 16..=20, step: 6, peer_mode: "exact", ..ALPINO },
    Workload {
        name: "negra-100, ten best, loading excluded",
        grammar: "negra-100.pmcfg",
        sentences: "negra-100",
        expected: "negra-100",
        n: 10,
        peer_mode: "exact",
        ..ALPINO
    },
];

fn data(file: &str) -> String {
    format!("{SHARED}/data/mcfg/{file}")
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().map(|number| number.parse().expect("a number")).collect()
}

/// A table of the best costs, from the grammar's text and with 32 bits. It is made once.
fn plain_costs(grammar: &str, input: &str) -> String {
    static KNOWN: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let table = || {
        let records = support::cribble(
            1,
            &["parse", &data(grammar), input, "--format", "jsonl", "--without", "narrow-numbers,lasting-split"],
        )
        .records();
        let rows = records
            .iter()
            .map(|record| format!("\n0 {}", support::best_cost(record).map_or(String::new(), |cost| cost.to_string())));
        rows.collect()
    };
    KNOWN.lock().expect("one thread").entry(grammar.to_owned()).or_insert_with(table).clone()
}

impl Workload {
    /// The sentences, each with its expected costs. Without a table, those are what a plainer search finds.
    fn cases(&self) -> Vec<(String, Vec<f64>)> {
        let path = data(&format!("{}.txt", self.sentences));
        let sentences = read(&path);
        let table = if self.expected.is_empty() {
            plain_costs(self.grammar, &path)
        } else {
            read(&data(&format!("{}.expected.tsv", self.expected)))
        };
        let rows = sentences
            .lines()
            .zip(table.lines().skip(1))
            .filter(|(line, _)| self.words.contains(&line.split_whitespace().count()));
        rows.step_by(self.step)
            .map(|(line, row)| (format!("{line}\n"), numbers(row).into_iter().skip(1).take(self.n).collect()))
            .collect()
    }

    fn input(&self) -> String {
        save("input.txt", &self.cases().into_iter().map(|(line, _)| line).collect::<String>())
    }

    fn parse(&self, grammar: &str, input: &str, flags: &[&str]) -> Usage {
        let n = self.n.to_string();
        let defaults = [["-n", &n], ["--threads", "1"]].into_iter().filter(|[flag, _]| !flags.contains(flag)).flatten();
        support::cribble(
            if self.grammar.starts_with("negra") { 21 } else { 3 },
            &["parse", grammar, input, "--format", "jsonl"]
                .into_iter()
                .chain(defaults)
                .chain(flags.iter().copied())
                .collect::<Vec<_>>(),
        )
    }

    /// Times the whole process, and checks its costs.
    fn checked(&self, grammar: &str) -> Usage {
        let (mut usage, cases) = (self.parse(grammar, &self.input(), &[]), self.cases());
        assert_eq!(usage.records().len(), cases.len());
        for (record, (_, expected)) in usage.records().iter().zip(cases) {
            let costs: Vec<f64> =
                record["parses"].as_array().into_iter().flatten().filter_map(|parse| parse["cost"].as_f64()).collect();
            let agree = costs.len() == expected.len() && costs.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
            assert!(agree && record["status"] != "limit", "{}: {record}", self.name);
        }
        if self.name.ends_with("loading excluded") {
            usage.cpu -= self.parse(grammar, &save("empty.txt", ""), &[]).cpu;
        }
        usage
    }

    /// Each sentence's length and milliseconds in the search.
    fn by_sentence(&self, grammar: &str) -> Vec<(usize, f64)> {
        // The least of three runs, so that one stall does not make a slow sentence.
        let runs = [(); 3].map(|()| self.parse(grammar, &self.input(), &["--stats"]).records());
        let least =
            |at: usize| runs.iter().map(|records| support::layer_seconds(&records[at])).fold(f64::INFINITY, f64::min);
        let cases = self.cases();
        cases.iter().enumerate().map(|(at, (line, _))| (line.split_whitespace().count(), 1e3 * least(at))).collect()
    }

    /// Each sentence's length and milliseconds with disco-dop, and how many best parses it has missed.
    fn peer(&self, python: &str) -> (Vec<(usize, f64)>, usize) {
        let rules = if self.grammar.ends_with(".rules") {
            data(self.grammar)
        } else {
            format!("{SHARED}/peers/{}.rules", self.expected)
        };
        let usage = support::measure(
            python,
            &[&format!("{SHARED}/peers/time_discodop.py"), self.peer_mode, &rules, &self.input(), &self.n.to_string()],
        );
        let rows: Vec<Vec<f64>> = usage.out.lines().map(numbers).collect();
        let is_missed = |(row, (_, costs)): &(&Vec<f64>, (String, Vec<f64>))| {
            costs.first().is_some_and(|best| row.get(3).is_none_or(|own| own - best > 1e-5))
        };
        (
            rows.iter().map(|row| (row[1] as usize, 1e3 * row[2])).collect(),
            rows.iter().zip(self.cases()).filter(is_missed).count(),
        )
    }
}

fn main() {
    let python = std::env::var("DISCODOP_PYTHON").unwrap_or("python3".to_owned());
    let has_peer = std::process::Command::new(&python)
        .args(["-c", "import discodop"])
        .output()
        .is_ok_and(|output| output.status.success());
    println!(
        "vector instructions: {}; disco-dop: {}\n",
        cribble::vector_instructions(),
        if has_peer { "found" } else { "not found" }
    );
    println!(
        "| Workload | Sentences | disco-dop, s | Its best parse is wrong | From text, s | Ratio | Compiled, s | Ratio | MB |\n{}|",
        "| --- ".repeat(9)
    );
    let mut series = Vec::new();
    for workload in WORKLOADS.iter().filter(|workload| wanted(workload.name)) {
        let (text, compiled) = (data(workload.grammar), compiled(workload.grammar));
        // Before and after the peer, so that one busy spell of the machine does not decide.
        let own_runs = |grammar: &str| [(); 3].map(|()| workload.checked(grammar));
        let before = [&text, &compiled].map(|grammar| (grammar, own_runs(grammar)));
        let peer = has_peer.then(|| workload.peer(&python));
        let seconds = peer.as_ref().map(|(times, _)| times.iter().map(|(_, ms)| ms / 1e3).sum::<f64>());
        let [from_text, ready] = before.map(|(grammar, runs)| support::median_run([runs, own_runs(grammar)].concat()));
        let columns = |usage: &Usage| {
            format!(
                "{} | {}",
                rounded(usage.cpu),
                seconds.map_or(String::new(), |seconds| rounded(seconds / usage.cpu))
            )
        };
        let peer_columns = peer.as_ref().zip(seconds).map_or("|".to_owned(), |((_, missed), seconds)| {
            format!("{} ({}) | {missed}", rounded(seconds), workload.peer_mode)
        });
        println!(
            "| {} | {} | {peer_columns} | {} | {} | {:.0} |",
            workload.name,
            workload.cases().len(),
            columns(&from_text),
            columns(&ready),
            ready.megabytes
        );
        if workload.name.starts_with("test, alpino") {
            series.push((format!("cribble, {}", workload.name), workload.by_sentence(&compiled)));
            series.extend(peer.map(|(times, _)| (format!("disco-dop pruned, {}", workload.name), times)));
        }
    }
    if !series.is_empty() {
        println!(
            "\nwrote {}\n",
            save("time-by-length.svg", &plot::by_size("Time for the best parse", "words", "milliseconds", &series))
        );
    }
    if wanted("scaling") {
        scaling();
    }
    if wanted("rusty-alto") {
        rusty_alto();
    }
}

/// The best parses of an IRTG, both as whole processes.
fn rusty_alto() {
    let grammar = format!("{SHARED}/data/irtg/ptb00-pcfg.irtg");
    let cases = support::table(&format!("{SHARED}/data/test-inputs/irtg-ptb00-pcfg.tsv"));
    let header = "# IRTG unannotated corpus file, v1.0\n#\n# interpretation string: class de.up.ling.irtg.algebra.StringAlgebra\n\n";
    let corpus = save("ptb.corpus", &cases.iter().fold(header.to_owned(), |text, case| text + &case["input"] + "\n"));
    let own = support::cribble(9, &["parse", &grammar, &corpus, "--threads", "1", "--format", "jsonl"]);
    let from_charts =
        support::cribble(1, &["parse", &grammar, &corpus, "--algorithm", "condensed", "--format", "jsonl"]);
    for records in own.records().into_iter().zip(from_charts.records()).map(<[_; 2]>::from) {
        let [found, expected] = records.each_ref().map(|record| support::best_cost(record).unwrap_or(0.0));
        assert!((found - expected).abs() < 1e-6, "{records:?}");
    }
    let flags = [&grammar, &corpus, "--algorithm", "astar", "--heuristic", "sxf", "--jobs", "1"];
    let peer = std::env::var("RUSTY_ALTO_EVAL")
        .ok()
        .map(|program| support::median_run(Vec::from_iter((0..3).map(|_| support::measure(&program, &flags)))));
    let beside = peer.map_or(String::new(), |peer| {
        format!("; rusty-alto {} s, {}×", rounded(peer.cpu), rounded(peer.cpu / own.cpu))
    });
    println!("ptb00-pcfg.irtg, {} test sentences: {} s{beside}", cases.len(), rounded(own.cpu));
}

/// Compiles a grammar, once.
fn compiled(grammar: &str) -> String {
    static DONE: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let (path, mut done) = (support::path(&format!("{grammar}.cribble")), DONE.lock().expect("one thread"));
    if !done.contains(&path) {
        eprintln!(
            "compiled {grammar} in {} s",
            rounded(support::cribble(1, &["compile", &data(grammar), "-o", &path]).cpu)
        );
        done.push(path.clone());
    }
    path
}

/// What does not need the peer.
fn scaling() {
    let (grammar, input) = (compiled(ALPINO.grammar), ALPINO.input());
    let ratio = |flags: &[&str], time: fn(&Usage) -> f64| {
        let run =
            |flags: &[&str]| support::cribble(1, &[&["parse", &grammar, &input, "--format", "jsonl"], flags].concat());
        let pair = |_| (run(&["--threads", "1"]), run(flags));
        let ratios = (0..5).map(pair).inspect(|(one, other)| assert!(flags.contains(&"-n") || one.out == other.out));
        support::median(ratios.map(|(one, other)| time(&other) / time(&one)).collect())
    };
    println!("| Measure | Result |\n| --- | --- |");
    for n in ["10", "1000"] {
        println!(
            "| {n} best, against the best alone | {}× |",
            rounded(ratio(&["--threads", "1", "-n", n], |usage| usage.cpu))
        );
    }
    println!(
        "| Two threads, against one | {}× as fast |",
        rounded(1.0 / ratio(&["--threads", "2"], |usage| usage.wall))
    );
    for workload in [TEST, PCC_TEST] {
        let times = Vec::from_iter(workload.by_sentence(&compiled(workload.grammar)).into_iter().map(|(_, ms)| ms));
        let slowest = times.iter().copied().fold(0.0, f64::max) * times.len() as f64 / times.iter().sum::<f64>();
        println!("| The slowest sentence, against the mean: {} | {}× |", workload.name, rounded(slowest));
    }
    let input = ALPINO.input();
    let log = std::process::Command::new(support::CRIBBLE)
        .args(["parse", &grammar, &input, "--threads", "1", "-vvv"])
        .output()
        .expect("cribble runs");
    let log = String::from_utf8_lossy(&log.stderr);
    let passes = log
        .lines()
        .filter(|line| line.starts_with("span chart"))
        .map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<f64>>());
    let (steps, nanoseconds) = passes.fold((0.0, 0.0), |sums, pass| (sums.0 + pass[0], sums.1 + pass[1]));
    let peak = support::peak_min_plus_rate();
    println!(
        "| Useful min-plus steps in the span chart | {} of a peak of {} per ns: {:.0}% |",
        rounded(steps / nanoseconds),
        rounded(peak),
        100.0 * steps / nanoseconds / peak
    );
    let first = save("first.txt", &ALPINO.cases()[0].0);
    for (form, grammar) in [("text", data("alpino-h2v2.rules")), ("a compiled file", compiled("alpino-h2v2.rules"))] {
        let walls = (0..41).map(|_| 1e3 * support::cribble(1, &["parse", &grammar, &first, "--threads", "1"]).wall);
        println!(
            "| Start to end for one sentence, alpino-h2v2 from {form} | {} ms |",
            rounded(support::median(walls.collect()))
        );
    }
}
