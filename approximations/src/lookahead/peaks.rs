//! The best runs of a [`TopK`] automaton, in time that is linear in its height K.
//!
//! Its states multiply with K, but all that they add to the push-down is this: a cell is forgotten once K others have
//! lain on it. So each item of [`Removals`] gets a *profile*: for each d, the best weight of those partial runs in which
//! the stack has at some time been at least d cells higher than it is now.
//!
//! Runs may here keep what they could forget. That changes no best weight, since forgetting only allows more.

use rustc_hash::FxHashMap;

use super::finish::Lookahead;
use super::removals::{Cell, Edge, Removals, Stage};
use super::summaries::Place;
use crate::automaton::{Automaton, State};
use crate::budget::{Budget, Limit};
use crate::storage::{TopK, Window};
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// How many weights are worked out between two looks at the clock.
const WEIGHTS_PER_CHECK: usize = 1 << 16;

/// A profile for each item.
struct Profiles<W> {
    width: usize,
    weights: Vec<W>,
}

impl<W: Weight> Profiles<W> {
    fn new(items: usize, width: usize) -> Self {
        Self { width, weights: vec![W::zero(); items * width] }
    }

    fn of(&self, item: u32) -> &[W] {
        &self.weights[item as usize * self.width..][..self.width]
    }

    /// Tells whether `weight` is better than what was known.
    fn raise(&mut self, item: u32, peak: usize, weight: W) -> bool {
        let known = &mut self.weights[item as usize * self.width + peak];
        let is_better = weight > *known;
        if is_better {
            *known = weight;
        }
        is_better
    }
}

/// A weight in the profile after one more cell is removed. The peak came before that removal, or within it.
fn joined<W: Weight>(before: &[W], removal: &[W], peak: usize) -> W {
    (before[peak.saturating_sub(1)] * removal[0]).max(before[0] * removal[peak])
}

/// The peak at which the next cell is forgotten. The floor is not in the window, so it takes one more.
fn forgetting_peak(height: usize, cell: Cell) -> usize {
    height + usize::from(cell == Cell::Floor)
}

pub(super) struct Peaks<W> {
    height: usize,
    removals: Removals<W>,
    inside: Profiles<W>,
}

impl<W: Weight> Peaks<W> {
    pub fn new(automaton: &Automaton<TopK, W>, word: &Word<W>, budget: &Budget) -> Result<Self, Limit> {
        let height = automaton.storage().height();
        let width = height.saturating_add(2);
        let removals = Removals::new(automaton, word, budget)?;
        // With room for the outside weights.
        let profile_bytes = removals.len().saturating_mul(width).saturating_mul(2 * size_of::<W>());
        budget.check(profile_bytes.saturating_add(removals.bytes()))?;
        if profile_bytes > isize::MAX as usize {
            return Err(Limit::Memory);
        }
        let mut inside = Profiles::new(removals.len(), width);
        for &(item, weight) in &removals.seeds {
            inside.raise(item, 0, weight);
        }
        for stage in &removals.stages {
            settle(stage, width, budget, |&Edge { before, removal, after, forgets }| {
                if let Some(cell) = forgets {
                    let weight = inside.of(before)[forgetting_peak(height, cell)] * inside.of(removal)[0];
                    return inside.raise(after, 0, weight);
                }
                let mut has_changed = false;
                for peak in 0..width {
                    let weight = joined(inside.of(before), inside.of(removal), peak);
                    if weight.is_zero() {
                        break;
                    }
                    has_changed |= inside.raise(after, peak, weight);
                }
                has_changed
            })?;
        }
        Ok(Self { height, removals, inside })
    }

    /// The item that stands for all runs.
    fn root(&self) -> Option<u32> {
        self.removals.goals[0].ends.iter().find(|(place, _)| *place == Place::Accepted).map(|&(_, item)| item)
    }

    pub fn best(&self) -> W {
        self.root().map_or(W::zero(), |root| self.inside.of(root)[0])
    }

