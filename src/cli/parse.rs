//! `cribble parse`, for all but IRTGs.

use std::time::Instant;

use cribble_approximations::Budget;

use super::args::Loaded;
use super::batch::Args;
use super::report::{self, Answer, Format, Shown, Verification};
use super::{Exit, parse_irtg, parse_ltag, printing, wrong_usage};
use crate::chart::vector_instructions;
use crate::formats::automata::automaton;
use crate::formats::text::allowance::Allowance;
use crate::formats::treebanks::bracket;
use crate::formats::treebanks::input::read_sentences_within;
use crate::parser::{Distinct, Parser, Scratch};
use crate::query::outcome::Parse;
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::{Error, Result};

struct Job<'a> {
    args: &'a Args,
    parser: Parser,
    /// Those of the parser's grammar.
    openings: Vec<String>,
}

pub(super) fn run(args: &Args) -> Result<Exit> {
    let started = Instant::now();
    let shows_own_symbols = matches!(args.format, Format::Jsonl | Format::Run) && !args.treebank_trees;
    let distinct = args.distinct.then_some(if shows_own_symbols { Distinct::Trees } else { Distinct::RestoredTrees });
    let parser = match args.grammar.load(args.engine, distinct, None)? {
        Loaded::Irtg(_) | Loaded::Ltag(_) if args.marginals || args.beam.is_some() => {
            wrong_usage("--marginals and --beam are not for IRTGs or LTAGs, whose charts are exhaustive")
        }
        Loaded::Irtg(irtg) => return parse_irtg::run(args, &irtg, started),
        _ if args.algorithm.is_some()
            || !args.interpretation.is_empty()
            || matches!(args.format, Format::Auto | Format::Dot) =>
        {
            wrong_usage("--algorithm, --interpretation and --format auto or dot are for IRTGs")
        }
        Loaded::Ltag(ltag) => return parse_ltag::run(args, &ltag, started),
        _ if args.no_sharing => wrong_usage("--no-sharing is for LTAGs"),
        Loaded::Parser(parser) if args.format == Format::Run && parser.chain().is_none() => {
            wrong_usage("--format run: a grammar that copies components has no automaton")
        }
        Loaded::Parser(parser)
            if parser.latent_model().is_some() && (args.verify || args.count || args.format == Format::Run) =>
        {
            wrong_usage("--verify, --count and --format run are for one grammar, and this model has several")
        }
        Loaded::Parser(parser) => parser,
    };
    log::info!("engine: {:?}; vector instructions: {}", parser.engine(), vector_instructions());
    if (args.verify || args.count) && parser.grammar().is_none() {
        wrong_usage("--verify and --count are for grammars, and this is an automaton");
    }
    let checks = [parser.check_options(&args.options()), if args.marginals { parser.check_sums() } else { Ok(()) }];
    if let Some(error) = checks.into_iter().find_map(Result::err) {
        wrong_usage(error);
    } else if args.marginals && !matches!(args.format, Format::Text | Format::Jsonl) {
        wrong_usage("--marginals needs --format text or jsonl");
    }
    let job = Job { args, openings: parser.grammar().map_or_else(Vec::new, bracket::openings), parser };
    let open = |allowance: &Allowance| {
        Ok((1..).zip(read_sentences_within(
            &args.input,
            args.input_format,
            &job.parser,
            args.use_tags,
            Some(allowance),
        )?))
    };
    args.answer_all(started, open, |line, sentence, scratch| Ok(job.answer(line, &sentence, scratch)))
}

