//! `cribble compile`, and the tuned split.

use crate::support::{Folder, cribble, parse, read, shared};
use crate::treebank_grammars::{cases, check};

fn compile(folder: &Folder, grammar: &str, flags: &[&str]) -> String {
    cribble(&[&["compile", grammar, "-o", &folder.path("g.cribble")], flags].concat(), "").ok();
    folder.path("g.cribble")
}

#[test]
fn a_compiled_file_parses_as_its_source_does() {
    let (folder, german) = (Folder::new(), read("corpora/german.txt"));
    let classes = format!("tts,rlb={}", folder.file("c.classes", read("corpora/german.classes")));
    let cases = [
        ("german.pmcfg", "auto", &*german),
        ("german.pmcfg", "none", &german),
        ("german.pmcfg", "tts,rlb=base,ptk=2", &german),
        ("arithmetic.cfg", "auto", "x + x + x\n"),
        ("palindromes.pda", "auto", "a b b a\n"),
        ("counting.tsa", "auto", "a b c\n"),
        ("translation.irtg", "auto", "x\n"),
        ("german.pmcfg", &classes, &german),
    ];
    for (name, chain, input) in cases {
        let source = format!("corpora/{name}");
        let (expected, file) =
            (parse(&source, &["-n", "9", "--chain", chain], input), compile(&folder, &source, &["--chain", chain]));
        assert_eq!(parse(&file, &["-n", "9"], input), expected, "{name} {chain}");
    }
    std::fs::remove_file(folder.path("c.classes")).unwrap();
    let file = folder.path("g.cribble");
    assert_eq!(parse(&file, &["--stats"], &german)[0]["layers"].as_array().unwrap().len(), 3);
    assert_eq!(parse(&file, &["--chain", "tts", "--start", "NP"], "den Brief\n")[0]["status"], "exact");
    assert!(cribble(&["parse", &file, "--format", "run"], &german).ok().contains("Transition [den]"));
}

#[test]
fn a_file_of_format_1_opens() {
    let (input, flags) = (read("corpora/german.txt"), ["-n", "9"]);
    assert_eq!(parse("tests/stored/german-1.cribble", &flags, &input), parse("corpora/german.pmcfg", &flags, &input));
}

#[test]
fn a_damaged_or_newer_file_is_refused() {
    let folder = Folder::new();
    let good = std::fs::read(compile(&folder, "corpora/german.pmcfg", &[])).unwrap();
    let changed =
        |at: usize| good.iter().enumerate().map(|(own, byte)| byte ^ (2 * u8::from(own == at))).collect::<Vec<u8>>();
    for bytes in [
        changed(0),
        changed(20),
        changed(30),
        changed(good.len() - 1),
        good[..good.len() - 1].to_vec(),
        good[..9].to_vec(),
        Vec::new(),
    ] {
        cribble(&["parse", &folder.file("g.cribble", bytes)], "")
            .fails_with(1, "g.cribble: this compiled file is damaged");
    }
    cribble(&["parse", &folder.file("g.cribble", [&good[..8], &[4], &good[9..]].concat())], "")
        .fails_with(1, "has format 4");
}

#[test]
fn the_output_depends_on_neither_tuning_nor_threads() {
    let (data, folder) = (shared!("mcfg"), Folder::new());
    let (source, cases) = (format!("{data}/pcc-h1v1.rules"), cases(&data, "pcc", "pcc-h1v1", 40));
    let tuned = check(&compile(&folder, &source, &[]), &["-n", "10", "--threads", "3"], &cases);
    assert_eq!(tuned, check(&source, &["-n", "10", "--threads", "1"], &cases));
}

#[test]
fn long_sentences_are_exact() {
    let data = shared!("mcfg");
    check(
        &format!("{data}/alpino-h1v1.rules"),
        &["--max-memory", "1G"],
        &cases(&data, "alpino-long", "alpino-h1v1-long", 99),
    );
}
