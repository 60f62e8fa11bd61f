//! Users' strategies get the same engine as the built-in ones, and wrong ones are named.

use cribble::approximations::storage::{Finite, PushDown, Relation, Replace, TreeInstruction, TreeStack};
use cribble::approximations::strategy::{Rlb, Tts};
use cribble::approximations::{Automaton, LogProbability, Storage, Strategy, Symbols, Transition, Weight};
use cribble::experiment::{Experiment, Subject};
use cribble::{Engine, Options, Parser, Scratch, Sentence, Status, Strategies, formats};

use crate::support::{assert_close, read, shared};

struct Renamed;

impl Strategy for Renamed {
    type Fine = TreeStack;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "mine".to_owned()
    }

    fn approximate(&self, fine: &TreeStack) -> (PushDown, impl Fn(&TreeInstruction) -> Replace) {
        Tts.approximate(fine)
    }
}

#[test]
fn a_strategy_like_tts_is_tuned_whatever_its_name() {
    let model = formats::read_model(shared!("mcfg/pcc-h1v1.rules")).unwrap();
    let sentences = read(&shared!("mcfg/pcc.txt"));
    let goals = |strategies: Strategies| {
        let parser = Parser::builder(model.clone()).chain(strategies).build().unwrap();
        let mut scratch = Scratch::default();
        let mut goals = |line: &str| {
            let outcome = parser.parse_with(&Sentence::from_text(line), &Options::best(1).stats(true), &mut scratch);
            outcome.layers.last().unwrap().items
        };
        sentences.lines().take(40).map(&mut goals).collect::<Vec<_>>()
    };
    assert_eq!(goals(Strategies::none().then(Renamed)), goals(Strategies::none().then(Tts)));
}

/// Another strategy, whose costs a function changes. That gets the costs by transition.
struct Repriced<A>(A, fn(&mut [f64]));

impl<A: Strategy> Strategy for Repriced<A> {
    type Fine = A::Fine;
    type Coarse = A::Coarse;

    fn name(&self) -> String {
        "repriced".to_owned()
    }

    fn approximate(
        &self,
        fine: &A::Fine,
    ) -> (A::Coarse, impl Fn(&<A::Fine as Storage>::Instruction) -> <A::Coarse as Storage>::Instruction) {
        self.0.approximate(fine)
    }

    fn costs<W: Weight>(
        &self,
        _: &Automaton<A::Fine, W>,
        coarse: &Automaton<A::Coarse, W>,
        _: &[usize],
    ) -> Option<Vec<f64>> {
        let mut costs = coarse.transitions().iter().map(|each| each.weight().as_cost()).collect::<Option<Vec<_>>>()?;
        self.1(&mut costs);
        Some(costs)
    }
}

fn same() -> Rlb {
    Rlb::new("same", |name, _| name.to_owned())
}

fn double(costs: &mut [f64]) {
    costs.iter_mut().for_each(|cost| *cost *= 2.0);
}

fn build(file: &str, strategies: Strategies, engine: Engine) -> cribble::Result<Parser> {
    Parser::builder(formats::read_model(file)?).chain(strategies).engine(engine).build()
}

fn costs(parser: &Parser, text: &str, options: &Options) -> Vec<f64> {
    let outcome = parser.parse_with(&Sentence::from_text(text), options, &mut Scratch::default());
    assert!(matches!(outcome.status, Status::Exact | Status::Pruned), "{outcome:?}");
    outcome.parses.iter().map(|parse| parse.cost).collect()
}

#[test]
fn a_layer_that_is_too_dear_is_named_before_any_search() {
    let none = Strategies::none;
    let cases = [
        ("corpora/german.pmcfg", none().then(Repriced(Tts, double)), "fine"),
        ("corpora/german.pmcfg", none().then(Tts).then(Repriced(same(), double)), "tts"),
        ("corpora/palindromes.pda", none().then(Repriced(same(), |costs| costs[3] = f64::INFINITY)), "fine"),
        // Only runs with over a thousand sums are cheaper than their images.
        (
            "corpora/arithmetic.cfg",
            none().then(Repriced(same(), |costs| (costs[0], costs[3]) = (costs[0] + 0.5005, costs[3] - 0.5))),
            "fine",
        ),
    ];
    for (file, strategies, finer) in cases {
        for engine in [Engine::Chart, Engine::Runs] {
            assert_eq!(
                build(file, strategies.clone(), engine).unwrap_err().to_string(),
                format!("the layer `repriced` is not admissible: a run of `{finer}` is cheaper than its image")
            );
        }
    }
}

