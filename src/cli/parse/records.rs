//! From an outcome to its record.

use std::collections::BTreeSet;

use super::flags::Args;
use super::printing::{mark_cut, records_within, show_within};
use super::report::{self, Answer, Format, Shown};
use super::restored::Restorer;
use super::table;
use super::trees::{Remark, TreeWriter};
use crate::formats::automata::automaton;
use crate::formats::irtg::alto::write_tree_automaton;
use crate::formats::treebanks::bracket;
use crate::grammar::Bracket;
use crate::parser::Parser;
use crate::query::outcome::{Outcome, Parse};
use crate::query::sentence::Sentence;
use crate::sgraph::SGraph;
use crate::treebank::HeadRules;
use crate::util::error::{Error, Result};

/// About what a chart's rule takes as a rule of an automaton with named states, and as text.
const PRINTED_RULE_BYTES: usize = 200;
/// About how many times its text a graph takes while it is read back and drawn.
const DRAWING_FACTOR: usize = 16;

pub(super) struct Printer<'a> {
    parser: &'a Parser,
    args: &'a Args,
    format: Format,
    /// Whether `tree` is in the grammar's own symbols.
    shows_symbols: bool,
    /// Those of the parser's grammar, if its symbols are shown.
    openings: Vec<String>,
    restorer: Option<Restorer<'a>>,
    trees: TreeWriter,
    max_memory: usize,
}

impl<'a> Printer<'a> {
    pub fn new(parser: &'a Parser, args: &'a Args, format: Format, shows_symbols: bool) -> Self {
        let shows_symbols = shows_symbols || !parser.restores();
        let openings = parser.grammar().filter(|_| shows_symbols).map_or_else(Vec::new, bracket::openings);
        let has_trees = parser.restores() && matches!(format, Format::Text | Format::Jsonl);
        let restorer = parser.compiled().filter(|_| has_trees && parser.conventions().is_none()).map(Restorer::new);
        let trees =
            TreeWriter { format, n: args.n(), heads: parser.grammar().map(HeadRules::of_grammar).unwrap_or_default() };
        Self { parser, args, format, shows_symbols, openings, restorer, trees, max_memory: args.options().memory() }
    }

    /// The record, and what the summary needs of the outcome.
    pub fn record(&self, line: usize, sentence: &Sentence, outcome: Outcome) -> Result<(String, Answer)> {
        let (stats, mut answer) = (self.args.stats, Answer { line, outcome });
        if let Some(Ok(Some(mismatch))) = &mut answer.outcome.verification {
            let (found, expected) =
                (self.listed(&answer.outcome.parses, sentence), self.listed(&mismatch.expected, sentence));
            mismatch.fault += &format!("\nthe search found:{found}\nthe exhaustive chart has:{expected}");
        }
        let record = match (self.format, &answer.outcome.fallback) {
            (Format::Text | Format::Jsonl, _) => {
                let shown = self.show(&mut answer.outcome, sentence);
                if self.format == Format::Text {
                    answer.text(&sentence.text(), &shown, stats)
                } else {
                    answer.json(sentence, &shown, stats)
                }
            }
            (Format::Auto | Format::Dot, _) => {
                let outcome = &mut answer.outcome;
                let body =
                    if self.format == Format::Auto { self.chart(outcome, sentence) } else { self.pictures(outcome) }?;
                report::without_parse(self.format, line, &answer.verdict()) + &body
            }
            (Format::Tsv, _) => table::rows(line, answer.outcome.prefixes.iter().flatten()),
            (Format::Run, _) => records_within(&mut answer, self.format, self.max_memory, |answer, rank| {
                Ok(format!(
                    "% {}\n{}\n\n",
                    Remark::new(answer, Some(rank)).joined("=", " "),
                    self.transitions(&answer.outcome.parses[rank]).join("\n")
                ))
            })?,
            (_, Some(tree)) => self.trees.record(&answer, None, tree.clone())?,
            (format, None) => records_within(&mut answer, format, self.max_memory, |answer, rank| {
                let tree = self.parser.restore(self.parser.tree(&answer.outcome.parses[rank], sentence));
                self.trees.record(answer, Some(rank), tree)
            })?,
        };
        // The record has these, and an answer may wait long for its turn.
        (answer.outcome.parses, answer.outcome.fallback) = (Vec::new(), None);
        answer.outcome.marginals.take_if(|marginals| marginals.is_ok());
        Ok((record, answer))
    }

    /// The same for an input that is faulty or too large.
    pub fn without_input(&self, line: usize, error: Error) -> (String, Result<Answer>) {
        if !error.is_limit() {
            return (report::unreadable(self.format, line, error.message()), Err(error));
        }
        let answer = Answer { line, outcome: Outcome::of_error(&error) };
        let record = match self.format {
            Format::Jsonl => answer.json(&Sentence::default(), &[], self.args.stats),
            format => report::without_parse(format, line, &answer.verdict()),
        };
        (record, Ok(answer))
    }

    fn listed(&self, parses: &[Parse], sentence: &Sentence) -> String {
        let line = |(parse, rank): (&Parse, usize)| {
            format!("\n  {rank}. {} {}", parse.cost, self.parser.tree(parse, sentence))
        };
        parses.iter().zip(1..).map(line).collect()
    }

