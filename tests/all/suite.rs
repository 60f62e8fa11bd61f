//! The cases in `tests/suite.toml`, on every route.

use std::collections::BTreeMap;

use cribble::formats::{self, GrammarFormat, ReadOptions};
use cribble::irtg::Irtg;
use cribble::{Ability, Engine, Model, Optimization, Options, Parser, Scratch, Sentence, Status};
use serde::Deserialize;

use crate::irtg::ALGORITHMS;
use crate::support::{Folder, assert_close, cribble, read};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    file: Option<String>,
    pmcfg: Option<String>,
    nltk: Option<String>,
    /// Forms that the model cannot take, each with the reason.
    #[serde(default)]
    skip: BTreeMap<String, String>,
    inputs: Vec<Input>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    text: String,
    n: Option<usize>,
    weights: Vec<f64>,
    count: Option<String>,
}

fn cases() -> Vec<Case> {
    toml::from_str::<BTreeMap<String, Vec<Case>>>(&read("tests/suite.toml")).unwrap().remove("case").unwrap()
}

impl Case {
    fn model(&self) -> Model {
        match (&self.file, &self.pmcfg, &self.nltk) {
            (Some(file), None, None) => formats::read_model(file),
            (None, Some(text), None) => ReadOptions::new().read_str("g.pmcfg", text),
            (None, None, Some(text)) => ReadOptions::new().read_str("g.nltk", text),
            _ => panic!("{}: give one model", self.name),
        }
        .unwrap()
    }

    fn forms(&self) -> Vec<(&str, Model)> {
        let model = self.model();
        let mut forms = vec![("packed", formats::unpack(&formats::pack(&model).unwrap()).unwrap())];
        if let Model::Grammar(grammar) = &model {
            if !self.skip.contains_key("irtg") {
                forms.push(("irtg", Model::Irtg(Irtg::from(grammar).into())));
            }
            if !self.skip.contains_key("automaton") {
                let text = GrammarFormat::Tsa.write(grammar).unwrap();
                forms.push(("automaton", ReadOptions::new().read_str("g.tsa", &text).unwrap()));
            }
        }
        forms.push(("as read", model));
        forms
    }

    fn parsers(&self) -> Vec<(String, Parser)> {
        let mut parsers = Vec::new();
        for (form, model) in self.forms() {
            let builder = || Parser::builder(model.clone());
            parsers.push((form.to_owned(), builder().build().unwrap()));
            for algorithm in ALGORITHMS.into_iter().filter(|_| model.require(Ability::Interpretations).is_ok()) {
                parsers.push((format!("{form}, {algorithm:?}"), builder().algorithm(algorithm).build().unwrap()));
            }
            let has_push_down = matches!(&model, Model::PushDown(_))
                || matches!(&model, Model::Grammar(grammar) if grammar.is_context_free());
            let chains = if has_push_down {
                ["none", "rlb=fanout", "rlb=base,ptk=3"]
            } else {
                ["none", "tts", "tts,rlb=base,ptk=3"]
            };
            for chain in chains.into_iter().filter(|_| model.require(Ability::Chain).is_ok()) {
                // With no layer to look ahead, left recursion has no end.
                for engine in [Engine::Chart, Engine::Runs]
                    .into_iter()
                    .filter(|&engine| engine == Engine::Chart || chain != "none")
                {
                    let parser = builder().chain(formats::read_chain(chain).unwrap()).engine(engine).build();
                    parsers.push((format!("{form}, {chain}, {engine:?}"), parser.unwrap()));
                }
            }
            if model.require(Ability::Compile).is_ok() && form == "as read" {
                let folder = Folder::new();
                formats::compile(model.clone(), "auto", folder.path("g.cribble")).unwrap();
                parsers.push(("compiled".to_owned(), formats::load_parser(folder.path("g.cribble")).unwrap()));
            }
        }
        parsers
    }
}

