//! Large inputs, limits, pipes and signals.

use std::io::{BufRead, BufReader, Read, Write};

use crate::support::{Folder, assert_close, command, costs, cribble, parse, read};

const CROSS: &str = "corpora/cross-serial.pmcfg";

#[test]
fn no_length_is_special() {
    let folder = Folder::new();
    let rules = "initial: [S]\nS → [[Var 0 0, Var 1 0, Var 0 1]] (A, M)\nA → [[T a, Var 0 0], [T c, Var 0 1]] (A) # 0.001\nA → [[], []] ()\nM → [[T b]] ()\nM → [[]] ()";
    let (grammar, lengths) = (folder.file("g.pmcfg", rules), [63, 64, 65, 127, 128, 129, 255, 256, 257, 500]);
    let input = lengths
        .map(|n| ["a ".repeat(n / 2), "b ".repeat(n % 2), "c ".repeat(n / 2), "\n".to_owned()].concat())
        .concat();
    for flags in
        [&["--chain", "tts"][..], &["--chain", "tts,rlb=fanout,ptk=2"], &["--engine", "runs", "--chain", "none"]]
    {
        let found: Vec<f64> = parse(&grammar, flags, &input).iter().flat_map(costs).collect();
        assert_close(&found, &lengths.map(|n| (n / 2) as f64 * 1000_f64.ln()), flags);
    }
    let ran = cribble(&["parse", CROSS], "a ".repeat(20_001));
    assert!(ran.code == 3 && ran.out.contains("the limit is 20000"));
}

#[test]
fn fan_out_30_and_rank_100() {
    let list = |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let wide = format!(
        "S → [[{}]] (A)\nA → [{}] () # 0.5",
        list(30, &|at| format!("Var 0 {}", 29 - at)),
        list(30, &|at| format!("[T w{}]", 29 - at))
    );
    let long = format!(
        "S → [[{}]] ({})\nB → [[T b]] () # 0.5",
        list(100, &|at| format!("Var {} 0", 99 - at)),
        list(100, &|_| "B".to_owned())
    );
    let folder = Folder::new();
    let (grammar, input) = (
        folder.file("g.pmcfg", format!("initial: [S]\n{wide}\n{long}")),
        format!("{}\n{}\n", list(30, &|at| format!("w{at}")).replace(',', ""), "b ".repeat(100)),
    );
    for flags in [&["--verify"][..], &["--chain", "none"], &["--engine", "runs"]] {
        assert_close(
            &parse(&grammar, flags, &input).iter().flat_map(costs).collect::<Vec<_>>(),
            &[2_f64.ln(), 100.0 * 2_f64.ln()],
            flags,
        );
    }
}

#[test]
fn a_million_rules() {
    let rules: String =
        (0..500_000).map(|at| format!("S → [[Var 0 0, T x]] (A{at})\nA{at} → [[T w{at}]] () # 0.5\n")).collect();
    let record = &parse(&Folder::new().file("g.pmcfg", format!("initial: [S]\n{rules}")), &[], "w499999 x\n")[0];
    assert_eq!(record["parses"][0]["tree"], "(S (A499999 0=w499999) 1=x)");
}

#[test]
fn a_derivation_100_000_deep() {
    let (folder, rules) =
        (Folder::new(), (0..100_000).map(|at| format!("A{at} → [[Var 0 0]] (A{})\n", at + 1)).collect::<String>());
    let grammar = folder.file("g.pmcfg", format!("initial: [A0]\n{rules}A100000 → [[T a]] ()"));
    for flags in [&["-n", "2", "--verify", "--count"][..], &["--engine", "runs"], &["--chain", "none"]] {
        assert_eq!(
            parse(&grammar, flags, "a\n")[0]["parses"][0]["tree"].as_str().unwrap().matches('(').count(),
            100_001
        );
    }
    let export = cribble(&["parse", &grammar, "--format", "export"], "a\n").ok();
    let brackets =
        cribble(&["convert", "-", "--to", "bracket"], cribble(&["convert", "-", "--to", "tiger"], export).ok()).ok();
    assert_eq!(cribble(&["draw", "-"], brackets).ok().matches('A').count(), 100_001);
}