    fn transitions(&self, parse: &Parse) -> Vec<String> {
        let fine = self
            .parser
            .chain()
            .and_then(|chain| automaton::show(&chain.layers()[0]))
            .expect("runs come from an automaton");
        self.parser.run(parse).into_iter().map(|number| fine.transition(number)).collect()
    }

    /// As many parses as there is room for. One with a value that is too large is shown without it.
    fn show(&self, outcome: &mut Outcome, sentence: &Sentence) -> Vec<Shown<'a>> {
        let parser = self.parser;
        let reads_all = parser.reader().is_some_and(|reader| reader.parsed_tokens(sentence).count() == sentence.len())
            && outcome.parses.iter().all(|parse| parse.sentence().is_none());
        let (leaves, grammar) = (bracket::leaves(sentence.words()), parser.grammar().filter(|_| reads_all));
        let restorer =
            self.restorer.as_ref().filter(|_| reads_all).map(|restorer| (restorer, restorer.marks(sentence)));
        // The text, and the edge labels if the model has learnt any.
        let restored = |parse: &Parse, brackets: Option<&[Bracket]>| {
            let quick = restorer.as_ref().and_then(|(restorer, marks)| restorer.write(brackets?, &leaves, marks));
            quick.map(|text| (text, None)).unwrap_or_else(|| {
                let tree = parser.restore(parser.tree(parse, sentence));
                let edges = tree
                    .preorder()
                    .filter(|&node| tree.position(node).is_none())
                    .map(|node| tree.edge(node).map(str::to_owned));
                (tree.to_string(), parser.conventions().map(|_| edges.collect()))
            })
        };
        let shows_both = self.args.treebank_trees || (self.shows_symbols && parser.restores());
        let mut omitted = BTreeSet::new();
        let shown = show_within(outcome, self.max_memory, |parse, room| {
            let mut shown =
                Shown { cost: parse.cost, weight: parse.weight, confidence: parse.confidence, ..Shown::default() };
            let brackets = grammar
                .filter(|_| self.shows_symbols || restorer.is_some())
                .zip(parse.derivation())
                .map(|(grammar, derivation)| derivation.brackets(grammar));
            match (parser.derivation_tree(parse, sentence), &brackets) {
                (Some(term), _) if parser.irtg().is_some() => {
                    let fitting =
                        |(name, value): (_, Result<_, _>)| Some((name, value.map_err(|_| omitted.insert(name)).ok()?));
                    (shown.tree, shown.outputs) =
                        (term, Some(parser.outputs(parse, sentence, room).into_iter().filter_map(fitting).collect()));
                }
                _ if !self.shows_symbols => (shown.tree, shown.edges) = restored(parse, brackets.as_deref()),
                (_, Some(brackets)) => {
                    shown.tree.reserve(40 * sentence.len());
                    bracket::write_derivation(brackets, &self.openings, &leaves, &mut shown.tree)
                }
                (derivation, None) => {
                    (shown.tree, shown.derivation) = (parser.tree(parse, sentence).to_string(), derivation)
                }
            }
            shown.words = parse.sentence().map(|own| own.words().map(str::to_owned).collect());
            if let Some((tree, edges)) = shows_both.then(|| restored(parse, brackets.as_deref())) {
                (shown.treebank_tree, shown.edges) = (Some(tree), edges);
            }
            shown.run = parse.derivation().is_none().then(|| self.transitions(parse));
            shown
        });
        omitted.iter().for_each(|name| mark_cut(outcome, &format!("a value of `{name}`")));
        shown
    }

    /// An IRTG's chart as an automaton, if there is room.
    fn chart(&self, outcome: &mut Outcome, sentence: &Sentence) -> Result<String> {
        match self.parser.chart(sentence, &self.args.options(), self.max_memory / PRINTED_RULE_BYTES) {
            Ok(Some(automaton)) => return write_tree_automaton(&automaton),
            Err(error) if !error.is_limit() => return Err(error),
            _ => mark_cut(outcome, "the chart"),
        }
        Ok(String::new())
    }

    /// The graphs of an IRTG's parses, for Graphviz, as far as there is room.
    fn pictures(&self, outcome: &mut Outcome) -> Result<String> {
        let irtg = self.parser.irtg().expect("only IRTGs have graphs");
        let names = || irtg.interpretations().iter().filter(|each| each.has_graphs()).map(|each| each.name());
        let mut out = String::new();
        for (derivation, name) in
            outcome.parses.iter().filter_map(Parse::derivation).flat_map(|each| names().map(move |name| (each, name)))
        {
            let room = self.max_memory.saturating_sub(out.len()) / DRAWING_FACTOR;
            let Ok(value) =
                irtg.evaluate_within(name, derivation, &cribble_approximations::Budget::default().with_memory(room))
            else {
                mark_cut(outcome, "the graphs");
                break;
            };
            out += &value.map(|value| value.parse::<SGraph>()).transpose()?.map_or(String::new(), |graph| graph.dot());
        }
        Ok(out)
    }
}