impl Job<'_> {
    fn answer(&self, line: usize, sentence: &Sentence, scratch: &mut Scratch) -> (String, Answer) {
        let (args, options) = (self.args, self.args.options());
        let budget = options.start();
        let mut answer = Answer::new(line, self.parser.parse_with(sentence, &options, scratch));
        if args.verify || args.count {
            self.check(sentence, &mut answer, &budget);
        }
        if args.marginals {
            let marginals = self.parser.marginals_within(sentence, args.beam, &budget, scratch);
            answer.marginals = Some(marginals.map_err(|error| error.to_string()));
        }
        let fallback = (args.fallback && answer.outcome.parses.is_empty())
            .then(|| self.parser.restore(self.parser.fallback(sentence, &answer.outcome, &options, scratch)));
        answer.fallback = fallback.as_ref().map(Tree::to_string);
        if let (Some(tree), Format::Export | Format::Discbracket) = (fallback, args.format) {
            return (answer.fallback_record(args.format, args.n.get(), tree), answer);
        }
        let text = if matches!(args.format, Format::Text | Format::Jsonl) {
            let show = self.shower(sentence);
            let shown = printing::show_within(&mut answer.outcome, args.max_memory, |parse, _| show(parse));
            match args.format {
                Format::Text => answer.text(&sentence.words().collect::<Vec<_>>().join(" "), &shown, args.stats),
                _ => answer.json(sentence.id.as_deref(), &shown, args.stats),
            }
        } else {
            let record = |answer: &Answer, rank| self.record(answer, rank, sentence);
            printing::records_within(&mut answer, args.format, args.max_memory, record)
        };
        (text, answer)
    }

    fn check(&self, sentence: &Sentence, answer: &mut Answer, budget: &Budget) {
        let chart = self.parser.sentence_chart(sentence, budget);
        let chart = || chart.as_ref().map_err(Error::clone);
        let outcome = &answer.outcome;
        let count = || chart()?.count(budget);
        answer.count = self.args.count.then(|| count().map_err(|error| error.to_string()));
        let compare = || chart()?.compare(outcome, self.args.n.get(), budget);
        answer.verification = self.args.verify.then(compare).map(|comparison| match comparison {
            Ok(None) => Verification::Passed,
            Ok(Some(wrong)) => report::mismatch(
                &wrong.fault,
                &self.show(&outcome.parses, sentence),
                &self.show(&wrong.expected, sentence),
            ),
            Err(error) => Verification::Undecided(error.to_string()),
        });
    }

    fn transitions(&self, parse: &Parse) -> Vec<String> {
        let fine = self
            .parser
            .chain()
            .and_then(|chain| automaton::show(&chain.layers()[0]))
            .expect("runs come from an automaton");
        self.parser.run(parse).into_iter().map(|number| fine.transition(number)).collect()
    }

    fn show(&self, parses: &[Parse], sentence: &Sentence) -> Vec<Shown<'static>> {
        parses.iter().map(self.shower(sentence)).collect()
    }

    /// What shows a parse of `sentence`.
    fn shower(&self, sentence: &Sentence) -> impl Fn(&Parse) -> Shown<'static> {
        let (leaves, grammar) = (
            bracket::leaves(sentence.words()),
            self.parser.grammar().filter(|_| self.parser.word(sentence).len() == sentence.len()),
        );
        let restores = self.args.treebank_trees || (self.args.format == Format::Text && self.parser.restores());
        move |parse: &Parse| {
            let mut tree = String::with_capacity(40 * sentence.len());
            match grammar.zip(parse.derivation()) {
                Some((grammar, derivation)) => {
                    bracket::write_derivation(grammar, derivation, &self.openings, &leaves, &mut tree)
                }
                None => bracket::write(&self.parser.tree(parse, sentence), &mut tree),
            }
            let treebank_tree = restores.then(|| self.parser.restore(self.parser.tree(parse, sentence)).to_string());
            let run = parse.derivation().is_none().then(|| self.transitions(parse));
            Shown { cost: parse.cost, weight: parse.weight, tree, treebank_tree, run, ..Shown::default() }
        }
    }

    /// A parse in a format that has a record for each.
    fn record(&self, answer: &Answer, rank: usize, sentence: &Sentence) -> String {
        let parse = &answer.outcome.parses[rank];
        if self.args.format == Format::Run {
            return format!("% {}\n{}\n\n", answer.remark(rank), self.transitions(parse).join("\n"));
        }
        let tree = self.parser.restore(self.parser.tree(parse, sentence));
        answer.parse_record(self.args.format, self.args.n.get(), rank, tree)
    }
}
