//! `cribble parse`, for IRTGs.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::time::Instant;

use cribble_approximations::{Budget, Limit};

use super::batch::Args;
use super::report::{self, Answer, Format, Shown, Verification};
use super::{Exit, printing, wrong_usage};
use crate::formats;
use crate::formats::irtg::corpus::{Instance, Instances};
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::decoding::{Lines, display_name};
use crate::irtg::{Algorithm, Chart, Input, Irtg};
use crate::query::outcome::{LayerReport, Outcome, Parse, Status};
use crate::sgraph::SGraph;
use crate::util::error::{Result, bail};

/// About what a chart's rule takes as a rule of an automaton with named states, and as text.
const PRINTED_RULE_BYTES: usize = 200;
/// About how many times its text a graph takes while it is read back and drawn.
const DRAWING_FACTOR: usize = 16;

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
    let open = |allowance: &Allowance| {
        let lines = Lines::open(&args.input)?.within(allowance, job.layout());
        let mut instances = Instances::new(lines, &args.interpretation, &job.supported)?;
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

    fn layout(&self) -> Layout {
        let name = self.args.interpretation.first().map_or(self.supported[0], String::as_str);
        let has_trees =
            self.irtg.interpretations().iter().any(|each| each.name() == name && each.class().contains("Tree"));
        if self.args.interpretation.len() > 1 || has_trees {
            Layout::Lines
        } else if self.has_graphs(name) {
            Layout::Blocks(&[""])
        } else {
            Layout::Sentences
        }
    }

    /// The parses' graphs, for Graphviz, as far as there is room.
    fn pictures(&self, outcome: &mut Outcome) -> Result<String> {
        let mut out = String::new();
        let mut is_cut = false;
        'parses: for derivation in outcome.parses.iter().filter_map(Parse::derivation) {
            for name in self.supported.iter().filter(|name| self.has_graphs(name)) {
                let room = self.args.max_memory.saturating_sub(out.len()) / DRAWING_FACTOR;
                match self.irtg.evaluate_within(name, derivation, &Budget::default().with_memory(room)) {
                    Ok(Some(value)) => out += &value.parse::<SGraph>()?.dot(),
                    Ok(None) => {}
                    Err(_) => {
                        is_cut = true;
                        break 'parses;
                    }
                }
            }
        }
        if is_cut {
            printing::mark_cut(outcome, "the graphs");
        }
        Ok(out)
    }

    /// The chart as an automaton, if there is room.
    fn automaton(&self, chart: &Chart, outcome: &mut Outcome) -> Result<String> {
        if chart.rule_count().saturating_mul(PRINTED_RULE_BYTES) > self.args.max_memory {
            printing::mark_cut(outcome, "the chart");
            return Ok(String::new());
        }
        formats::write_tree_automaton(&chart.automaton())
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
            Ok(chart) if args.distinct => {
                Outcome::distinct(args.n.get(), |n| chart.best(n, &budget), |parse| self.fingerprint(parse, instance))?
            }
            Ok(chart) => chart.best(args.n.get(), &budget)?,
            Err(limit) => Outcome::new(Vec::new(), Some(*limit)),
        };
        let bound = outcome.parses.first().map(|best| best.cost);
        outcome.layers = vec![LayerReport { name: "chart".to_owned(), items, time, bound, ..LayerReport::default() }];
        let mut answer = Answer::new(line, outcome);
        let chart = chart.as_ref().map_err(|limit| *limit);
        answer.count =
            args.count.then(|| chart.and_then(|chart| chart.count(&budget)).map_err(|limit| limit.to_string()));
        if args.verify {
            let other = if used == Algorithm::Sibling { Algorithm::Naive } else { Algorithm::Sibling };
            answer.verification = Some(self.verify(chart, &answer.outcome, instance, other, &budget)?);
        }
        let text = match (args.format, chart) {
            (Format::Jsonl, _) => {
                let shown = self.show_within(&mut answer.outcome, instance);
                answer.json(instance.id.as_deref(), &shown, args.stats)
            }
            (Format::Auto, Ok(chart)) => {
                let automaton = self.automaton(chart, &mut answer.outcome)?;
                report::without_parse(Format::Auto, line, &answer.verdict()) + &automaton
            }
            (Format::Dot, _) => {
                let pictures = self.pictures(&mut answer.outcome)?;
                report::without_parse(Format::Dot, line, &answer.verdict()) + &pictures
            }
            (Format::Auto, Err(_)) => report::without_parse(Format::Auto, line, &answer.verdict()),
            _ => {
                let shown = self.show_within(&mut answer.outcome, instance);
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
                    &found.parses.iter().map(|parse| self.without_outputs(parse)).collect::<Vec<_>>(),
                    &expected.parses.iter().map(|parse| self.without_outputs(parse)).collect::<Vec<_>>(),
                ),
            },
        )
    }

    fn without_outputs(&self, parse: &Parse) -> Shown<'a> {
        let tree = self.irtg.derivation_tree(parse.derivation().expect("a chart has derivations"));
        Shown { cost: parse.cost, weight: parse.weight, tree, ..Shown::default() }
    }

    /// The values in the interpretations that were not parsed. Those that pass `room` are named in `omitted` instead.
    fn outputs(
        &self,
        parse: &Parse,
        instance: &Instance,
        room: usize,
        omitted: &mut BTreeSet<&'a str>,
    ) -> BTreeMap<&'a str, Option<String>> {
        let derivation = parse.derivation().expect("a chart has derivations");
        let mut budget = Budget::default().with_memory(room);
        let mut outputs = BTreeMap::new();
        for &name in self.supported.iter().filter(|name| instance.values.iter().all(|(parsed, ..)| parsed != *name)) {
            match self.irtg.evaluate_within(name, derivation, &budget) {
                Ok(value) => {
                    budget = budget.without(value.as_ref().map_or(0, String::len));
                    outputs.insert(name, value);
                }
                Err(_) => _ = omitted.insert(name),
            }
        }
        outputs
    }

    /// What `--distinct` tells parses apart by: their outputs, or their derivations if those are not all there.
    fn fingerprint(&self, parse: &Parse, instance: &Instance) -> u128 {
        let mut omitted = BTreeSet::new();
        let outputs = self.outputs(parse, instance, self.args.max_memory, &mut omitted);
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        match outputs.is_empty() || !omitted.is_empty() {
            true => self.without_outputs(parse).tree.hash(&mut hasher),
            false => outputs.hash(&mut hasher),
        }
        hasher.digest128()
    }

    /// A parse with a value that is too large is shown without it.
    fn show_within(&self, outcome: &mut Outcome, instance: &Instance) -> Vec<Shown<'a>> {
        let mut omitted = BTreeSet::new();
        let shown = printing::show_within(outcome, self.args.max_memory, |parse, room| Shown {
            outputs: Some(self.outputs(parse, instance, room, &mut omitted)),
            ..self.without_outputs(parse)
        });
        omitted.iter().for_each(|name| printing::mark_cut(outcome, &format!("a value of `{name}`")));
        shown
    }
}
