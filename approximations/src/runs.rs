//! Denkinger's coarse-to-fine algorithm, on prefixes of runs.
//!
//! Merged transitions make free ε-loops, so infinitely many whole coarse runs can tie. The search therefore extends a
//! prefix by one coarse transition at a time, lifts that through the layers, and drops it at the first instruction that
//! fails. A prefix's priority is its fine weight times the best finish that the layers still allow. When a finished run
//! has the best priority, no prefix left can beat it.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use crate::automaton::Move;
use crate::layer::{AnyLookahead, Reached};
use crate::{Budget, Layer, Limit, State, Weight, Word};

/// An accepting run of the fine automaton.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run<W> {
    /// The numbers of the transitions taken.
    pub transitions: Vec<usize>,
    /// The product of their weights and the word's.
    pub weight: W,
}

/// What a search has done in one layer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LayerStats<W> {
    /// The prefixes that were valid in this layer and could still be finished there.
    pub candidates: usize,
    /// The weight of the layer's best run, where known.
    pub best: Option<W>,
    /// The limit at which the layer's lookahead was given up, if it was.
    pub skipped: Option<Limit>,
    /// The time for its lookahead. The fine layer has the time of the search itself.
    pub time: Duration,
}

/// The last transition of a prefix, and the link before it. Link 0 is the empty prefix.
struct Link {
    previous: usize,
    transition: usize,
}

struct Prefix<W> {
    priority: W,
    weight: W,
    position: usize,
    state: State,
    link: usize,
    /// By layer; empty once the run has been accepted.
    reached: SmallVec<[Reached; 2]>,
}

impl<W: Weight> Prefix<W> {
    /// Among equals: a finished run, then the one that has read most, then the oldest.
    fn rank(&self) -> impl Ord {
        (self.priority, self.reached.is_empty(), self.position, Reverse(self.link))
    }
}

impl<W: Weight> Ord for Prefix<W> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl<W: Weight> PartialOrd for Prefix<W> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<W: Weight> PartialEq for Prefix<W> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<W: Weight> Eq for Prefix<W> {}

/// A step that holds in the coarser layers, on its way to the fine one.
struct Lifting<'a, W> {
    prefix: &'a Prefix<W>,
    step: &'a Move<W>,
    /// From the coarsest layer down.
    reached: SmallVec<[Reached; 4]>,
}

/// The runs of a chain's fine automaton, best first.
///
/// Each is proven to be the best of those left. After an `Err`, which says what limit was reached, the iterator ends.
pub struct Runs<'a, W: Weight> {
    layers: &'a [Layer<W>],
    word: &'a Word<W>,
    budget: Budget,
    started: bool,
    lookaheads: Vec<Option<Box<dyn AnyLookahead<W>>>>,
    stats: Vec<LayerStats<W>>,
    links: Vec<Link>,
    agenda: BinaryHeap<Prefix<W>>,
    /// A prefix stays counted once it has been extended, so that a search down one endless path ends too.
    bytes: usize,
}

impl<'a, W: Weight> Runs<'a, W> {
    pub(crate) fn new(layers: &'a [Layer<W>], word: &'a Word<W>, budget: Budget) -> Self {
        Self {
            layers,
            word,
            budget,
            started: false,
            lookaheads: layers.iter().map(|_| None).collect(),
            stats: vec![LayerStats { candidates: 0, best: None, skipped: None, time: Duration::ZERO }; layers.len()],
            links: vec![Link { previous: 0, transition: 0 }],
            agenda: BinaryHeap::new(),
            bytes: 0,
        }
    }

    /// The work so far, by layer, the fine automaton first.
    pub fn stats(&self) -> &[LayerStats<W>] {
        &self.stats
    }

    /// The memory that the search has used, without the runs that it has returned.
    pub fn bytes(&self) -> usize {
        self.bytes + size_of_val(&self.links[..])
    }

