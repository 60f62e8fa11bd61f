//! The cost and entropy of each prefix of a sentence, from one forest.

use cribble_approximations::{LogProbability, Word};
use num_traits::One;

use crate::chart::{Input, Reach};
use crate::forest::{SentenceForest, float};
use crate::grammar::extension::prefixes::{PREFIX, any};
use crate::parser::compiled::grammar::Compiled;
use crate::parser::routes::grammar::ChartRoute;
use crate::parser::routes::task::{Scratch, Task, check_length};
use crate::query::prefixes::{Prefix, Prefixes};
use crate::query::sentence::MAX_WORDS;
use crate::query::sums::divergence;
use crate::util::error::{Error, Result};

impl ChartRoute {
    pub(in crate::parser::routes) fn prefixes(&self, task: Task, scratch: &mut Scratch) -> Result<Prefixes> {
        let (reader, route, mut word) = (self.compiled.reader(), &self.for_prefixes()?.route, Word::default());
        let any = (any(self.compiled.searched().0), LogProbability::one());
        reader.each_position(task.sentence, |terminals| word.push(terminals.chain([any])));
        check_length(word.len(), MAX_WORDS)?;
        let mut by_length = vec![None; word.len() + 1];
        if let Some(items) = route.forest(task, Input::new(&word), Reach::All, scratch).map_err(Error::stopped)?.0 {
            read_off(&route.compiled, &items, task, &mut by_length)?;
        }
        // A word that the grammar skips changes nothing.
        let parsed = reader.parsed_positions(task.sentence);
        let prefixes = (0..=task.sentence.len()).map(|words| by_length[parsed.partition_point(|&at| at < words)]);
        Ok(Prefixes { words: task.sentence.words().map(str::to_owned).collect(), prefixes: prefixes.collect() })
    }
}

/// A prefix's cost is that of all derivations through its node, since the grammar's weights may have been moved.
fn read_off(compiled: &Compiled, items: &SentenceForest, task: Task, by_length: &mut [Option<Prefix>]) -> Result<()> {
    let distribution = items.forest.distribution(task.budget).map_err(Error::stopped)?.ok_or_else(divergence)?;
    let entropies = distribution.entropies(task.budget).map_err(Error::stopped)?.ok_or_else(divergence)?;
    let cost = |&node: &u32| distribution.inside[node as usize].cost();
    let symbol = compiled.searched().0.nonterminals().get(PREFIX).map(|symbol| symbol.index() as u32);
    let is_prefix = |&tail: &u32| Some(items.nonterminals[tail as usize]) == symbol;
    let has_prefix = |&node: &u32| items.forest.edges_of(node).any(|(_, tails)| tails.iter().any(is_prefix));
    let whole = (0..items.forest.node_count() as u32).find(has_prefix).expect("each derivation has a prefix");
    let outside = cost(&0) - cost(&whole) + compiled.discount(by_length.len() - 1);
    for (_, _, own, tails) in items.forest.weighted_edges_of(whole) {
        let prefix = tails.iter().copied().find(is_prefix).expect("its one rule has a prefix") as usize;
        let cost = outside + float(own) + tails.iter().map(cost).sum::<f64>();
        by_length[items.spans[prefix][0].1 as usize] = Some(Prefix { cost, entropy: entropies[prefix] });
    }
    Ok(())
}
