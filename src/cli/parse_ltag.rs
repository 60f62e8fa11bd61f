//! `cribble parse`, for LTAGs.

use std::convert::Infallible;
use std::time::Instant;

use cribble_approximations::Budget;

use super::batch::Args;
use super::report::{self, Answer, Format, Shown, Verification};
use super::{Exit, printing, wrong_usage};
use crate::formats::InputFormat;
use crate::formats::text::allowance::{Allowance, Layout};
use crate::formats::text::decoding::Lines;
use crate::ltag::{Ltag, MAX_WORDS};
use crate::parser::{Engine, Parser, ParserBuilder, Scratch, Strategies, Verifier};
use crate::query::outcome::{LayerReport, Outcome, Parse, Status};
use crate::query::options::Options;
use crate::tree::Tree;
use crate::util::error::Result;

struct Job<'a> {
    args: &'a Args,
    ltag: &'a Ltag,
    /// With either, each sentence's part of the grammar is parsed as an MCFG.
    strategies: Option<Strategies>,
    engine: Option<Engine>,
}

pub(super) fn run(args: &Args, ltag: &Ltag, started: Instant) -> Result<Exit> {
    if args.fallback || args.input_format != InputFormat::Tokens || args.format == Format::Run {
        wrong_usage("--fallback, --input-format and --format run are not for LTAGs");
    }
    let job = Job { args, ltag, strategies: args.grammar.strategies()?, engine: args.engine };
    let open = |allowance: &Allowance| {
        let mut lines = Lines::open(&args.input)?.within(allowance, Layout::Sentences);
        Ok((1..).zip(std::iter::from_fn(move || Some(lines.next_line().transpose()?.map(str::to_owned)))))
    };
    args.answer_all(started, open, |line, text, scratch| job.answer(line, &text, scratch))
}