    fn start(&mut self) -> Result<(), Limit> {
        let reached: SmallVec<_> = self.layers.iter().map(|layer| layer.automaton.initial()).collect();
        for layer in (1..self.layers.len()).rev() {
            let (clock, stats) = (Instant::now(), &mut self.stats[layer]);
            let lookahead = self.layers[layer].automaton.lookahead(self.word, &self.budget.without(self.bytes));
            stats.time = clock.elapsed();
            match lookahead {
                Ok(Some(lookahead)) => {
                    let initial: &Reached = &reached[layer];
                    if stats.best.insert(lookahead.finish(0, 0, initial)).is_zero() {
                        return Ok(());
                    }
                    self.bytes += lookahead.bytes();
                    self.lookaheads[layer] = Some(lookahead);
                }
                Ok(None) => {}
                Err(Limit::Time) => return Err(Limit::Time),
                Err(limit) => stats.skipped = Some(limit),
            }
        }
        let (priority, weight) = (W::one(), W::one());
        self.agenda.push(Prefix { priority, weight, position: 0, state: 0, link: 0, reached });
        Ok(())
    }

    fn search(&mut self) -> Result<Option<Run<W>>, Limit> {
        while let Some(prefix) = self.agenda.pop() {
            if prefix.reached.is_empty() {
                self.stats[0].best.get_or_insert(prefix.weight);
                return Ok(Some(self.run(&prefix)));
            }
            if prefix.position == self.word.len() && self.layers[0].automaton.accepts(prefix.state, &prefix.reached[0])
            {
                self.agenda.push(Prefix { priority: prefix.weight, reached: SmallVec::new(), ..prefix });
            }
            let coarsest = self.layers.len() - 1;
            let automaton = &self.layers[coarsest].automaton;
            for step in automaton.moves(prefix.state, &prefix.reached[coarsest], self.word, prefix.position) {
                let mut lifting = Lifting { prefix: &prefix, step: &step, reached: SmallVec::new() };
                self.lift(&mut lifting, coarsest, step.transition, W::one(), 0)?;
            }
        }
        Ok(None)
    }

    /// Tries `transition` in `layer`, and then its preimages. The coarser layers allow at best `finish` after it.
    fn lift(
        &mut self,
        lifting: &mut Lifting<W>,
        layer: usize,
        transition: usize,
        finish: W,
        bytes: usize,
    ) -> Result<(), Limit> {
        let (layers, prefix, position) = (self.layers, lifting.prefix, lifting.step.position);
        let automaton = &layers[layer].automaton;
        let Some((reached, more_bytes)) = automaton.apply(transition, &prefix.reached[layer]) else { return Ok(()) };
        let on_agenda = self.bytes / self.links.len() * self.agenda.len();
        self.budget.check_ahead(self.bytes(), on_agenda)?;
        let (state, bytes) = (automaton.target(transition), bytes + more_bytes);
        let lookahead = self.lookaheads[layer].as_ref();
        let finish = lookahead.map_or(finish, |lookahead| finish.min(lookahead.finish(position, state, &reached)));
        let weight = prefix.weight * automaton.weight(transition) * lifting.step.input;
        if finish.is_zero() || weight.is_zero() {
            return Ok(());
        }
        self.stats[layer].candidates += 1;
        lifting.reached.push(reached);
        if layer == 0 {
            let (link, bytes) = (self.links.len(), bytes + size_of::<Prefix<W>>() + size_of_val(&lifting.reached[..]));
            let reached = lifting.reached.iter().rev().cloned().collect();
            self.links.push(Link { previous: prefix.link, transition });
            self.agenda.push(Prefix { priority: weight * finish, weight, position, state, link, reached });
            self.bytes += bytes;
        } else {
            for &finer in layers[layer].preimages(transition) {
                self.lift(lifting, layer - 1, finer, finish, bytes)?;
            }
        }
        lifting.reached.pop();
        Ok(())
    }

    fn run(&self, prefix: &Prefix<W>) -> Run<W> {
        let links = std::iter::successors(Some(prefix.link), |&link| Some(self.links[link].previous));
        let mut transitions: Vec<_> = links.take_while(|&link| link != 0).map(|l| self.links[l].transition).collect();
        transitions.reverse();
        Run { transitions, weight: prefix.weight }
    }
}

impl<W: Weight> Iterator for Runs<'_, W> {
    type Item = Result<Run<W>, Limit>;

    fn next(&mut self) -> Option<Self::Item> {
        if !std::mem::replace(&mut self.started, true)
            && let Err(limit) = self.start()
        {
            return Some(Err(limit));
        }
        let clock = Instant::now();
        let result = self.search();
        if result.is_err() {
            self.agenda = BinaryHeap::new();
        }
        self.stats[0].time += clock.elapsed();
        result.transpose()
    }
}
