//! What became of a run's inputs: warnings on the way, the last line, and the exit status.

use std::time::Duration;

use super::report::Answer;
use crate::cli::ending::{Exit, note};
use crate::query::outcome::{LayerReport, Outcome, Status};
use crate::util::error::Error;

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Summary {
    exact: usize,
    pruned: usize,
    no_parse: usize,
    limit: usize,
    unreadable: usize,
    verified: usize,
    mismatched: usize,
    /// Not verified, counted or summed.
    unchecked: usize,
    /// Items and time in all, by layer.
    #[serde(skip)]
    layers: Vec<LayerReport>,
}

impl Summary {
    pub fn add(&mut self, answer: &Answer) {
        match answer.outcome.status {
            Status::Exact => self.exact += 1,
            Status::Pruned => self.pruned += 1,
            Status::NoParse => self.no_parse += 1,
            Status::Limit => self.limit += 1,
            Status::Error => self.add_unreadable(&Error::new(answer.verdict()).at_line(answer.line)),
        }
        self.add_checks(answer);
        self.add_layers(answer);
    }

    pub fn add_unreadable(&mut self, error: &Error) {
        log::error!("{error}");
        self.unreadable += 1;
    }

    fn add_checks(
        &mut self,
        Answer { line, outcome: Outcome { verification, count, marginals, prefixes, .. } }: &Answer,
    ) {
        if let Some(Err(reason)) = marginals {
            log::warn!("line {line} has no marginals: {reason}");
            self.unchecked += 1;
        }
        if let Some(Err(reason)) = prefixes {
            log::warn!("line {line} has no surprisal: {reason}");
            self.unchecked += 1;
        }
        match (verification, count) {
            (Some(Ok(Some(mismatch))), _) => {
                log::error!("line {line} fails verification: {}", mismatch.fault);
                self.mismatched += 1;
            }
            (Some(Err(reason)), _) | (_, Some(Err(reason))) => {
                let check = if verification.is_some() { "verified" } else { "counted" };
                log::warn!("line {line} is not {check}: {reason}");
                self.unchecked += 1;
            }
            (Some(_), _) => self.verified += 1,
            (None, _) => {}
        }
    }

    fn add_layers(&mut self, Answer { line, outcome }: &Answer) {
        if self.layers.len() < outcome.layers.len() {
            self.layers.resize_with(outcome.layers.len(), LayerReport::default);
        }
        for (total, layer) in self.layers.iter_mut().zip(&outcome.layers) {
            if let (Some(limit), None) = (layer.skipped, total.skipped) {
                log::warn!(
                    "skipping the layer `{}` on line {line} and any like it ({limit}); the results stay exact",
                    layer.name
                );
                total.skipped = Some(limit);
            }
            total.name.clone_from(&layer.name);
            total.items += layer.items;
            total.time += layer.time;
        }
    }

    pub fn print(&self, time: Duration) {
        let Self { exact, no_parse, limit, .. } = self;
        let mut counts = format!("{exact} exact, {no_parse} without a parse, {limit} at a limit");
        let rare = [
            (self.pruned, "pruned"),
            (self.unreadable, "unreadable"),
            (self.verified, "verified"),
            (self.mismatched, "failed verification"),
            (self.unchecked, "unchecked"),
        ];
        for (count, what) in rare {
            if count > 0 {
                counts += &format!(", {count} {what}");
            }
        }
        note(format_args!("{counts} in {:.3} s", time.as_secs_f64()));
    }

    pub fn print_layers(&self) {
        for layer in &self.layers {
            note(format_args!("  {:<12} {:>11} items {:>9.3} s", layer.name, layer.items, layer.time.as_secs_f64()));
        }
    }

    pub fn exit(&self) -> Exit {
        if self.unreadable > 0 || self.mismatched > 0 {
            Exit::Failed
        } else if self.limit > 0 || self.unchecked > 0 {
            Exit::Limit
        } else {
            Exit::Done
        }
    }
}