#[test]
fn costs_that_only_move_along_runs_change_no_list() {
    // Each sum and each product has one x more.
    let from_operands: fn(&mut [f64]) = |costs| {
        [(0, 0.5), (1, 0.5), (3, -0.5)].into_iter().for_each(|(transition, more)| costs[transition] += more);
    };
    let (file, text, options) = ("corpora/arithmetic.cfg", "x + x * ( x + x ) + x", Options::best(9));
    let expected = costs(&build(file, Strategies::none(), Engine::Chart).unwrap(), text, &options);
    for engine in [Engine::Chart, Engine::Runs] {
        let strategies = Strategies::none().then(Repriced(same(), from_operands)).then(Rlb::fan_out());
        let parser = build(file, strategies, engine).unwrap();
        assert!(parser.chain().unwrap().layers()[1].shifts_weights());
        assert_close(&costs(&parser, text, &options), &expected, engine);
        if engine == Engine::Chart {
            assert_close(&costs(&parser, text, &options.clone().beam(50.0)), &expected, engine);
        }
    }
}

#[test]
fn the_tuple_search_takes_costs_that_move_within_a_rule_only() {
    // The transitions are: S; both components of A → (a, c); and so on.
    let build =
        |change, engine| build("corpora/cross-serial.pmcfg", Strategies::none().then(Repriced(Tts, change)), engine);
    let within: fn(&mut [f64]) = |costs| (costs[1], costs[2]) = (costs[1] + costs[2], 0.0);
    let across: fn(&mut [f64]) = |costs| (costs[0], costs[1]) = (costs[1], 0.0);
    for (change, engine) in [(within, Engine::Chart), (across, Engine::Runs)] {
        let found = costs(&build(change, engine).unwrap(), "a b c d", &Options::best(2));
        assert_close(&found, &[-0.42_f64.ln()], engine);
    }
    assert!(build(across, Engine::Chart).unwrap_err().message().ends_with("moves costs from one rule to another"));
}

#[test]
fn a_strategy_can_be_made_for_its_automaton() {
    let by_size = |fine: &Automaton<PushDown, LogProbability>| {
        Rlb::new(&fine.transitions().len().to_string(), |name, _| name.to_owned())
    };
    let parser = build("corpora/palindromes.pda", Strategies::none().then_with(by_size), Engine::Chart).unwrap();
    assert_eq!(parser.parse("a a", 1).layers[0].name, "rlb=5");
    let error = build("corpora/counting.tsa", Strategies::none().then_with(by_size), Engine::Runs).unwrap_err();
    assert!(error.message().contains("approximates a push-down automaton"), "{error}");
}

struct Unchanged;

impl Strategy for Unchanged {
    type Fine = Finite;
    type Coarse = Finite;

    fn name(&self) -> String {
        "unchanged".to_owned()
    }

    fn approximate(&self, fine: &Finite) -> (Finite, impl Fn(&Relation) -> Relation) {
        (fine.clone(), Relation::clone)
    }
}

#[test]
fn an_automaton_over_another_storage_parses_and_its_search_names_a_wrong_layer() {
    let mut terminals = Symbols::new();
    let a = terminals.intern("a");
    let mut even = Automaton::new(Finite::new(0, [0]), terminals);
    even.add(Transition::new(Relation::new([(0, 1), (1, 0)]), LogProbability::from_cost(1.0)).reading([a]));
    let parser = Parser::new(even.clone()).unwrap();
    let outcome = parser.parse("a a", 2);
    assert_eq!(
        (outcome.status, outcome.parses[0].cost, parser.run(&outcome.parses[0])),
        (Status::Exact, 2.0, vec![0, 0])
    );
    assert_eq!((parser.engine(), parser.parse("a", 1).status), (Engine::Runs, Status::NoParse));
    assert!(formats::write_model(&even.clone().into()).is_err());

    let subject = Subject::new("even", even.clone()).sentences([cribble::Sentence::from_text("a a")]);
    let experiment = Experiment::new("").subject(subject).strategy("wrong", Repriced(Unchanged, double));
    let results = experiment.chains(["none", "wrong"]).engines([Engine::Runs]).repeats(0).run().unwrap();
    assert_eq!(results.rows()[0].count(Status::Exact), 1);
    assert!(
        results.rows()[1].error().unwrap().contains("`repriced` is not admissible") && results.figures().is_empty()
    );

    let parser = Parser::builder(even).chain(Strategies::none().then(Repriced(Unchanged, double))).build().unwrap();
    let outcome = parser.parse("a a", 2);
    assert_eq!((outcome.status, outcome.parses.len()), (Status::Error, 0));
    assert!(outcome.reason.unwrap().starts_with("the layer `repriced` is not admissible"));
}

#[test]
fn relabelling_the_tree_stack_keeps_the_law() {
    let Ok(cribble::Model::TreeStack(automaton)) = formats::read_model("corpora/counting.tsa") else { panic!() };
    let words = ["a b c", "a a b b c c"].map(|text| automaton.word(text.split(' ')));
    let mut chain = cribble::approximations::Chain::new(automaton);
    let one_class = cribble::approximations::strategy::TreeRlb(Rlb::new("one", |_, _| "X".to_owned()));
    chain.push(&one_class).unwrap().push(&Tts).unwrap();
    assert_eq!(chain.check(&words, 3, &Default::default()).unwrap(), 2);
}