    /// For each item and peak, the best rest of a run that counts on that peak.
    fn outside(&self, budget: &Budget) -> Result<Profiles<W>, Limit> {
        let Self { height, removals, inside } = self;
        let mut outside = Profiles::new(removals.len(), inside.width);
        self.root().into_iter().for_each(|root| _ = outside.raise(root, 0, W::one()));
        for stage in removals.stages.iter().rev() {
            settle(stage, inside.width, budget, |&Edge { before, removal, after, forgets }| {
                let mut pass_down = |peak: usize, peak_before: usize, peak_within: usize| {
                    let rest = outside.of(after)[peak];
                    !rest.is_zero()
                        && (outside.raise(before, peak_before, rest * inside.of(removal)[peak_within])
                            | outside.raise(removal, peak_within, rest * inside.of(before)[peak_before]))
                };
                match forgets {
                    Some(cell) => pass_down(0, forgetting_peak(*height, cell), 0),
                    None => (0..inside.width).take_while(|&peak| !inside.of(after)[peak].is_zero()).fold(
                        false,
                        |has_changed, peak| {
                            has_changed | pass_down(peak, peak.saturating_sub(1), 0) | pass_down(peak, 0, peak)
                        },
                    ),
                }
            })?;
        }
        Ok(outside)
    }

    /// Positions and top symbols, with the weight of the best run through them.
    pub fn through(&self, budget: &Budget) -> Result<Vec<(usize, Option<Symbol>, W)>, Limit> {
        let outside = self.outside(budget)?;
        let mut passages = Vec::new();
        for (&(start, cell), summary) in &self.removals.goals {
            let Some(Place::At { position, .. }) = start else { continue };
            let halves = summary.ends.iter().flat_map(|&(_, item)| self.inside.of(item).iter().zip(outside.of(item)));
            let best = halves.map(|(&inside, &outside)| inside * outside).max().filter(|best| !best.is_zero());
            passages.extend(best.map(|best| (position as usize, cell.symbol(), best)));
        }
        Ok(passages)
    }

    fn ends(&self, place: Place, cell: Cell) -> impl Iterator<Item = (Place, &[W])> {
        let summary = self.removals.goals.get(&(Some(place), cell));
        summary.into_iter().flat_map(|summary| &summary.ends).map(|&(end, item)| (end, self.inside.of(item)))
    }
}

/// Relaxes a stage's edges until nothing changes. That comes, as no weight is above one.
fn settle(
    (stage, edges): (&Stage, &Vec<Edge>),
    width: usize,
    budget: &Budget,
    mut relax: impl FnMut(&Edge) -> bool,
) -> Result<(), Limit> {
    loop {
        let mut has_changed = false;
        for some in edges.chunks(WEIGHTS_PER_CHECK.div_ceil(width)) {
            budget.check(0)?;
            some.iter().for_each(|edge| has_changed |= relax(edge));
        }
        if !has_changed || !stage.is_cyclic {
            return Ok(());
        }
    }
}

impl<W: Weight> Lookahead<TopK, W> for Peaks<W> {
    fn finish(&self, position: usize, state: State, window: &Window) -> W {
        let width = self.inside.width;
        let mut start = vec![W::zero(); width];
        start[0] = W::one();
        let mut profiles = vec![(Place::At { position: position as u32, state }, start)];
        let mut next: FxHashMap<Place, Vec<W>> = FxHashMap::default();
        let mut best = W::zero();
        let base = if window.has_forgotten() { Cell::Forgotten } else { Cell::Floor };
        for cell in window.symbols().iter().rev().copied().map(Cell::Symbol).chain([base]) {
            for (place, before) in profiles.drain(..) {
                for (_, rest) in self.ends(place, Cell::Forgotten) {
                    best = best.max(before[forgetting_peak(self.height, cell)] * rest[0]);
                }
                for (end, removal) in self.ends(place, cell) {
                    if end == Place::Accepted {
                        best = best.max(before[0] * removal[0]);
                    } else if before[0] * removal[0] > best {
                        let after = next.entry(end).or_insert_with(|| vec![W::zero(); width]);
                        for (peak, weight) in after.iter_mut().enumerate() {
                            *weight = joined(&before, removal, peak).max(*weight);
                        }
                    }
                }
            }
            profiles.extend(next.drain());
        }
        best
    }

    fn items(&self) -> usize {
        self.removals.len()
    }

    fn bytes(&self) -> usize {
        self.removals.bytes() + size_of_val(&self.inside.weights[..])
    }
}
