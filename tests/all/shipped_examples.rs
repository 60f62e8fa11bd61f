//! Each file in `corpora` that parses takes the words that it claims, and no others.

use std::collections::BTreeSet;

use cribble::{Parser, Status, formats};

use crate::support::{cribble, parse};

type Language = fn(&str) -> bool;

/// The files with few letters, each with those and the length up to which all words are tried.
const FORMAL: [(&str, &str, usize, Language); 4] = [
    ("counting.tsa", "abc", 6, |word| matches!(blocks(word, "abc")[..], [a, b, c] if a == b && b == c)),
    ("cross-serial.pmcfg", "abcd", 6, |word| matches!(blocks(word, "abcd")[..], [a, b, c, d] if (a, b) == (c, d))),
    ("palindromes.pda", "ab", 8, |word| word.len() % 2 == 0 && word.chars().rev().eq(word.chars())),
    ("arithmetic.cfg", "x+*()", 5, is_expression),
];

/// The other files, each with flags, a sentence, and near misses in its own words.
const NATURAL: [(&str, &[&str], &str, &[&str]); 6] = [
    ("particles.pmcfg", &[], "thinks it over", &["thinks it up", "looks up it", "looks it"]),
    (
        "german.pmcfg",
        &[],
        "sie hat das Buch gefunden",
        &["sie das Buch gefunden", "hat sie das Buch gefunden", "sie hat Buch das gefunden"],
    ),
    (
        "english-ltag.tsv",
        &[],
        "Kim wakes Sam up",
        &["Kim sleeps Sam", "Kim sees Sam up", "Kim is seen", "owl the sleeps"],
    ),
    (
        "translation.irtg",
        &["--interpretation", "english"],
        "he has found the letter",
        &["he has the letter found", "the letter has found he", "he found the letter"],
    ),
    (
        "translation.irtg",
        &["--interpretation", "german"],
        "er hat den Brief gefunden",
        &["er hat gefunden den Brief", "er hat das Brief gefunden"],
    ),
    (
        "amr.irtg",
        &["--interpretation", "english"],
        "the fox tries to catch the hen",
        &["the fox tries to catch", "the fox sing", "the fox tries to sings"],
    ),
];

/// How often each of the `letters` stands in turn; nothing unless that is the whole word and each is there.
fn blocks(mut word: &str, letters: &str) -> Vec<usize> {
    let mut lengths = Vec::new();
    for letter in letters.chars() {
        let rest = word.trim_start_matches(letter);
        lengths.push(word.len() - rest.len());
        word = rest;
    }
    if word.is_empty() && !lengths.contains(&0) { lengths } else { Vec::new() }
}

fn is_expression(word: &str) -> bool {
    let shorter = word.replace("(x)", "x").replace("x+x", "x").replace("x*x", "x");
    if shorter == word { word == "x" } else { is_expression(&shorter) }
}

#[test]
fn formal_languages_are_what_they_claim() {
    for (file, letters, longest, language) in FORMAL {
        let parser = Parser::new(formats::read_model(format!("corpora/{file}")).unwrap()).unwrap();
        let mut words = vec![String::new()];
        while let Some(word) = words.pop() {
            let text = word.chars().map(String::from).collect::<Vec<_>>().join(" ");
            let expected = if language(&word) { Status::Exact } else { Status::NoParse };
            assert_eq!(parser.parse(&text, 1).status, expected, "{file}: `{word}`");
            words.extend(letters.chars().filter(|_| word.len() < longest).map(|letter| format!("{word}{letter}")));
        }
    }
}

#[test]
fn near_misses_have_no_parse() {
    for (file, flags, sentence, misses) in NATURAL {
        let records = parse(&format!("corpora/{file}"), flags, format!("{sentence}\n{}\n", misses.join("\n")));
        assert_eq!((records.len(), &records[0]["status"]), (1 + misses.len(), &"exact".into()), "{file}");
        for record in &records[1..] {
            assert!(record["status"] == "no-parse" && !record.to_string().contains("unknown"), "{file}: {record}");
        }
    }
}

#[test]
fn every_example_is_tested_and_no_automaton_has_a_problem() {
    let tested: BTreeSet<&str> = FORMAL.iter().map(|case| case.0).chain(NATURAL.iter().map(|case| case.0)).collect();
    for entry in std::fs::read_dir("corpora").unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let extension = name.rsplit('.').next().unwrap();
        if ["cfg", "pmcfg", "pda", "tsa", "irtg", "hrg", "rules", "readable", "tsv"].contains(&extension) {
            assert!(tested.contains(name.as_str()), "give {name} words outside its language");
        }
        if ["pda", "tsa"].contains(&extension) {
            let summary = cribble(&["inspect", &format!("corpora/{name}")], "").ok();
            assert!(summary.contains("problems: none"), "{name}: {summary}");
        }
    }
}
