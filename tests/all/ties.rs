//! Inputs on which nearly all derivations tie, or none exists. They are bounded by memory, not by time.

use crate::support::{Folder, assert_close, command, costs, cribble, find_shared, parse, read};

#[test]
fn one_of_countless_ties_takes_one_path() {
    let folder = Folder::new();
    for weight in [1.0, 0.5, 0.999_f64] {
        let rules = format!("initial: [S]\nS → [[Var 0 0, Var 1 0]] (S, S) # {weight}\nS → [[T a]] () # {weight}\n");
        // All 1.3 million edges would not fit.
        let record = &parse(&folder.file("g.pmcfg", rules), &["-n", "2", "--max-memory", "20M"], "a ".repeat(200))[0];
        assert_close(&costs(record), &[-399.0 * weight.ln(); 2], weight);
        assert_ne!(record["parses"][0]["tree"], record["parses"][1]["tree"]);
    }
}

#[test]
fn tiny_costs_guide_the_search_as_usual_ones_do() {
    let Some(grammar) = find_shared("mcfg/alpino-h1v1.rules") else { return };
    let input = read(&grammar.replace("-h1v1.rules", ".txt"))
        .lines()
        .find(|line| line.split(' ').count() == 20)
        .unwrap()
        .to_owned();
    let best = |scale: &str| costs(&parse(&grammar, &["--grammar-scale", scale, "--max-memory", "20M"], &input)[0])[0];
    assert_close(&[best("0.001") * 1000.0, best("0")], &[best("1"), 0.0], "scaled");
}

#[test]
fn the_choice_among_many_ties_does_not_depend_on_earlier_input() {
    let Some(grammar) = find_shared("mcfg/pcc-h1v1.rules") else { return };
    let tied = format!("ART NN VVFIN{} $.\n", " APPR ART NN".repeat(10));
    let earlier: String =
        read(&grammar.replace("-h1v1.rules", ".txt")).lines().take(30).map(|line| format!("{line}\n")).collect();
    let list = |input: String, n: &str| parse(&grammar, &["--threads", "1", "-n", n], input).pop().unwrap();
    let long = costs(&list(tied.clone(), "300"));
    assert!(long.windows(2).filter(|two| two[1] - two[0] < 1e-9).count() > 200, "{long:?}");
    assert_eq!(list(tied.clone(), "20")["parses"], list(earlier + &tied, "20")["parses"]);
}

#[test]
fn resting_gates_change_no_list() {
    let Some(grammar) = find_shared("mcfg/pcc-h1v1.rules") else { return };
    let input = read(&grammar.replace("-h1v1.rules", ".txt"));
    let lists = |flags: &[&str]| {
        let records = parse(&grammar, &[&["--chain", "tts,rlb=base", "-n", "5"], flags].concat(), &input);
        Vec::from_iter(records.into_iter().map(|record| (record["status"].clone(), record["parses"].clone())))
    };
    assert_eq!(lists(&[]), lists(&["--stats"]));
}

#[test]
fn all_vector_instructions_give_the_same_lists() {
    let sentences = read("corpora/german.txt");
    let long = sentences.lines().next().unwrap().to_owned() + &" mit dem Fahrrad".repeat(11);
    let folder = Folder::new();
    let input = folder.file("input.txt", format!("{sentences}{long}\n"));
    let args =
        ["parse", "corpora/german.pmcfg", &input, "-n", "3", "--chain", "tts,rlb=stts", "--format", "jsonl", "-v"];
    let expected = cribble(&args, "").ok();
    for name in ["avx2", "baseline"] {
        let output = command(&args).env("CRIBBLE_VECTORS", name).output().unwrap();
        assert!(!String::from_utf8(output.stderr).unwrap().contains("AVX-512"));
        assert_eq!(String::from_utf8(output.stdout).unwrap(), expected, "{name}");
    }
}

#[test]
fn a_sentence_that_only_tts_accepts_is_proven_to_have_no_parse() {
    let Some(folder) = find_shared("../faults/speed/no-parse-proof") else { return };
    // The tuple search alone would not fit.
    let records = parse(&format!("{folder}/g.rules"), &["--max-memory", "300M"], read(&format!("{folder}/s.txt")));
    assert_eq!(records[0]["status"], "no-parse");
}
