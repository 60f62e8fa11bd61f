//! Span scores for a layer that merges symbols. A symbol pays the least of the labels that it stands for.

use super::ids::SpanSymbol;
use crate::query::span_scores::Entry;
use crate::query::span_table::SpanTable;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::{NONE, Ragged};

/// The labels of one push-down layer: those of the grammar, and after them one for each group of several.
#[derive(Debug)]
pub(crate) struct LabelGroups {
    /// One for each stack symbol.
    pub labels: Ragged<u32>,
    /// By label of the grammar, the groups that it is in.
    groups_of: Ragged<u32>,
    /// By group.
    sizes: Vec<usize>,
}

impl LabelGroups {
    /// `images` has the layer's symbol for each of the fine automaton's, and `fine_labels` its label, of so many
    /// `labels`. Fine symbols past the end of that have none.
    pub(super) fn new(images: &[SpanSymbol], stack_symbols: usize, fine_labels: &[u32], labels: usize) -> Self {
        let mut members = vec![Vec::new(); stack_symbols];
        for (fine, &image) in images.iter().enumerate().filter(|(_, image)| image.get().is_some()) {
            members[image].push(fine_labels.get(fine).copied().unwrap_or(NONE));
        }
        let mut groups = FxIndexSet::default();
        let mut own_labels = Ragged::default();
        for mut members in members {
            members.sort_unstable();
            members.dedup();
            own_labels.push([match members[..] {
                [] | [.., NONE] => NONE,
                [only] => only,
                _ => (labels + groups.insert_full(members).0) as u32,
            }]);
        }
        let memberships =
            groups.iter().zip(0..).flat_map(|(members, group)| members.iter().map(move |&label| (label, group)));
        Self {
            labels: own_labels,
            groups_of: Ragged::grouped(labels, memberships),
            sizes: groups.iter().map(Vec::len).collect(),
        }
    }

    /// The `table` with entries for the groups; `None` if there are no groups.
    pub fn merge(&self, table: &SpanTable) -> Option<SpanTable> {
        if self.sizes.is_empty() {
            return None;
        }
        let first_group = self.groups_of.len() as u32;
        // A later label belongs to no nonterminal that is searched.
        let known = table.entries().iter().copied().filter(|entry| entry.label < first_group);
        let in_groups = |entry: Entry| {
            self.groups_of[entry.label as usize].iter().map(move |group| Entry { label: first_group + group, ..entry })
        };
        let mut grouped: Vec<Entry> = known.clone().flat_map(in_groups).collect();
        grouped.sort_unstable_by_key(Entry::key);
        let least = |listed: &[Entry]| {
            let is_whole_group = listed.len() == self.sizes[(listed[0].label - first_group) as usize];
            let unlisted = if is_whole_group { f64::INFINITY } else { table.other_cost };
            Entry { cost: listed.iter().map(|entry| entry.cost).fold(unlisted, f64::min), ..listed[0] }
        };
        let merged = grouped.chunk_by(|one, next| one.key() == next.key()).map(least);
        let entries = known.chain(merged).collect();
        Some(SpanTable::of_entries(entries, table.words(), table.other_cost))
    }
}