#[test]
fn every_route_gives_each_case_s_answers_with_and_without_each_optimisation() {
    for case in cases() {
        for (route, parser) in case.parsers() {
            let (counts, sums) = (parser.require(Ability::Count).is_ok(), parser.require(Ability::Marginals).is_ok());
            for off in [None].into_iter().chain(Optimization::ALL.iter().copied().map(Some)) {
                let mut scratch = Scratch::default();
                for input in &case.inputs {
                    let options = Options::best(input.n.unwrap_or(10))
                        .max_memory(50 << 20)
                        .count(counts)
                        .verify(counts)
                        .marginals(sums);
                    let options = off.into_iter().fold(options, Options::without);
                    let outcome = parser.try_parse(&parser.read(&input.text), &options, &mut scratch).unwrap();
                    let place = (&case.name, &route, off, &input.text, &outcome.reason);
                    let costs = Vec::from_iter(outcome.parses.iter().map(|parse| parse.cost));
                    assert_close(&costs, &Vec::from_iter(input.weights.iter().map(|weight| -weight.ln())), place);
                    assert_eq!(
                        outcome.status,
                        if costs.is_empty() { Status::NoParse } else { Status::Exact },
                        "{place:?}"
                    );
                    assert_eq!(
                        outcome.verification.map(|found| found.unwrap().is_none()),
                        counts.then_some(true),
                        "{place:?}"
                    );
                    let count = outcome.count.map(Result::unwrap);
                    let number = count.as_ref().map(|count| count.derivations.as_deref().unwrap_or("inf"));
                    assert_eq!(number, input.count.as_deref().filter(|_| counts), "{place:?}");
                    if let Some(marginals) = outcome.marginals.filter(|_| !costs.is_empty()) {
                        assert_close(&[marginals.unwrap().total_cost], &[count.unwrap().total_cost.unwrap()], place);
                    }
                }
            }
        }
    }
}

#[test]
fn the_table_of_abilities_says_what_the_command_does() {
    let folder = Folder::new();
    let copying = folder.file("copy.pmcfg", "initial: [S]\nS → [[Var 0 0, Var 0 0]] (W)\nW → [[T a]] ()\n");
    let models = [
        "corpora/particles.pmcfg",
        &copying,
        "corpora/palindromes.pda",
        "tests/stored/german-2.cribble",
        "corpora/translation.irtg",
        "corpora/english-ltag.tsv",
    ];
    let flags: [(Ability, &[&str]); 12] = [
        (Ability::Marginals, &["--sample", "2"]),
        (Ability::Prefixes, &["--as-prefix"]),
        (Ability::NodeFeatures, &["--show-features"]),
        (Ability::Chain, &["--chain", "tts"]),
        (Ability::Beam, &["--beam", "5"]),
        (Ability::Count, &["--count", "--verify"]),
        (Ability::Marginals, &["--marginals"]),
        (Ability::Tags, &["--input-format", "tagged"]),
        (Ability::Trees, &["--format", "export", "--fallback"]),
        (Ability::Runs, &["--format", "run"]),
        (Ability::Interpretations, &["--algorithm", "naive"]),
        (Ability::Scale, &["--grammar-scale", "2"]),
    ];
    for path in models {
        let parser = formats::load_parser(path).unwrap();
        for (ability, flags) in flags {
            let flags =
                if ability == Ability::Chain && path.ends_with("pda") { &["--chain", "rlb=base"] } else { flags };
            let ran =
                cribble(&[&["parse", path], flags].concat(), if ability == Ability::Tags { "a/a\n" } else { "a\n" });
            match parser.require(ability) {
                Ok(()) => _ = ran.ok(),
                Err(refusal) => ran.fails_with(2, refusal.message()),
            }
        }
        let refused =
            parser.parse_with(&Sentence::from_text("a"), &Options::default().beam(1.0), &mut Scratch::default());
        assert_eq!(refused.status == Status::Error, parser.require(Ability::Beam).is_err(), "{path}");
    }
    assert!(read("docs/parsing.md").contains(&Ability::table()), "{}", Ability::table());
}
