//! Timing processes, and finding the data.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod plot;

use std::collections::HashMap;
use std::hint::black_box;
use std::process::{Command, Stdio};

use serde_json::Value;

pub const SHARED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared");
pub const CRIBBLE: &str = env!("CARGO_BIN_EXE_cribble");

/// What one process has taken.
#[derive(Clone, Debug)]
pub struct Usage {
    /// Processor seconds, user and system.
    pub cpu: f64,
    pub wall: f64,
    pub megabytes: f64,
    pub out: String,
}

impl Usage {
    /// The output of `--format jsonl`.
    pub fn records(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
    }
}

pub fn best_cost(record: &Value) -> Option<f64> {
    record["parses"][0]["cost"].as_f64()
}

/// What the layers have taken for one sentence, by `--stats`.
pub fn layer_seconds(record: &Value) -> f64 {
    record["layers"].as_array().into_iter().flatten().filter_map(|layer| layer["seconds"].as_f64()).sum()
}

/// One latent grammar for Alpino as text, which is kept from run to run, and the words of the development sentences.
pub fn latent_alpino(rounds: usize) -> (String, String) {
    let data = |name: &str| format!("{SHARED}/data/treebanks/{name}");
    let [model, grammar] = ["cribble", "pmcfg"].map(|extension| path(&format!("alpino-{rounds}-rounds.{extension}")));
    if !std::path::Path::new(&grammar).exists() {
        let (trees, heads, rounds) = (data("alpino-train.export"), data("alpino.headrules"), rounds.to_string());
        cribble(1, &["train", &trees, "--head-rules", &heads, "--grammars", "1", "--rounds", &rounds, "-o", &model]);
        cribble(1, &["convert", &model, "--to", "pmcfg", "-o", &grammar]);
    }
    (
        grammar,
        save("alpino-words.txt", &cribble(1, &["convert", &data("eval-alpino-gold.export"), "--to", "tokens"]).out),
    )
}

/// Runs a program with its output in a file, so that no reader slows it down.
#[allow(clippy::zombie_processes, reason = "`wait4` reaps the child")]
pub fn measure(program: &str, args: &[&str]) -> Usage {
    let output = tempfile::NamedTempFile::new().expect("a temporary file");
    let clock = std::time::Instant::now();
    let child =
        Command::new(program).args(args).stdin(Stdio::null()).stdout(output.reopen().expect("the same file")).spawn();
    let pid = child.unwrap_or_else(|error| panic!("{program}: {error}")).id() as libc::pid_t;
    let (mut status, mut usage) = (0, std::mem::MaybeUninit::<libc::rusage>::zeroed());
    // SAFETY: both pointers are to live values, and all zeros are a valid `rusage`.
    let usage = unsafe {
        assert_eq!(libc::wait4(pid, &raw mut status, 0, usage.as_mut_ptr()), pid);
        usage.assume_init()
    };
    let wall = clock.elapsed().as_secs_f64();
    assert!(libc::WIFEXITED(status) && [0, 3].contains(&libc::WEXITSTATUS(status)), "{program} {args:?} failed");
    let cpu = [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 * 1e-6).sum();
    let megabytes = usage.ru_maxrss as f64 / if cfg!(target_os = "macos") { 1e6 } else { 1e3 };
    Usage { cpu, wall, megabytes, out: read(output.path().to_str().expect("a plain path")) }
}

/// The run of median processor time among `runs` quiet runs of cribble.
pub fn cribble(runs: usize, args: &[&str]) -> Usage {
    median_run((0..runs).map(|_| measure(CRIBBLE, &[args, &["-q"]].concat())).collect())
}

pub fn median_run(mut runs: Vec<Usage>) -> Usage {
    runs.sort_by(|a, b| a.cpu.total_cmp(&b.cpu));
    runs.swap_remove(runs.len() / 2)
}

/// The median run for each of the `cases`. They take turns, so that a busy spell of the machine slows them all.
pub fn in_turns<C>(rounds: usize, cases: &[C], run: impl Fn(&C) -> Usage) -> Vec<Usage> {
    let mut runs = vec![Vec::new(); cases.len()];
    for _ in 0..rounds {
        runs.iter_mut().zip(cases).for_each(|(runs, case)| runs.push(run(case)));
    }
    runs.into_iter().map(median_run).collect()
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub fn table(path: &str) -> Vec<HashMap<String, String>> {
    let text = read(path);
    let mut rows = text.lines().map(|row| row.split('\t').map(str::to_owned));
    let header: Vec<String> = rows.next().expect("a header").collect();
    rows.map(|row| header.iter().cloned().zip(row).collect()).collect()
}

/// Whether the command line names no part of the benchmark, or this one.
pub fn wanted(name: &str) -> bool {
    let filters: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

/// A path in `target/bench/`.
pub fn path(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/target/bench");
    std::fs::create_dir_all(folder).expect("a writable target folder");
    format!("{folder}/{name}")
}

/// Writes a file there, and returns its path.
pub fn save(name: &str, content: &str) -> String {
    std::fs::write(path(name), content).expect("a writable target folder");
    path(name)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The 16-bit min-plus steps in a nanosecond, on values that never leave the registers.
pub fn peak_min_plus_rate() -> f64 {
    use fearless_simd::prelude::*;
    const ROUNDS: usize = 20_000_000;

    #[inline(always)]
    fn steps<S: Simd>(simd: S) -> usize {
        let mut sums: [S::u16s; 12] = std::array::from_fn(|at| S::u16s::splat(simd, black_box(at as u16)));
        let [cost, best] = black_box([1, 999]).map(|value| S::u16s::splat(simd, value));
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = sum.saturating_add(cost).min(best);
            }
        }
        black_box(sums).len() * ROUNDS * S::u16s::LEN
    }
    let clock = std::time::Instant::now();
    fearless_simd::dispatch!(fearless_simd::Level::new(), simd => steps(simd)) as f64
        / clock.elapsed().as_nanos() as f64
}
