//! Totals, normalisation and weights above 1 at the edges of what floats hold, and lists that outgrow the memory.

use std::f64::consts::LN_10;

use crate::support::{Folder, assert_close, costs, cribble, parse};

fn total(grammar: &str, sentence: &str) -> (Option<f64>, Option<f64>) {
    let record = &parse(&Folder::new().file("g.pmcfg", format!("initial: [S]\n{grammar}")), &["--count"], sentence)[0];
    (record["total_weight"].as_f64(), record["total_cost"].as_f64())
}

#[test]
fn totals_neither_underflow_nor_overflow() {
    let grammar =
        "S → [[Var 0 0, Var 1 0]] (W, S)\nS → [[]] ()\nW → [[T light]] () # 1e-250\nW → [[T heavy]] () # 1e250";
    for sentence in ["light light heavy heavy", "heavy heavy light light"] {
        assert_close(&[total(grammar, sentence).0.unwrap()], &[1.0], sentence);
    }
    assert_close(&[total(grammar, "light light").1.unwrap()], &[500.0 * LN_10], "light");
    let (weight, cost) = total(grammar, "heavy heavy");
    assert_eq!(weight, None);
    assert_close(&[cost.unwrap()], &[-500.0 * LN_10], "heavy");
}

#[test]
fn a_sum_that_converges_is_found_and_one_that_diverges_is_not() {
    let branching = |stop: f64, split: f64| {
        format!("S → [[Var 0 0, T w]] (E)\nE → [[]] () # {stop}\nE → [[Var 0 0, Var 1 0]] (E, E) # {split}")
    };
    // x = stop + split · x² has the least solution (1 − √(1 − 4 · stop · split)) / (2 · split).
    assert_close(&[total(&branching(1.0, 0.25), "w").0.unwrap()], &[2.0], "critical");
    assert_close(&[total(&branching(0.4, 0.6), "w").0.unwrap()], &[2.0 / 3.0], "inconsistent");
    assert_eq!(total(&branching(0.51, 0.5), "w"), (None, None));
    let looping = |weight: f64| format!("S → [[T w]] () # 1e-6\nS → [[Var 0 0]] (S) # {weight}");
    assert_close(&[total(&looping(0.999999), "w").0.unwrap()], &[1.0], "a slow loop");
    assert_eq!(total(&looping(1.0), "w"), (None, None));
}

#[test]
fn normalising_refuses_to_lose_a_weight() {
    let folder = Folder::new();
    let far_apart = folder.file("g.pmcfg", "initial: [S]\nS → [[T a]] () # 1e300\nS → [[T b]] () # 1e-300");
    cribble(&["parse", &far_apart, "--normalize"], "b").fails_with(1, "g.pmcfg:3: the rule `S → \"b\"` weighs under");
    let text = "initial: [S]\nS → [[Var 0 0]] (A) # 1.5e308\nS → [[T b]] () # 1.5e308\nA → [[T a]] () # 1e-320";
    assert_close(&costs(&parse(&folder.file("g.pmcfg", text), &["--normalize"], "a")[0]), &[2_f64.ln()], "extremes");
}

#[test]
fn a_gaining_cycle_is_an_error_in_a_grammar_that_copies_too() {
    let folder = Folder::new();
    let grammar = |rule: &str| {
        folder.file("g.pmcfg", format!("initial: [S]\nS → [[T a]] ()\nS → [[Var 0 0, Var 0 0]] (S) # 3\n{rule}"))
    };
    assert_close(&costs(&parse(&grammar(""), &[], "a a")[0]), &[-(3_f64.ln())], "doubling makes words");
    cribble(&["parse", &grammar("S → [[Var 0 0]] (S) # 1.5")], "a").fails_with(1, "gains weight");
    cribble(&["parse", &grammar("S → [[]] ()")], "a").fails_with(1, "gains weight");
}

#[test]
fn a_list_that_outgrows_the_memory_keeps_its_best_parses() {
    let folder = Folder::new();
    let looping = folder.file("g.pmcfg", "initial: [S]\nS → [[T a]] ()\nS → [[Var 0 0]] (S) # 0.9");
    let ambiguous = folder.file("h.pmcfg", "initial: [S]\nS → [[T a]] ()\nS → [[Var 0 0, Var 1 0]] (S, S) # 0.5");
    for (grammar, engine, words) in [(&looping, "runs", 1), (&looping, "chart", 1), (&ambiguous, "chart", 14)] {
        let list = |n: &str| {
            let flags = ["parse", grammar, "--engine", engine, "-n", n, "--max-memory", "2M", "--format", "jsonl"];
            cribble(&flags, "a ".repeat(words)).records().remove(0)
        };
        let short = costs(&list("100"));
        for long in ["20000", "5000000"].map(list) {
            assert_eq!(long["status"], "limit");
            assert_close(&costs(&long)[..100], &short, engine);
        }
    }
}
