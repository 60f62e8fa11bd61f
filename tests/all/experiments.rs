//! `cribble experiment`

use crate::support::{Folder, cribble, read, xml_text};

#[test]
fn the_paper_s_experiment_runs_and_resumes() {
    let folder = Folder::new();
    let run = || cribble(&["experiment", "corpora/negra-experiment.toml", "-o", &folder.path("")], "");
    run().fails_with(0, "[96/96]");
    let results = read(&folder.path("results.csv"));
    assert_eq!(
        results.lines().filter(|row| row.contains(",1,3,0,0,") && row.contains(",100.00,100.00,")).count(),
        96,
        "{results}"
    );
    assert_eq!(read(&folder.path("sentences.csv")).lines().count(), 1 + 3 * 96);
    std::fs::read_dir(folder.path("cells-1"))
        .unwrap()
        .take(30)
        .for_each(|cell| std::fs::remove_file(cell.unwrap().path()).unwrap());
    let stored = run().err.matches("(stored)").count();
    assert!((66..=70).contains(&stored), "{stored}");
}

#[test]
fn names_stay_text_and_a_cell_stops_at_its_limit() {
    let folder = Folder::new();
    folder.file("g.cfg", "initial: [S]\nS → [Nt S, T a] # 0.5\nS → [T b] # 0.5\n");
    folder.file("s.txt", "b a\na\nb\n");
    let plan = "title = '<i>'\nchains = ['none', 'tts']\nengines = ['runs']\ntime-limit = 0.5\n[[grammars]]\nname = '=1+1,\"<b>'\nfile = 'g.cfg'\ninput = 's.txt'";
    cribble(&["experiment", &folder.file("e.toml", plan), "-o", &folder.path("out")], "").ok();
    let results = read(&folder.path("out/results.csv"));
    assert!(
        results.contains("\"'=1+1,\"\"<b>\",none,runs,1,") && results.contains("approximates a tree-stack"),
        "{results}"
    );
    assert!(read(&folder.path("out/sentences.csv")).contains(",none,runs,1,2,1,limit,"));
    let texts = xml_text(&read(&folder.path("out/report.html")));
    assert!(
        ["<i>", "=1+1,\"<b>", "none (at a limit)"].iter().all(|text| texts.contains(&text.to_string())),
        "{texts:?}"
    );
    cribble(&["experiment", &folder.file("e.toml", "n = [1]\n  chain = []"), "-o", &folder.path("out")], "")
        .fails_with(1, "e.toml:2:3: unknown field `chain`");
}
