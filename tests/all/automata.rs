//! Automata on the chart engine, against the `runs` engine; and their faults.

use cribble::approximations::storage::{Alphabet, PushDown, Replace, Task, TreeInstruction, TreeStack};
use cribble::approximations::{Automaton, LogProbability, Storage, Symbol, Symbols, Transition};
use cribble::formats::{GrammarFormat, ReadOptions};
use cribble::{Engine, Model, Options, Outcome, Parser, ParserBuilder, Scratch, Status, formats};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

use crate::generators::{Kind, RandomGrammar, TERMINALS, for_all, grammars, sentence, words};
use crate::support::{Folder, assert_close, costs, cribble, parse};

const N: usize = 6;
const STACK: [&str; 3] = ["@", "X", "Y"];

fn symbols(count: usize, lengths: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = Vec<Symbol>> {
    vec((0..count).prop_map(Symbol::new), lengths)
}

/// They make ε-cycles, free ones too, and ties.
fn transitions<I: Clone + std::fmt::Debug>(
    instructions: impl Strategy<Value = I>,
    states: u32,
) -> impl Strategy<Value = Vec<Transition<I, LogProbability>>> {
    let weights = prop_oneof![1 => Just(0.0), 1 => Just(1.0), 3 => Just(0.5), 10 => 0.01..0.9];
    let reads = prop_oneof![symbols(2, 1..=1), symbols(2, 0..=2)];
    let transition = (instructions, weights, reads, 0..states, 0..states).prop_map(
        |(instruction, weight, reads, source, target)| {
            Transition::new(instruction, LogProbability::new(weight)).reading(reads).between(source, target)
        },
    );
    vec(transition, 0..=24)
}

fn assemble<S: Storage>(
    storage: impl FnOnce(Alphabet) -> S,
    transitions: Vec<Transition<S::Instruction, LogProbability>>,
) -> Automaton<S, LogProbability> {
    let (mut alphabet, mut terminals) = (Alphabet::new(), Symbols::new());
    STACK.iter().for_each(|name| _ = alphabet.intern(name));
    TERMINALS.iter().for_each(|name| _ = terminals.intern(name));
    let mut automaton = Automaton::new(storage(alphabet), terminals);
    transitions.into_iter().for_each(|transition| _ = automaton.add(transition));
    automaton
}

/// Any number of pops and pushes, of the bottom too, and any initial stack.
fn push_down_automata(states: u32) -> impl Strategy<Value = Automaton<PushDown, LogProbability>> {
    let some = || prop_oneof![2 => symbols(3, 0..=1), 1 => symbols(3, 0..=3)];
    let initial = prop_oneof![9 => symbols(3, 1..=2), 1 => symbols(3, 0..=3)];
    let instructions = (some(), some()).prop_map(|(pops, pushes)| Replace::new(pops, pushes));
    (transitions(instructions, states), initial, option::of(0..2_usize), vec(0..states, 1..=2)).prop_map(
        |(transitions, initial, bottom, finals)| {
            let storage = |alphabet| PushDown::new(alphabet, initial, bottom.map(Symbol::new));
            assemble(storage, transitions).with_final_states(finals)
        },
    )
}

/// Unlike compiled grammars, they enter a node with equal tasks, and have several transitions for one task and mark.
/// Only the root's tasks share a child, so that the visits are bounded.
fn tree_stack_automata() -> impl Strategy<Value = Automaton<TreeStack, LogProbability>> {
    let enter = (1..3_usize, 0..2_u32, symbols(3, 0..=2)).prop_map(|(current, mark, agenda)| TreeInstruction::Enter {
        current: Symbol::new(current),
        mark,
        agenda: agenda.into_iter().zip(0..).map(|(symbol, child)| Task::new(symbol, child)).collect(),
    });
    let instructions = prop_oneof![3 => enter, 1 => Just(TreeInstruction::Pop { current: Symbol::new(0) })];
    (transitions(instructions, 1), symbols(3, 2..=3)).prop_map(|(transitions, initial)| {
        let agenda = initial.into_iter().map(|symbol| Task::new(symbol, 0));
        assemble(|alphabet| TreeStack::new(alphabet, agenda, None), transitions)
    })
}

fn parser(model: impl Into<Model>, chain: &str, engine: Engine) -> Parser {
    let strategies = formats::read_chain(chain).unwrap();
    strategies.into_iter().fold(Parser::builder(model).engine(engine), ParserBuilder::chain).build().unwrap()
}

fn costs_of(outcome: &Outcome) -> Vec<f64> {
    outcome.parses.iter().map(|parse| parse.cost).collect()
}

/// Asserts that the automaton accepts `word` by this run.
fn replay<S: Storage>(automaton: &Automaton<S, LogProbability>, run: &[usize], word: &str) {
    let storage = automaton.storage();
    let (mut state, mut configuration, mut read) = (0, storage.initial(), String::new());
    for transition in run.iter().map(|&number| &automaton.transitions()[number]) {
        assert_eq!(transition.source(), state);
        let next = storage.apply(transition.instruction(), &configuration).into_iter().next();
        (state, configuration) = (transition.target(), next.expect("the instruction applies"));
        read.extend(transition.reads().iter().map(|&terminal| automaton.terminals().name(terminal)));
    }
    assert!(read == word && storage.is_final(&configuration) && automaton.final_states().contains(&state));
}

/// Returns how many runs both engines have proven.
fn compare<S: Storage + Clone>(automaton: &Automaton<S, LogProbability>, chains: &[&str], words: &[String]) -> usize {
    let by_runs = parser(automaton.clone(), "auto", Engine::Runs);
    let search = |parser: &Parser, word: &str, bytes| {
        parser.parse_with(&sentence(word), &Options::best(N).max_memory(bytes).stats(true), &mut Scratch::default())
    };
    let expected: Vec<Outcome> = words.iter().map(|word| search(&by_runs, word, 200_000)).collect();
    for chain in chains {
        let by_chart = parser(automaton.clone(), chain, Engine::Chart);
        for (word, expected) in words.iter().zip(&expected) {
            let (found, context) = (search(&by_chart, word, 1 << 30), format!("`{word}`, {chain}"));
            assert!(matches!(found.status, Status::Exact | Status::NoParse), "{context}: {found:?}");
            // What the `runs` engine lists before a limit is proven too.
            let proven = if expected.status == Status::Limit { expected.parses.len() } else { found.parses.len() };
            assert_close(&costs_of(&found)[..proven], &costs_of(expected), &context);
            let runs: Vec<Vec<usize>> = found.parses.iter().map(|parse| by_chart.run(parse)).collect();
            runs.iter().for_each(|run| replay(automaton, run, word));
            assert!(runs.iter().enumerate().all(|(at, run)| !runs[..at].contains(run)), "{context}: {runs:?}");
            assert!(found.layers.iter().filter_map(|layer| layer.bound).is_sorted(), "{context}: {:?}", found.layers);
        }
    }
    expected.iter().map(|outcome| outcome.parses.len()).sum()
}

#[test]
fn the_engines_agree_on_push_down_automata() {
    for (states, seed) in [(1, 0), (2, 1)] {
        let mut compared = 0;
        for_all((push_down_automata(states), vec(words(), 4)), 200, seed, |(automaton, words)| {
            compared += compare(&automaton, &["auto", "rlb=fanout,ptk=1"], &words);
        });
        assert!(compared > 200, "only {compared} runs");
    }
}

#[test]
fn the_engines_agree_on_tree_stack_automata() {
    let mut compared = 0;
    for_all((tree_stack_automata(), vec(words(), 4)), 200, 2, |(automaton, words)| {
        compared += compare(&automaton, &["auto", "none", "tts,rlb=fanout"], &words);
    });
    assert!(compared > 200, "only {compared} runs");
}

#[test]
fn a_converted_grammar_keeps_its_costs_on_the_chart_engine() {
    let mut compared = 0;
    for (kind, seed) in [Kind::Linear, Kind::Costly, Kind::Dropping].into_iter().zip(3..) {
        for_all((grammars(kind), vec(words(), 4)), 40, seed, |(RandomGrammar(grammar), words)| {
            // No transition may weigh more than 1.
            if grammar.rules().any(|rule| rule.weight() > 1.0) {
                return;
            }
            let text = GrammarFormat::Tsa.write(&grammar).unwrap();
            let Model::TreeStack(automaton) = ReadOptions::new().read_str("g.tsa", &text).unwrap() else { panic!() };
            compared += compare(&automaton, &["auto"], &words);
            let parsers = [Parser::new(automaton).unwrap(), Parser::new(grammar).unwrap()];
            for word in &words {
                let [found, expected] = parsers.each_ref().map(|parser| {
                    costs_of(&parser.parse_with(&sentence(word), &Options::best(N), &mut Scratch::default()))
                });
                assert_close(&found, &expected, word);
            }
        });
    }
    assert!(compared > 100, "only {compared} runs");
}

#[test]
fn a_push_down_automaton_with_very_many_runs_takes_little_memory() {
    let folder = Folder::new();
    let automaton = folder.file(
        "pairs.pda",
        "initial: stack: [@ X], empty: @\nTransition [] (Replace X // X, X) # 0.5\n\
         Transition [x] (Replace X // ) # 0.25\nTransition [y] (Replace X, X // ) # 0.125\n",
    );
    let records = parse(&automaton, &["-n", "3", "--max-memory", "50M"], format!("y{}\n", " x".repeat(40)));
    assert_eq!(records[0]["status"], "exact");
    assert_close(&costs(&records[0]), &[(41.0 + 2.0 * 40.0 + 3.0) * 2_f64.ln(); 3], "41 splits, 40 x and one y");
}

#[test]
fn the_bounds_are_those_of_the_automaton_s_own_layers() {
    let folder = Folder::new();
    let automaton = folder.file(
        "counted.pda",
        "initial: stack: [@ Up], empty: @\nTransition [x] (Replace Up // N, Up) # 0.5\n\
         Transition [] (Replace Up // Down)\nTransition [y] (Replace Down, N // Down)\nTransition [] (Replace Down // )\n",
    );
    for engine in ["chart", "runs"] {
        let record = &parse(&automaton, &["--chain", "ptk=2", "--stats", "--engine", engine], "x x y\n")[0];
        assert_eq!((&record["status"], &record["layers"][0]["name"]), (&"no-parse".into(), &"ptk=2".into()));
        assert_close(&[record["layers"][0]["bound"].as_f64().unwrap()], &[4_f64.ln()], engine);
        let layers = &parse(&automaton, &["--stats", "--engine", engine], "x y\n")[0]["layers"];
        assert_eq!(layers.as_array().unwrap().len(), 1, "{layers}");
    }
}

#[test]
fn the_exponential_engine_is_announced_once() {
    let warnings = |args: &[&str]| {
        let ran = cribble(&[&["parse"], args].concat(), "a b c\na b b a\n");
        assert_eq!(ran.code, 0, "{}", ran.err);
        ran.err.matches("exponential time").count()
    };
    assert_eq!(warnings(&["corpora/counting.tsa"]), 1);
    assert_eq!(warnings(&["corpora/counting.tsa", "--engine", "runs"]), 0);
    assert_eq!(warnings(&["corpora/palindromes.pda"]), 0);
    let folder = Folder::new();
    let doubling = folder.file(
        "doubling.tsa",
        "initial: [@ 0, S 0]\nTransition [] (Enter S 0 [S 0, S 0]) # 0.5\nTransition [a] (Enter S 1 [])\n",
    );
    cribble(&["parse", &doubling, "--engine", "chart"], "").fails_with(1, "may enter one node more than 2000 times");
}

#[test]
fn inspect_finds_the_faults_of_automata() {
    let folder = Folder::new();
    let problems = |name: &str, text: &str| {
        let out = cribble(&["inspect", &folder.file(name, text)], "").ok().replace(&folder.path(name), "");
        out.lines().take_while(|line| !line.starts_with("layers")).map(str::trim).collect::<Vec<_>>().join("\n")
    };
    let faulty = "% A comment\ninitial: stack: [@ S], empty: @\nTransition [a] (Replace S // )\n\n\
        Transition [b] (Replace S, Typo // )\nTransition [c] (Replace S // Stuck)\nTransition [d] (Replace S // Loop)\n\
        Transition [e] (Replace Loop // Loop)\nTransition [] (Replace S // S) # 0.5\nTransition [\"a b\"] (Replace S // )\n\
        Transition [a] (Replace S // ) # 0.5\n";
    let expected = [
        "problems: 7",
        ":5: `Transition [b] (Replace S, Typo // )` pops `Typo`, which is never pushed",
        ":6: `Transition [c] (Replace S // Stuck)` pushes `Stuck`, which is never popped",
        ":7: `Transition [d] (Replace S // Loop)` lies on no accepting run",
        ":8: `Transition [e] (Replace Loop // Loop)` lies on no accepting run",
        ":9: `Transition [] (Replace S // S)` is on a cycle that reads nothing",
        ":10: `Transition [\"a b\"] (Replace S // )` reads \"a b\", which no line of tokens can match",
        ":11: `Transition [a] (Replace S // )` is a duplicate of line 3",
    ];
    assert_eq!(problems("faulty.pda", faulty), expected.join("\n"));
    assert_eq!(
        problems("empty.pda", "initial: stack: [@ S], empty: End\nTransition [a] (Replace S // )\n"),
        "problems: 2\n: a run must end with `End`, which is never pushed\n: the automaton accepts no word"
    );
    let open_ended =
        "initial: r\nTransition [a] (Push 0 r x)\nTransition [b] (Down x r s)\nTransition [] (Push 1 s y)\n";
    assert_eq!(
        problems("open.tsa", open_ended),
        "problems: 2\n: without `empty:`, a run may end with any label at the root: `r`, `s`\n\
         :4: `Transition [] (Push 1 s y)` lies on no accepting run"
    );
}
