//! `cribble parse`, for IRTGs.

use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use super::batch::Args;
use super::report::{self, Answer, Format, Shown, Verification};
use super::{Exit, wrong_usage};
use crate::formats;
use crate::formats::irtg::corpus::{Instance, Instances};
use crate::formats::text::decoding::{Lines, display_name};
use crate::irtg::{Algorithm, Chart, Input, Irtg};
use crate::query::outcome::{LayerReport, Outcome, Parse, Status};
use crate::sgraph::SGraph;
use crate::util::error::{Result, bail};

struct Job<'a> {
    args: &'a Args,
    irtg: &'a Irtg,
    supported: Vec<&'a str>,
}

pub(super) fn run(args: &Args, irtg: &Irtg, started: Instant) -> Result<Exit> {
    if args.engine.is_some() || !["auto", "none"].contains(&args.grammar.chain.as_str()) {
        wrong_usage("an IRTG is parsed exhaustively, so --chain and --engine do not apply; see --algorithm");
    } else if args.fallback || args.input_format != formats::InputFormat::Tokens {
        wrong_usage("--fallback and --input-format are not for IRTGs");
    } else if !matches!(args.format, Format::Text | Format::Jsonl | Format::Auto | Format::Dot) {
        wrong_usage("an IRTG's results can be written as text, jsonl, auto or dot");
    }
    let supported: Vec<&str> =
        irtg.interpretations().iter().filter(|each| each.is_supported()).map(|each| each.name()).collect();
    if supported.is_empty() {
        bail!("{}: none of the grammar's algebras is supported", args.grammar.grammar.display());
    }
    args.interpretation.iter().try_for_each(|name| irtg.prepare(name))?;
    let job = Job { args, irtg, supported };
    if args.format == Format::Dot && !job.supported.iter().any(|name| job.has_graphs(name)) {
        wrong_usage("--format dot draws graphs, and the grammar has none");
    }
    let open = || {
        let mut instances = Instances::new(Lines::open(&args.input)?, &args.interpretation, &job.supported)?;
        instances.has_graphs = matches!(&instances.chosen[..], [only] if job.has_graphs(only));
        instances.chosen.iter().try_for_each(|name| irtg.prepare(name)).map(|()| instances)
    };
    args.answer_all(started, open, |line, instance, ()| {
        job.answer(line, &instance).map_err(|error| {
            instance.id.iter().fold(error, |error, id| error.about(id)).in_file(display_name(&args.input)).at_line(line)
        })
    })
}

impl<'a> Job<'a> {
    fn has_graphs(&self, name: &str) -> bool {
        self.irtg.interpretations().iter().any(|each| each.name() == name && each.has_graphs())
    }

    /// The parses' graphs, for Graphviz.
    fn pictures(&self, parses: &[Parse]) -> Result<String> {
        let names = self.supported.iter().filter(|name| self.has_graphs(name));
        let values = parses
            .iter()
            .filter_map(Parse::derivation)
            .flat_map(|derivation| names.clone().filter_map(|name| self.irtg.evaluate(name, derivation)));
        values.map(|value| value.parse().map(|graph: SGraph| graph.dot())).collect()
    }

