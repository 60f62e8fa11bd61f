//! Required and forbidden phrases in the terms of a search.
//!
//! A phrase's *core* is its words without the punctuation that restoring a tree moves away. The items that hold all of a
//! core lie on one path of a derivation, so [`Constraints::refine`] follows that path until it meets the phrase. All else
//! here only spares work: no item may cross a required core, and those over just the core must lead to its label.

use cribble_approximations::{LogProbability, Symbol, Word};
use smallvec::{SmallVec, smallvec};

use super::grammar::Compiled;
use super::places::Places;
use crate::chart::Filter;
use crate::forest::{Forest, Selection, SentenceForest};
use crate::grammar::{Rule, Token};
use crate::query::constraints::Constraint;
use crate::query::sentence::Sentence;
use crate::query::span_scores::Entry;
use crate::query::span_table::SpanTable;
use crate::tree::transform::{Blocks, union};
use crate::util::ragged::{NONE, Ragged};

type Spans<'a> = &'a [(u32, u32)];

/// Some of the places that are parsed, as their number before each boundary.
struct PlaceSet(Vec<u32>);

impl PlaceSet {
    fn new(places: usize, has: impl Fn(usize) -> bool) -> Self {
        let mut before = vec![0];
        (0..places).for_each(|place| before.push(before[place] + u32::from(has(place))));
        Self(before)
    }

    fn len(&self) -> u32 {
        self.0[self.0.len() - 1]
    }

    fn count_in(&self, spans: Spans) -> u32 {
        spans.iter().map(|&(start, end)| self.0[end as usize] - self.0[start as usize]).sum()
    }

    fn spans(&self) -> Blocks {
        union((0..).zip(self.0.windows(2)).filter(|(_, pair)| pair[0] < pair[1]).map(|(at, _)| (at, at + 1)))
    }
}

struct Pattern {
    given: Constraint,
    /// For a phrase of punctuation alone, that.
    core: PlaceSet,
    is_solid: bool,
    /// By nonterminal that is searched, whether it may cover just the core. Empty if all may.
    related: Vec<bool>,
}

pub(crate) struct Constraints<'a> {
    compiled: &'a Compiled,
    places: Places,
    solid: PlaceSet,
    required: Vec<Pattern>,
    forbidden: Vec<Pattern>,
}

impl<'a> Constraints<'a> {
    /// `None` if the sentence has none.
    pub fn new(compiled: &'a Compiled, sentence: &Sentence) -> Option<Self> {
        let places = (!sentence.constraints.is_empty()).then(|| Places::new(compiled, sentence))?;
        let set = |has: &dyn Fn(usize) -> bool| PlaceSet::new(places.parsed.len(), has);
        let pattern = |given: &Constraint| {
            let has = |place: usize| {
                given.blocks.iter().any(|&(start, end)| (start..end).contains(&(places.parsed[place] as u32)))
            };
            let solid = Some(set(&|place| has(place) && places.is_solid(place))).filter(|core| core.len() > 0);
            Pattern {
                given: given.clone(),
                is_solid: solid.is_some(),
                core: solid.unwrap_or_else(|| set(&has)),
                related: Vec::new(),
            }
        };
        let (required, forbidden) = sentence.constraints.iter().map(pattern).partition(|each| each.given.is_required);
        Some(Self { compiled, solid: set(&|place| places.is_solid(place)), places, required, forbidden })
    }

    /// Finds the nonterminals that a required label can stand above or below, over the same core of this `word`.
    pub fn narrow(&mut self, word: &Word<LogProbability>) {
        let labelled = |pattern: &Pattern| pattern.is_solid && pattern.given.label.is_some();
        if !self.required.iter().any(labelled) {
            return;
        }
        let (compiled, grammar) = (self.compiled, self.compiled.searched().0);
        let marks = (0..word.len()).filter(|&place| !self.places.is_solid(place)).flat_map(|place| word.at(place));
        let marks = Vec::from_iter(marks.map(|&(terminal, _)| terminal));
        let has_only_marks =
            |rule: Rule| rule.tokens().all(|token| !matches!(token, Token::Terminal(own) if !marks.contains(&own)));
        let is_blank = grammar.derivable(has_only_marks);
        let below = grammar.child_graph(|rule, child| {
            rule.children().iter().enumerate().all(|(other, symbol)| other == child || is_blank[symbol.index()])
                && has_only_marks(rule)
        });
        let arcs =
            below.rows().zip(0..).flat_map(|(children, parent)| children.iter().map(move |&child| (child, parent)));
        let above = Ragged::grouped(below.len(), arcs);
        for pattern in self.required.iter_mut().filter(|pattern| labelled(pattern)) {
            let (label, blocks) = (pattern.given.label.as_deref(), pattern.core.spans());
            let solid_gaps =
                blocks.windows(2).filter(|pair| self.solid.count_in(&[(pair[0].1, pair[1].0)]) > 0).count();
            let fits = |&symbol: &u32| {
                grammar.fan_out(Symbol::new(symbol as usize)) > solid_gaps
                    && compiled.own_nonterminal(symbol as usize).and_then(|own| compiled.restored_label(own)) == label
            };
            let seeds = Vec::from_iter((0..below.len() as u32).filter(fits));
            pattern.related =
                reached(&below, &seeds).into_iter().zip(reached(&above, &seeds)).map(|(down, up)| down || up).collect();
        }
    }

