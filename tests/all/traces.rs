//! `cribble trace`, and the finite automata that `inspect` writes. `python/tests/test_trace.py` has the page in a browser.

use cribble::approximations::storage::{PushDown, Replace, Sketch};
use cribble::approximations::strategy::{Rlb, Tts};
use cribble::approximations::trace::Verdict;
use cribble::approximations::{Budget, Storage, Strategy};
use cribble::{Options, Parser, Sentence, Strategies, formats};
use serde_json::Value;

use crate::support::{Folder, assert_close, costs, cribble, parse, read};

const GERMAN: &str = "den Brief hat die Frau mit dem Fahrrad gebracht";

const A_N_B_N: &str = "initial: stack: [@ P], empty: @
Transition [a] (Replace P // A, P) # 0.25
Transition [] (Replace P // Q) # 0.75
Transition [b] (Replace Q, A // Q)
Transition [] (Replace Q // )";

fn trace(args: &[&str]) -> String {
    cribble(&[&["trace"], args].concat(), "").ok()
}

/// What the page's script reads.
fn record(args: &[&str]) -> Value {
    let page = trace(&[args, &["--format", "html"]].concat());
    let json = page.split_once("type=\"application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(json).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn run_costs(layer: &Value) -> Vec<f64> {
    list(&layer["runs"]).iter().map(|run| run["cost"].as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in\n{text}"));
}

#[test]
fn a_run_that_mixes_two_rules_fails_at_the_second() {
    let mixed = trace(&["corpora/cross-serial.pmcfg", "a a b c d"]);
    assert_has(&mixed, &["no-parse", "fails in fine at step 7", "#1 A → a, c", "child 0 bears #2, not #1"]);
    assert_has(&trace(&["corpora/particles.pmcfg", "looks it over"]), &["cost 0.79: holds in fine, at cost 2.41"]);
}

#[test]
fn a_run_that_pops_what_was_forgotten_fails_in_the_push_down() {
    let folder = Folder::new();
    let automaton = folder.file("counting.pda", A_N_B_N);
    let too_few = trace(&[&automaton, "a a b", "--chain", "ptk=2"]);
    assert_has(&too_few, &["no-parse", "[… A P]", "fails in fine at the end", "finer storage  [@ A]"]);
    let too_many = trace(&[&automaton, "a b b", "--chain", "ptk=1"]);
    assert_has(&too_many, &["fails in fine at step 4", "it needs A Q on top, and finds @ Q"]);
}

#[test]
fn an_automaton_that_is_searched_as_a_grammar_shows_its_own_runs() {
    let folder = Folder::new();
    let record = record(&[&folder.file("counting.pda", A_N_B_N), "a a b b"]);
    let fine = &record["layers"][0];
    assert_close(&run_costs(fine), &[-(0.25_f64 * 0.25 * 0.75).ln()], "fine");
    assert_eq!(fine["runs"][0]["steps"][4]["instruction"], "Replace Q, A // Q");
    assert!(fine["chart"].is_null(), "the grammar's symbols are not the automaton's");
}

#[test]
fn a_label_that_tts_forgets_is_named() {
    let folder = Folder::new();
    let automaton = "initial: r\nTransition [a] (Push 0 r x)\nTransition [] (Down x r s)\n\
        Transition [b] (Up 0 s y z)\nTransition [] (Down z s t)";
    let shown = trace(&[&folder.file("labels.tsa", automaton), "a b"]);
    assert_has(&shown, &["fails in fine at step 3", "▸([s] ([x]))", "Up 0 s y z", "child 0 bears x, not y"]);
}

#[test]
fn the_runs_and_charts_agree_with_the_statistics() {
    let chain = ["--chain", "tts,rlb=stts,rlb=fanout,ptk=2", "-n", "4"];
    let parsed = &parse("corpora/german.pmcfg", &[&chain[..], &["--stats"]].concat(), GERMAN)[0];
    let record = record(&[&["corpora/german.pmcfg", GERMAN], &chain[..]].concat());
    let (layers, reports) = (list(&record["layers"]), list(&parsed["layers"]));
    assert_eq!(layers.len(), 5);
    assert_close(&run_costs(&layers[4]), &costs(parsed), "fine");
    for (layer, report) in layers.iter().zip(reports) {
        let found = run_costs(layer);
        assert!(found.len() == 4 && found.is_sorted_by(|a, b| *a <= b + 1e-6), "{found:?}");
        assert_close(&found[..1], &[report["bound"].as_f64().unwrap()], &layer["name"]);
        assert_eq!(layer["chart"].is_null(), layer["kind"] != "push-down");
        if let Some(spans) = layer["chart"]["spans"].as_array() {
            let built = spans.iter().flat_map(|span| &list(&span["counts"])[..2]).map(|count| count.as_u64().unwrap());
            assert_eq!(Some(built.sum()), report["items"].as_u64(), "{}", layer["name"]);
        }
    }
}

#[test]
fn a_gate_stops_the_items_above_its_limit() {
    let folder = Folder::new();
    let grammar = folder.file("g.cfg", "S -> X [1] | Y [1e-9]\nX -> 'a' [1]\nY -> 'a' [1]\nZ -> 'a' [1]");
    let classes = folder.file("own.classes", "XZ [X, Z]\nY [Y]\nS [S]");
    let fates = |n: &str| {
        let record = record(&[&grammar, "a", "--chain", &format!("rlb={classes}"), "-n", n]);
        [(0, "Y"), (1, "Y"), (1, "X")].map(|(layer, symbol)| {
            let items = list(&record["layers"][layer]["chart"]["spans"][0]["items"]);
            let name = |item: &Value| &record["layers"][layer]["chart"]["symbols"][item[0].as_u64().unwrap() as usize];
            ["kept", "stopped", "spared"]
                [items.iter().find(|item| name(item) == symbol).unwrap()[1].as_u64().unwrap() as usize]
        })
    };
    assert_eq!(fates("1"), ["stopped", "spared", "kept"]);
    // The second best parse needs Y, so the gate has to widen for it.
    assert_eq!(fates("2"), ["kept", "kept", "kept"]);
}

#[test]
fn a_layers_best_runs_are_those_of_its_automaton_and_lift_to_the_parses() {
    let model = formats::read_model("corpora/german.pmcfg").unwrap();
    let parser = Parser::new(model).unwrap();
    let (chain, word) = (parser.chain().unwrap(), parser.word(&Sentence::from_text(GERMAN)));
    let (runs, limit) = chain.best_runs(1, &word, 100, &Budget::default());
    assert_eq!(limit, None);

    let alone = cribble::Model::PushDown(chain.layers()[1].automaton().cloned().unwrap());
    let expected: Vec<f64> = Parser::new(alone).unwrap().parse(GERMAN, 100).parses.iter().map(|p| p.cost).collect();
    assert_close(&runs.iter().map(|run| run.weight.cost()).collect::<Vec<_>>(), &expected, "tts");

    let liftings = runs.iter().map(|run| chain.lift(1, &word, &run.transitions, &Budget::default()));
    let mut lifted: Vec<_> = liftings.filter(|each| each.verdict == Verdict::Holds).map(|each| each.prefix).collect();
    let mut parses: Vec<_> = parser.parse(GERMAN, 100).parses.iter().map(|parse| parser.run(parse)).collect();
    lifted.sort();
    parses.sort();
    assert_eq!((lifted.len(), lifted), (4, parses));
}

/// Keeps the height of a push-down.
#[derive(Debug)]
struct Height(usize);

impl Storage for Height {
    type Configuration = usize;
    type Instruction = (usize, usize);

    fn initial(&self) -> usize {
        self.0
    }

    fn is_final(&self, height: &usize) -> bool {
        *height == 1
    }

    fn apply(&self, &(pops, pushes): &(usize, usize), height: &usize) -> impl IntoIterator<Item = usize> {
        height.checked_sub(pops).map(|rest| rest + pushes)
    }

    fn sketch(&self, height: &usize) -> Option<Sketch> {
        Some(Sketch::Text(format!("{height} high")))
    }
}

struct KeepHeight;

impl Strategy for KeepHeight {
    type Fine = PushDown;
    type Coarse = Height;

    fn name(&self) -> String {
        "height".to_owned()
    }

    fn approximate(&self, fine: &PushDown) -> (Height, impl Fn(&Replace) -> (usize, usize)) {
        (Height(fine.initial().len()), |replace: &Replace| (replace.pops().len(), replace.pushes().len()))
    }
}

#[test]
fn users_strategies_and_storages_are_traced() {
    let traced = |model: &str, chain: Strategies, text: &str| {
        let parser = Parser::builder(formats::read_model(model).unwrap()).chain(chain).build().unwrap();
        parser.trace(&Sentence::from_text(text), &Options::best(2)).unwrap().to_string()
    };
    let initials = Rlb::new("initials", |name, _| name.chars().take(1).collect());
    let shown = traced("corpora/german.pmcfg", Strategies::none().then(Tts).then(initials), GERMAN);
    assert_has(&shown, &["layer rlb=initials", "kept for tts", "built behind the gate of rlb=initials"]);
    let shown = traced("corpora/palindromes.pda", Strategies::none().then(KeepHeight), "a b");
    assert_has(&shown, &["layer height", "(1, 2)", "3 high", "fails in fine at step"]);
}

#[test]
fn odd_sentences_get_an_answer_or_a_reason() {
    assert_has(&trace(&["corpora/particles.pmcfg", "looks \u{1b}[2J"]), &["no-parse: unknown words: \u{fffd}[2J"]);
    assert_has(&trace(&["corpora/palindromes.pda", ""]), &["exact", "Replace Before //"]);
    assert_has(&trace(&["corpora/particles.pmcfg", "it it", "--chain", "tts,rlb=fanout"]), &["it has no run"]);
    assert_has(&trace(&["corpora/particles.pmcfg", "looks it over", "--chain", "none"]), &["run 2, cost 2.41"]);
    cribble(&["trace", "corpora/palindromes.pda", &"a ".repeat(101)], "").fails_with(1, "at most 100");
    cribble(&["trace", "corpora/translation.irtg", "a"], "").fails_with(2, "does not support runs");
    let starved = cribble(&["trace", "corpora/german.pmcfg", GERMAN, "--max-memory", "100"], "");
    assert_eq!(starved.code, 3);
    assert_has(&starved.out, &["limit: the memory", "the list of runs ends early"]);
}

#[test]
fn the_extension_chooses_the_page() {
    let folder = Folder::new();
    for (name, start) in [("a.HTML", "<!doctype html>"), ("a.txt", "looks it over\n")] {
        assert_eq!(trace(&["corpora/particles.pmcfg", "looks it over", "-o", &folder.path(name)]), "");
        assert!(read(&folder.path(name)).starts_with(start));
    }
}

#[test]
fn a_written_ptk_layer_accepts_what_the_layer_does() {
    let folder = Folder::new();
    let automaton = folder.file("counting.pda", A_N_B_N);
    let words = "\na\na b\nb a\na a b\na b b\na a b b\na a a b\n";
    for chain in ["ptk=1", "ptk=2", "ptk=4"] {
        let written = cribble(&["inspect", &automaton, "--chain", chain, "--layer", "1"], "").ok();
        let bests: Vec<Option<f64>> = parse(&folder.file("layer.pda", written), &[], words)
            .iter()
            .map(|record| costs(record).first().copied())
            .collect();
        let records = parse(&automaton, &["--chain", chain, "--stats"], words);
        let bounds: Vec<Option<f64>> = records.iter().map(|record| record["layers"][0]["bound"].as_f64()).collect();
        let known = |costs: &[Option<f64>]| costs.iter().map(|cost| cost.unwrap_or(-1.0)).collect::<Vec<_>>();
        assert_close(&known(&bests), &known(&bounds), chain);
        assert_eq!(bests[4].is_some(), chain != "ptk=4", "`a a b` with {chain}");
    }
}

#[test]
fn a_ptk_layer_is_written_up_to_a_size() {
    let inspect = |flags: &[&str]| {
        cribble(&[&["inspect", "corpora/palindromes.pda", "--chain", "ptk=1", "--layer", "ptk"], flags].concat(), "")
    };
    assert_has(&inspect(&["--max-states", "2"]).ok(), &["a finite automaton with 2 states", "\"[… Before]\""]);
    assert_has(&inspect(&["--format", "dot"]).ok(), &["start -> s0", "peripheries=2", "a / 0.4"]);
    let large = inspect(&["--max-states", "1"]);
    assert_has(&large.err, &["more than 1 states"]);
    assert_has(&large.ok(), &["% the layer ptk=1 has more than", "Replace Before // A, Before"]);
}

#[test]
fn a_trained_model_s_trace_has_its_layers_and_its_parses() {
    let (model, sentence) = ("tests/stored/german-2.cribble", "Den Roman hat die Frau gelesen .");
    let trace = cribble(&["trace", model, sentence, "-n", "1", "--chain", "rlb=round-1,rlb=unsplit,tts"], "").ok();
    let layers = trace.lines().filter_map(|line| Some(line.strip_prefix("layer ")?.split_once(':')?.0));
    assert_eq!(Vec::from_iter(layers), ["tts", "rlb=unsplit", "rlb=round-1", "fine"]);
    let tree = cribble(&["parse", model, "--format", "discbracket"], sentence).ok();
    assert!(trace.contains(tree.trim()) && trace.contains(" in rlb=unsplit"), "{trace}");
}