    fn input(&self, instance: &Instance) -> Result<Input<'a>> {
        let mut input: Option<Input> = None;
        for (name, text, line) in &instance.values {
            let extended = input.map_or_else(|| self.irtg.input(name, text), |input| input.and(name, text));
            input = Some(extended.map_err(|error| error.starting_at(*line))?);
        }
        Ok(input.expect("an instance has a value"))
    }

    fn answer(&self, line: usize, instance: &Instance) -> Result<(String, Answer)> {
        let (args, budget, clock, input) =
            (self.args, self.args.options().start(), Instant::now(), self.input(instance)?);
        let (unknown, used) = (input.unknown(), args.algorithm.unwrap_or(input.algorithm()));
        let chart = input.chart(args.algorithm, &budget);
        let (time, items) = (clock.elapsed(), chart.as_ref().map_or(0, Chart::state_count));
        let mut outcome = match &chart {
            Ok(_) if items == 0 && !unknown.is_empty() => Outcome::unknown_words(&unknown),
            Ok(chart) if args.distinct => Outcome::distinct(
                args.n.get(),
                |n| chart.best(n, &budget),
                |parse| {
                    let Shown { tree, outputs, .. } = self.show(std::slice::from_ref(parse), instance).remove(0);
                    outputs.filter(|outputs| !outputs.is_empty()).ok_or(tree)
                },
            )?,
            Ok(chart) => chart.best(args.n.get(), &budget)?,
            Err(limit) => Outcome::new(Vec::new(), Some(*limit)),
        };
        let bound = outcome.parses.first().map(|best| best.cost);
        outcome.layers = vec![LayerReport { name: "chart".to_owned(), items, time, bound, ..LayerReport::default() }];
        let (shown, mut answer) = (self.show(&outcome.parses, instance), Answer::new(line, outcome));
        let chart = chart.as_ref().map_err(|limit| *limit);
        answer.count =
            args.count.then(|| chart.and_then(|chart| chart.count(&budget)).map_err(|limit| limit.to_string()));
        if args.verify {
            let other = if used == Algorithm::Sibling { Algorithm::Naive } else { Algorithm::Sibling };
            answer.verification = Some(self.verify(chart, &answer.outcome, instance, other, &budget)?);
        }
        let text = match (args.format, chart) {
            (Format::Jsonl, _) => answer.json(instance.id.as_deref(), &shown, args.stats),
            (Format::Auto, Ok(chart)) => {
                report::without_parse(Format::Auto, line, &answer.verdict())
                    + &formats::write_tree_automaton(&chart.automaton())?
            }
            (Format::Dot, _) => {
                report::without_parse(Format::Dot, line, &answer.verdict()) + &self.pictures(&answer.outcome.parses)?
            }
            (Format::Auto, Err(_)) => report::without_parse(Format::Auto, line, &answer.verdict()),
            _ => {
                let words: Vec<&str> =
                    instance.values.iter().flat_map(|(_, text, _)| text.split_whitespace()).collect();
                answer.text(&words.join(" "), &shown, args.stats)
            }
        };
        Ok((text, answer))
    }

    /// Builds the chart again with another algorithm.
    fn verify(
        &self,
        chart: Result<&Chart, Limit>,
        found: &Outcome,
        instance: &Instance,
        other: Algorithm,
        budget: &Budget,
    ) -> Result<Verification> {
        let input = self.input(instance)?;
        let (chart, second) = match chart.and_then(|chart| Ok((chart, input.chart(Some(other), budget)?))) {
            Ok(both) => both,
            Err(limit) => return Ok(Verification::Undecided(limit.to_string())),
        };
        let expected = second.best(self.args.n.get(), budget)?;
        if let Some(reason) = [found, &expected]
            .into_iter()
            .find(|outcome| outcome.status == Status::Limit)
            .and_then(|outcome| outcome.reason.clone())
        {
            return Ok(Verification::Undecided(reason));
        }
        let same_costs = found.parses.len() == expected.parses.len()
            && found.parses.iter().zip(&expected.parses).all(|(a, b)| (a.cost - b.cost).abs() < 1e-7);
        Ok(
            match same_costs && (chart.state_count(), chart.rule_count()) == (second.state_count(), second.rule_count())
            {
                true => Verification::Passed,
                false => report::mismatch(
                    "two algorithms give different charts",
                    &self.show(&found.parses, instance),
                    &self.show(&expected.parses, instance),
                ),
            },
        )
    }

    fn show(&self, parses: &[Parse], instance: &Instance) -> Vec<Shown<'a>> {
        let others =
            self.supported.iter().copied().filter(|name| instance.values.iter().all(|(parsed, ..)| parsed != name));
        let show = |parse: &Parse| {
            let derivation = parse.derivation().expect("a chart has derivations");
            let outputs = Some(others.clone().map(|name| (name, self.irtg.evaluate(name, derivation))).collect());
            Shown {
                cost: parse.cost,
                weight: parse.weight,
                tree: self.irtg.derivation_tree(derivation),
                outputs,
                ..Shown::default()
            }
        };
        parses.iter().map(show).collect()
    }
}
