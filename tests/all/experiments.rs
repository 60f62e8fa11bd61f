//! `cribble experiment`, and experiments from Rust.

use std::collections::BTreeMap;
use std::sync::Arc;

use cribble::approximations::strategy::Rlb;
use cribble::experiment::{Experiment, Subject};
use cribble::treebank::{Extractor, Settings};
use cribble::{Engine, Status, formats};

use crate::support::{Folder, Ran, cribble, read, xml_text};

fn table(folder: &Folder, name: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(folder.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

fn figures(folder: &Folder, within: &str) -> Vec<String> {
    let names = std::fs::read_dir(folder.path(within)).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(names.filter_map(|name| Some(name.to_str()?.strip_suffix(".svg")?.to_owned())));
    names.sort();
    names
}

/// Runs a plan that lies beside the German treebank.
fn run(folder: &Folder, plan: &str) -> Ran {
    folder.file("german.export", read("corpora/german.export"));
    cribble(&["experiment", &folder.file("e.toml", plan), "-o", &folder.path("out")], "")
}

/// A grammar from some trees, which is to parse all.
fn german() -> Subject {
    let trees: Vec<_> = formats::read_treebank(["corpora/german.export"]).map(Result::unwrap).collect();
    let mut extractor = Extractor::new(Settings::default());
    trees[..12].iter().for_each(|tree| extractor.add(tree.clone()));
    Subject::new("German", extractor.grammar().unwrap()).trees(trees).unwrap()
}

#[test]
fn the_paper_s_experiment_runs_with_all_layers_and_resumes() {
    let folder = Folder::new();
    let plan = format!("repeats = 2\n{}", read("corpora/negra-experiment.toml"));
    run(&folder, &plan).fails_with(0, "[96/96]");
    let rows = table(&folder, "out/results.csv");
    assert_eq!(rows.len(), 96);
    for row in rows {
        let found = ["exact", "skipped", "agreement", "f1", "samples"].map(|column| row[column].as_str());
        assert_eq!(found, ["3", "0", "100.00", "100.00", "2"], "{row:?}");
        let times = ["seconds_low", "seconds", "seconds_high"].map(|column| row[column].parse::<f64>().unwrap());
        assert!(times[0] > 0.0 && times.is_sorted(), "{row:?}");
    }
    assert_eq!(table(&folder, "out/sentences.csv").len(), 3 * 96);
    // All cells are equally accurate, so no figure shows that.
    assert_eq!(figures(&folder, "out"), ["items-by-layer", "time-by-height", "time-by-size"]);
    std::fs::read_dir(folder.path("out/cells-2"))
        .unwrap()
        .take(30)
        .for_each(|cell| std::fs::remove_file(cell.unwrap().path()).unwrap());
    let stored = run(&folder, &plan).err.matches("(stored)").count();
    assert!((66..=70).contains(&stored), "{stored}");
}

#[test]
fn names_stay_text_and_a_cell_stops_at_its_limit() {
    let folder = Folder::new();
    folder.file("g.cfg", "initial: [S]\nS → [Nt S, T a] # 0.5\nS → [T b] # 0.5\n");
    folder.file("s.txt", "b a\na\nb\n");
    let plan = "title = '<i>'\nchains = ['none', 'tts']\nengines = ['runs', 'chart']\ntime-limit = 0.5\n\
        [[grammars]]\nname = '=1+1,\"<b>'\nfile = 'g.cfg'\ninput = 's.txt'";
    run(&folder, plan).ok();
    let results = read(&folder.path("out/results.csv"));
    assert!(
        results.contains("\"'=1+1,\"\"<b>\",none,runs,1,") && results.contains("approximates a tree-stack"),
        "{results}"
    );
    assert!(read(&folder.path("out/sentences.csv")).contains(",none,runs,1,2,1,limit,"));
    let texts = xml_text(&read(&folder.path("out/report.html")));
    assert!(
        ["<i>", "=1+1,\"<b>", "stopped at a limit"].iter().all(|text| texts.contains(&text.to_string())),
        "{texts:?}"
    );
    assert_eq!(figures(&folder, "out"), ["time-by-chain"]);
    let texts = xml_text(&read(&folder.path("out/time-by-chain.svg")));
    assert_eq!(texts[0], "Parsing time of each chain: =1+1,\"<b> (2 rules, 3 sentences)");
}

#[test]
fn a_skipped_layer_is_marked_in_every_figure() {
    let folder = Folder::new();
    let plan = "chains = ['tts,ptk=1', 'tts,ptk=9']\nmax-states = 3\nrepeats = 0\n[[grammars]]\ntreebank = 'german.export'\nsentences = 2";
    run(&folder, plan).fails_with(0, "2 with a layer skipped");
    assert_eq!(figures(&folder, "out"), ["items-by-layer", "time-by-chain", "time-by-height"]);
    for name in figures(&folder, "out") {
        assert!(xml_text(&read(&folder.path(&format!("out/{name}.svg")))).contains(&"a layer was skipped".to_owned()));
    }
    let layers = table(&folder, "out/layers.csv");
    assert_eq!([&layers[0]["layer"], &layers[0]["skipped"], &layers[1]["skipped"]], ["ptk=1", "2", "0"]);
}

#[test]
fn a_prefix_is_named_by_the_trees_that_it_has() {
    let folder = Folder::new();
    let plan = "repeats = 0\n[[grammars]]\ntreebank = 'german.export'\nprefixes = [5, 900, 901]\ninput-format = 'export'\nsentences = 1";
    run(&folder, plan).fails_with(0, "has only 22 trees, so the prefix 900 is all of them");
    let names = Vec::from_iter(table(&folder, "out/results.csv").iter().map(|row| row["grammar"].clone()));
    assert_eq!(names, ["german, first 5", "german, first 22"]);
}

#[test]
fn a_faulty_plan_is_refused() {
    let folder = Folder::new();
    run(&folder, "n = [1]\n  chain = []").fails_with(1, "e.toml:2:3: unknown field `chain`");
    run(&folder, "n = [1]").fails_with(1, "e.toml: an experiment needs at least one of each");
    for (line, message) in
        [("beams = [nan]", "e.toml: a beam is"), ("chains = ['tts,mine']", "e.toml: `mine` is not a strategy")]
    {
        run(&folder, &format!("{line}\n[[grammars]]\ntreebank = 'german.export'")).fails_with(1, message);
    }
}

#[test]
fn a_strategy_of_one_s_own_is_in_the_grid_and_is_never_stored() {
    let folder = Folder::new();
    let items = |letters: usize| {
        let own = Rlb::new("letters", move |name, _| name.chars().take(letters).collect());
        let experiment =
            Experiment::new("").subject(german()).strategy("mine", own).chains(["tts,rlb=stts", "tts, mine"]);
        let results = experiment.repeats(0).run_in(folder.path("")).unwrap();
        assert!(results.rows().iter().all(|row| row.agreement() == Some(100.0)));
        assert_eq!(figures(&folder, "")[..], ["items-by-layer", "time-by-chain"]);
        let layers = serde_json::to_value(results.by_layer()).unwrap();
        assert_eq!(layers[3]["layer"], "rlb=letters");
        layers[3]["items"].as_u64().unwrap()
    };
    assert_ne!(items(0), items(2));
}

#[test]
fn beams_trade_accuracy_for_time() {
    let experiment = Experiment::new("").subject(german()).chains(["tts,rlb=fanout"]).repeats(0);
    let results = experiment.n([5]).beams([f64::INFINITY, 0.0]).run().unwrap();
    let [exact, narrow] = results.rows() else { panic!("there are two cells") };
    assert_eq!((exact.beam, exact.count(Status::Pruned), exact.agreement()), (None, 0, Some(100.0)));
    assert!(narrow.count(Status::Pruned) > 0 && narrow.agreement().unwrap() < 100.0 && narrow.f1().is_some());
    assert!(results.figures().iter().any(|figure| figure.name == "accuracy-by-time"));

    let refused = Experiment::new("").subject(german()).engines([Engine::Runs]).beams([3.0]).run().unwrap();
    assert!(refused.rows()[0].error().unwrap().contains("the runs engine does not support a beam"));
}

#[test]
fn a_stopped_experiment_keeps_no_cell() {
    let folder = Folder::new();
    let stopped = Experiment::new("").subject(german()).stop_when(Arc::new(true.into())).run_in(folder.path(""));
    assert_eq!(stopped.unwrap_err().message(), "the experiment was stopped");
    assert_eq!(std::fs::read_dir(folder.path("cells-2")).unwrap().count(), 0);
}

#[test]
fn a_trained_model_is_compared_with_a_plain_grammar() {
    let folder = Folder::new();
    folder.file("trained.cribble", std::fs::read("tests/stored/german-2.cribble").unwrap());
    let plan = "repeats = 0\n[[grammars]]\ntreebank = 'german.export'\nprefixes = [2]\nsentences = 6\n\
        [[grammars]]\nfile = 'trained.cribble'\ninput = 'german.export'\ninput-format = 'export'\nsentences = 6";
    run(&folder, plan).ok();
    let rows = table(&folder, "out/results.csv");
    let f1 = |row: usize| rows[row]["f1"].parse::<f64>().unwrap();
    assert!(f1(0) < f1(1) && rows[1]["pruned"] == "6" && rows[1]["agreement"].is_empty(), "{rows:?}");
    assert!(figures(&folder, "out").contains(&"accuracy-by-time".to_owned()));
    assert_eq!(run(&folder, plan).err.matches("(stored)").count(), 2);
}
