//! A grammar that copies components. TTS would charge a copy twice and so break the bound, so its chart is exhaustive.

use std::time::Instant;

use super::task::{Task, if_weighted};
use crate::irtg::Irtg;
use crate::parser::compiled::grammar::Compiled;
use crate::query::outcome::{LayerReport, Outcome, Parse};
use crate::util::error::Result;

#[derive(Debug)]
pub(crate) struct CopyingRoute {
    pub compiled: Compiled,
    /// The grammar that is searched.
    irtg: Irtg,
}

impl CopyingRoute {
    pub(super) fn new(compiled: Compiled) -> Self {
        Self { irtg: compiled.searched().0.into(), compiled }
    }

    pub(super) fn search(&self, task: Task) -> Result<Outcome> {
        const NAMES: [&str; 1] = ["fine"];
        task.list_for_word(self.compiled.reader(), &NAMES, |word, n| {
            let clock = Instant::now();
            let all = self.compiled.copying_chart(&self.irtg, task.sentence, task.budget)?;
            let mut outcome = all.best(n, task.budget)?;
            let own = |parse: &Parse| Some(self.compiled.parse(parse.derivation()?.clone(), if_weighted(word), None).0);
            outcome.parses = Outcome::new(outcome.parses.iter().filter_map(own).collect(), None).parses;
            let report =
                LayerReport { items: all.forest.node_count() - 1, time: clock.elapsed(), ..LayerReport::default() };
            Ok(outcome.with_layers(vec![report], &NAMES))
        })
    }
}