    /// Why no tree can meet them, where that is plain to see.
    pub fn obstacle(&self) -> Option<String> {
        self.required.iter().find_map(|Pattern { given, core, related, .. }| {
            let spans = core.spans();
            let everything = [(0, self.places.parsed.len() as u32)];
            let is_ruled_out = |other: &&Pattern| {
                other.given.blocks == given.blocks && (other.given.label.is_none() || other.given.label == given.label)
            };
            if ![self.places.blocks(&spans, false), self.places.blocks(&everything, true)].contains(&given.blocks) {
                Some(format!("{given} holds punctuation, which this model's trees have at the root"))
            } else if let Some(other) = self.required.iter().find(|other| self.crosses(other, &spans)) {
                Some(format!("{given} crosses {}", other.given))
            } else if self.forbidden.iter().any(|other| is_ruled_out(&other)) {
                Some(format!("{given} is both required and forbidden"))
            } else {
                (!related.is_empty() && !related.contains(&true))
                    .then(|| format!("{given} has more gaps than its label ever has"))
            }
        })
    }

    fn crosses(&self, pattern: &Pattern, spans: Spans) -> bool {
        let shared = pattern.core.count_in(spans);
        pattern.is_solid && 0 < shared && shared < pattern.core.len() && shared < self.solid.count_in(spans)
    }

    fn is_at_core(&self, pattern: &Pattern, spans: Spans) -> bool {
        let size = pattern.core.len();
        pattern.core.count_in(spans) == size && self.solid.count_in(spans) == if pattern.is_solid { size } else { 0 }
    }

    /// For one of the user's nonterminals.
    fn matches(&self, pattern: &Pattern, symbol: Option<Symbol>, spans: Spans) -> bool {
        symbol.filter(|_| self.is_at_core(pattern, spans)).is_some_and(|symbol| {
            let fits = |label: &str| pattern.given.label.as_deref().is_none_or(|wanted| wanted == label);
            self.compiled.restored_label(symbol).is_some_and(fits)
                && self.places.blocks(spans, self.compiled.grammar.starts().contains(&symbol)) == pattern.given.blocks
        })
    }

    fn own(&self, searched: usize) -> Option<Symbol> {
        (searched < self.compiled.searched().0.nonterminals().len()).then(|| self.compiled.own_nonterminal(searched))?
    }

    /// The derivations that meet them, given each node's `spans` and the user's nonterminal if it has one.
    pub fn refine(
        &self,
        forest: &Forest,
        spans: &Ragged<(u32, u32)>,
        symbol: impl Fn(u32) -> Option<Symbol>,
    ) -> Selection {
        forest.selected(SmallVec::<[usize; 2]>::from_iter(0..self.required.len()), |node, pending, tails| {
            let matches = |pattern: &Pattern| self.matches(pattern, symbol(node), &spans[node as usize]);
            let mut states: SmallVec<[SmallVec<[usize; 2]>; 2]> = smallvec![SmallVec::new(); tails.len()];
            for &number in pending.iter().filter(|&&number| !matches(&self.required[number])) {
                let core = &self.required[number].core;
                states[tails.iter().position(|&tail| core.count_in(&spans[tail as usize]) == core.len())?].push(number);
            }
            (!self.forbidden.iter().any(matches)).then_some(states)
        })
    }

    /// The sentence's span `scores`, with the labels forbidden that no admitted item without a gap has. That is how the
    /// coarse layers learn of the constraints.
    pub fn table(&self, scores: Option<SpanTable>) -> SpanTable {
        let (labels, words) = (self.compiled.labels(), self.places.parsed.len() as u32);
        let open_labels = |admits: &dyn Fn(usize) -> bool| {
            let mut is_open = vec![false; labels.own.keys.len()];
            let rows = labels.searched.rows().enumerate().filter(|&(symbol, row)| row.len() > 1 || admits(symbol));
            rows.flat_map(|(_, row)| row)
                .filter(|&&label| label != NONE)
                .for_each(|&label| is_open[label as usize] = true);
            is_open
        };
        let (with_gaps, mut entries) = (open_labels(&|_| false), Vec::new());
        for span @ [(start, end)] in (0..words).flat_map(|start| (start + 1..=words).map(move |end| [(start, end)])) {
            let at_core = || self.required.iter().chain(&self.forbidden).any(|pattern| self.is_at_core(pattern, &span));
            let is_open = match self.required.iter().any(|pattern| self.crosses(pattern, &span)) {
                true => &with_gaps,
                false if at_core() => &open_labels(&|symbol| self.admits(symbol, &span)),
                false => continue,
            };
            let closed = (0..).zip(is_open).filter(|(_, is_open)| !**is_open);
            entries.extend(closed.map(|(label, _)| Entry { start, end, label, cost: f64::INFINITY }));
        }
        if let Some(scores) = &scores {
            entries.extend(scores.entries());
            entries.sort_by_key(Entry::key);
            entries.dedup_by_key(|entry| entry.key());
        }
        SpanTable::of_entries(entries, words as usize, scores.map_or(0.0, |scores| scores.other_cost))
    }
}

impl Filter for Constraints<'_> {
    fn admits(&self, nonterminal: usize, spans: Spans) -> bool {
        let is_unrelated =
            |pattern: &Pattern| pattern.related.get(nonterminal) == Some(&false) && self.is_at_core(pattern, spans);
        !self.required.iter().any(|pattern| self.crosses(pattern, spans) || is_unrelated(pattern))
            && !self.forbidden.iter().any(|pattern| self.matches(pattern, self.own(nonterminal), spans))
    }

    fn select(&self, items: SentenceForest) -> SentenceForest {
        items
            .part(self.refine(&items.forest, &items.spans, |node| self.own(items.nonterminals[node as usize] as usize)))
    }
}

/// By node of a `graph`, whether one of the `seeds` leads to it.
fn reached(graph: &Ragged<u32>, seeds: &[u32]) -> Vec<bool> {
    let (mut is_reached, mut open) = (vec![false; graph.len()], seeds.to_vec());
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut is_reached[node as usize], true) {
            open.extend(&graph[node as usize]);
        }
    }
    is_reached
}