impl Job<'_> {
    fn answer(&self, line: usize, text: &str, scratch: &mut Scratch) -> Result<(String, Answer)> {
        let (args, given) = (self.args, text.split_whitespace().collect::<Vec<_>>());
        let (mut words, lowered) = (given.clone(), given.first().map(|first| first.to_lowercase()));
        if let Some(lowered) =
            lowered.as_deref().filter(|lowered| !self.ltag.knows(given[0]) && self.ltag.knows(lowered))
        {
            words[0] = lowered;
        }
        let unknown: Vec<String> =
            words.iter().filter(|word| !self.ltag.knows(word)).map(|word| word.to_string()).collect();
        let mut answer = match words.len() {
            length if length > MAX_WORDS => Answer::new(
                line,
                Outcome::failed(Status::Limit, format!("the sentence has {length} words; the limit is {MAX_WORDS}")),
            ),
            _ => self.search(line, &words, scratch)?,
        };
        if answer.outcome.status == Status::NoParse && !unknown.is_empty() {
            answer.outcome.reason = Outcome::unknown_words(&unknown).reason;
        }
        let text = if matches!(args.format, Format::Text | Format::Jsonl) {
            let shown =
                printing::show_within(&mut answer.outcome, args.max_memory, |parse, _| self.show(parse, &given));
            match args.format {
                Format::Text => answer.text(&given.join(" "), &shown, args.stats),
                _ => answer.json(None, &shown, args.stats),
            }
        } else {
            printing::records_within(&mut answer, args.format, args.max_memory, |answer, rank| {
                answer.parse_record(args.format, args.n.get(), rank, self.derived(&answer.outcome.parses[rank], &given))
            })
        };
        Ok((text, answer))
    }

    /// The best of `best`'s lists, with different derived trees if that is asked for.
    fn list(&self, words: &[&str], mut best: impl FnMut(usize) -> Outcome) -> Outcome {
        if !self.args.distinct {
            return best(self.args.n.get());
        }
        let Ok(outcome) = Outcome::distinct(
            self.args.n.get(),
            |n| Ok::<_, Infallible>(best(n)),
            |parse| self.derived(parse, words).fingerprint(),
        );
        outcome
    }

    fn search(&self, line: usize, words: &[&str], scratch: &mut Scratch) -> Result<Answer> {
        let (args, options, clock) = (self.args, self.args.options(), Instant::now());
        let (budget, takes_chain) = (options.start(), self.strategies.is_some() || self.engine.is_some());
        let chart = (!takes_chain).then(|| self.ltag.chart(words, !args.no_sharing, &budget));
        let (time, mcfg) =
            (clock.elapsed(), (takes_chain || args.verify).then(|| self.ltag.to_mcfg(words.iter().copied())));
        let outcome = match (&chart, &mcfg) {
            (Some(Ok(chart)), _) => {
                let outcome = self.list(words, |n| chart.best(n, &budget));
                let bound = outcome.parses.first().map(|best| best.cost);
                Outcome {
                    layers: vec![LayerReport {
                        name: "chart".to_owned(),
                        items: chart.items(),
                        time,
                        bound,
                        ..LayerReport::default()
                    }],
                    ..outcome
                }
            }
            (None, Some(mcfg)) => {
                let builder = self
                    .strategies
                    .clone()
                    .into_iter()
                    .fold(Parser::builder(mcfg.grammar().clone()), ParserBuilder::chain);
                let parser = self.engine.into_iter().fold(builder, ParserBuilder::engine).build()?;
                self.list(words, |n| {
                    let outcome =
                        parser.parse_with(&words.iter().collect(), &Options { n, ..options.clone() }, scratch);
                    Outcome { parses: outcome.parses.iter().map(|parse| mcfg.restore(parse)).collect(), ..outcome }
                })
            }
            (chart, _) => Outcome::new(Vec::new(), chart.as_ref().and_then(|chart| chart.as_ref().err().copied())),
        };
        let verifier = mcfg.as_ref().filter(|_| args.verify || args.count).map(|mcfg| Verifier::new(mcfg.grammar()));
        let (mut answer, exhaustive) =
            (Answer::new(line, outcome), verifier.as_ref().map(|verifier| verifier.chart(words, &budget)));
        let counts = [
            chart.filter(|_| args.count || args.verify).map(|chart| chart?.count(&budget)),
            exhaustive.as_ref().map(|chart| chart.as_ref().map_err(|limit| *limit)?.count(&budget)),
        ];
        answer.count = counts
            .iter()
            .flatten()
            .next()
            .filter(|_| args.count)
            .map(|count| count.clone().map_err(|limit| limit.to_string()));
        if let Some((chart, mcfg)) = exhaustive.zip(mcfg.as_ref()).filter(|_| args.verify) {
            let expected = chart.map_or_else(
                |limit| Ok(Outcome::new(Vec::new(), Some(limit))),
                |chart| chart.best(args.n.get(), &budget),
            )?;
            let counts_agree =
                !matches!(&counts, [Some(Ok(own)), Some(Ok(other))] if own.derivations != other.derivations);
            let expected =
                Outcome { parses: expected.parses.iter().map(|parse| mcfg.restore(parse)).collect(), ..expected };
            answer.verification = Some(self.compare(&answer.outcome, &expected, counts_agree, words, &budget));
        }
        Ok(answer)
    }

    fn compare(
        &self,
        found: &Outcome,
        expected: &Outcome,
        counts_agree: bool,
        words: &[&str],
        budget: &Budget,
    ) -> Verification {
        let stopped = [found, expected]
            .into_iter()
            .find(|outcome| outcome.status == Status::Limit)
            .and_then(|outcome| outcome.reason.clone());
        if let Some(reason) = stopped.or(budget.check(0).err().map(|limit| limit.to_string())) {
            return Verification::Undecided(reason);
        }
        let lists = [found, expected]
            .map(|outcome| outcome.parses.iter().map(|parse| self.show(parse, words)).collect::<Vec<_>>());
        let same_costs = lists[0].len() == lists[1].len()
            && lists[0].iter().zip(&lists[1]).all(|(a, b)| (a.cost - b.cost).abs() < 1e-7);
        let different: rustc_hash::FxHashSet<_> = lists[0].iter().map(|parse| &parse.derivation).collect();
        match counts_agree
            && same_costs
            && different.len() == lists[0].len()
            && found.parses.iter().all(|parse| self.derived(parse, words).leaves().len() == words.len())
        {
            true => Verification::Passed,
            false => report::mismatch("the derivations are not those of the exhaustive chart", &lists[0], &lists[1]),
        }
    }

    fn derived(&self, parse: &Parse, words: &[&str]) -> Tree {
        self.ltag.derived_tree(parse.derivation().expect("an LTAG has derivations"), words)
    }

    fn show(&self, parse: &Parse, words: &[&str]) -> Shown<'static> {
        let derivation = parse.derivation().map(|derivation| self.ltag.derivation_tree(derivation, words).to_string());
        Shown {
            cost: parse.cost,
            weight: parse.weight,
            tree: self.derived(parse, words).to_string(),
            derivation,
            ..Shown::default()
        }
    }
}
