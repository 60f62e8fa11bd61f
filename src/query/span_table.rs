//! A sentence's span scores in the terms of one grammar: its labels' numbers, and the positions that it parses.

use super::span_scores::{Entry, SpanScores};
use crate::grammar::labels::Labels;
use crate::util::ragged::NONE;

/// A search counts a tag's or span's finite cost up to this, so that its sums cannot overflow. That only lowers costs,
/// so a list in which no parse pays as much is still exact.
pub(crate) const MAX_INPUT_COST: f64 = 1e6;

/// A tag's or span's cost as a search counts it.
#[inline]
pub(crate) fn capped(cost: f64) -> f64 {
    if cost.is_finite() { cost.min(MAX_INPUT_COST) } else { cost }
}

#[derive(Debug)]
pub(crate) struct SpanTable {
    /// Sorted by their keys.
    entries: Vec<Entry>,
    /// For each start position its first entry, and then the number of entries.
    firsts: Vec<usize>,
    pub other_cost: f64,
}

impl SpanTable {
    /// `parsed` has the positions of the words that the grammar reads. No span starts or ends with any other word.
    pub fn new(scores: &SpanScores, labels: &Labels, parsed: &[usize]) -> Self {
        let numbers: Vec<Option<usize>> = scores.labels.iter().map(|key| labels.keys.get_index_of(key)).collect();
        let mut places = vec![None; parsed.last().map_or(0, |last| last + 1)];
        parsed.iter().zip(0_u32..).for_each(|(&position, place)| places[position] = Some(place));
        let place = |position: u32| places.get(position as usize).copied().flatten();
        let translate = |entry: &Entry| {
            let label = numbers[entry.label as usize]? as u32;
            Some(Entry { start: place(entry.start)?, end: place(entry.end - 1)? + 1, label, cost: entry.cost })
        };
        Self::of_entries(scores.entries.iter().filter_map(translate).collect(), parsed.len(), scores.other_cost)
    }

    pub fn of_entries(mut entries: Vec<Entry>, words: usize, other_cost: f64) -> Self {
        entries.sort_unstable_by_key(Entry::key);
        let firsts = (0..=words).map(|start| entries.partition_point(|entry| (entry.start as usize) < start)).collect();
        Self { entries, firsts, other_cost }
    }

    pub fn words(&self) -> usize {
        self.firsts.len() - 1
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// What a component pays. One that is empty, or has the label [`NONE`], pays nothing.
    #[inline]
    pub fn cost(&self, label: u32, start: usize, length: usize) -> f64 {
        if label == NONE || length == 0 {
            return 0.0;
        }
        let entries = &self.entries[self.firsts[start]..self.firsts[start + 1]];
        let found = entries.binary_search_by_key(&((start + length) as u32, label), |entry| (entry.end, entry.label));
        found.map_or(self.other_cost, |at| entries[at].cost)
    }
}