/// Searches that go on for minutes, in each engine and layer.
fn endless(folder: &Folder) -> Vec<(Vec<String>, String)> {
    let wide = folder.file("g.pmcfg", "initial: [S]\nS → [[Var 0 0, Var 0 1, Var 0 2, T b]] (A)\nA → [[T a], [T a], [T a]] ()\nA → [[Var 0 0, Var 1 0], [Var 1 1, Var 0 1], [Var 0 2, Var 1 2]] (A, A) # 0.5");
    let hard = "a ".repeat(121) + "b";
    let cases: [(&str, &[&str], String); 7] = [
        (&wide, &[], hard.clone()),
        (&wide, &["--chain", "none"], hard.clone()),
        (&wide, &["--engine", "runs"], hard.clone()),
        (&wide, &["--chain", "tts,ptk=60", "--max-states", "999999999"], hard),
        (&wide, &["--count"], "a ".repeat(120) + "b"),
        ("corpora/arithmetic.cfg", &[], "x + ".repeat(9000) + "x"),
        ("corpora/arithmetic.cfg", &["-n", "999999999"], "x + ".repeat(30) + "x"),
    ];
    cases
        .into_iter()
        .map(|(grammar, flags, input)| {
            ([&["parse", grammar], flags].concat().into_iter().map(str::to_owned).collect(), input)
        })
        .collect()
}

#[test]
fn every_search_stops_at_its_limits() {
    for (args, input) in endless(&Folder::new()) {
        for (limit, reason) in [(["--timeout", "0.2"], "time limit"), (["--max-memory", "20M"], "memory limit")] {
            let ran = cribble(&args.iter().map(String::as_str).chain(limit).collect::<Vec<_>>(), &input);
            assert!(ran.code == 3 && ran.out.contains(reason), "{args:?} {limit:?}: {}", ran.err);
        }
    }
}

#[test]
fn each_answer_comes_before_the_next_question_and_a_closed_pipe_is_quiet() {
    let mut child = command(&["parse", CROSS, "--format", "jsonl", "--threads", "4"]).spawn().unwrap();
    let (mut stdin, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (question, status) in [("a b c d\n", "exact"), ("a\n", "no-parse")] {
        stdin.write_all(question.as_bytes()).unwrap();
        assert!(lines.next().unwrap().unwrap().contains(status));
    }
    drop(lines);
    while stdin.write_all(b"a b c d\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_whole_records_and_the_old_file() {
    let folder = Folder::new();
    let (input, old) =
        (folder.file("in.txt", ("x + ".repeat(9) + "x\n").repeat(20_000)), folder.file("out.txt", "old"));
    for output in ["-", &old] {
        let mut child =
            command(&["parse", "corpora/arithmetic.cfg", &input, "-n", "900", "--format", "jsonl", "-o", output])
                .spawn()
                .unwrap();
        let (mut stdout, mut out) = (child.stdout.take().unwrap(), vec![0; if output == "-" { 1000 } else { 0 }]);
        stdout.read_exact(&mut out).unwrap();
        while output != "-" && std::fs::read_dir(folder.path("")).unwrap().count() < 3 {}
        // SAFETY: it only sends a signal, to a child that has not been waited for.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
        stdout.read_to_end(&mut out).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert!(out.is_empty() || out.ends_with(b"]}\n"));
    }
    assert_eq!((read(&old), std::fs::read_dir(folder.path("")).unwrap().count()), ("old".to_owned(), 2));
    cribble(&["convert", "-", "--to", "export", "-o", &old], "(S (A a))\n(S").fails_with(1, "never closed");
    assert_eq!(read(&old), "old");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    cribble(&["parse", CROSS, "-o", "/dev/full"], "a b c d\n").fails_with(1, "No space left");
    let output = command(&["draw", "corpora/german.export"])
        .stdout(std::fs::File::create("/dev/full").unwrap())
        .output()
        .unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("No space left"));
}

#[test]
fn a_slow_line_is_named_with_the_timeout() {
    let folder = Folder::new();
    let input = folder.file("s.txt", format!("x\n{}x\n", "x + ".repeat(9000)));
    let mut child = command(&["parse", "corpora/arithmetic.cfg", &input, "--timeout", "60"]).spawn().unwrap();
    let notice = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(notice.starts_with("line 2 has taken ") && notice.ends_with("--timeout ends it at 60 s"), "{notice}");
}
