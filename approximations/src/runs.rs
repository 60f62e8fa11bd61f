//! Denkinger's coarse-to-fine algorithm, on prefixes of runs.
//!
//! Merged transitions make free ε-loops, so infinitely many whole coarse runs can tie. The search therefore extends a
//! prefix by one coarse transition at a time, lifts that through the layers, and drops it at the first instruction that
//! fails. A prefix's priority is its fine weight times the best finish that the layers still allow. When a finished run
//! has the best priority, no prefix left can beat it.
//!
//! A layer that shifts weights between transitions bounds only whole runs. So its finish, and that of the layers above
//! it, goes with the prefix's weight in that layer, not with the fine one.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use crate::automaton::{Move, State};
use crate::budget::{Budget, Limit};
use crate::chain::{Chain, ChainError};
use crate::layer::{AnyLookahead, Layer, Reached};
use crate::weight::{Weight, worse};
use crate::word::Word;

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

/// A weight that a run cannot beat, and the layer that says so.
#[derive(Clone, Copy)]
struct Bound<W> {
    weight: W,
    layer: usize,
}

impl<W: Weight> Bound<W> {
    fn none() -> Self {
        Self { weight: W::one(), layer: 0 }
    }

    fn or_tighter(self, other: Self) -> Self {
        if other.weight < self.weight { other } else { self }
    }
}

/// What the coarser layers allow a step.
#[derive(Clone, Copy)]
struct Outlook<W> {
    /// For the rest of the run.
    finish: Bound<W>,
    /// For the whole run.
    whole: Bound<W>,
}

struct Prefix<W> {
    priority: W,
    /// The tightest bound that it or a shorter prefix has had.
    bound: Bound<W>,
    /// By layer.
    weights: SmallVec<[W; 2]>,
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
    weights: SmallVec<[W; 4]>,
}

/// The runs of a chain's fine automaton, best first.
///
/// Each is proven to be the best of those left. After an `Err`, which says what limit was reached, the iterator ends.
pub struct Runs<'a, W: Weight> {
    layers: &'a [Layer<W>],
    word: &'a Word<W>,
    budget: Budget,
    started: bool,
    has_fine_lookahead: bool,
    trusts_hints: bool,
    violation: Option<ChainError>,
    lookaheads: Vec<Option<Box<dyn AnyLookahead<W>>>>,
    stats: Vec<LayerStats<W>>,
    links: Vec<Link>,
    agenda: BinaryHeap<Prefix<W>>,
    /// A prefix stays counted once it has been extended, so that a search down one endless path ends too.
    bytes: usize,
}

impl<W: Weight> Chain<W> {
    /// The fine automaton's runs on `word`, best first. Those of weight zero are left out.
    ///
    /// Fails if a transition weighs more than one.
    pub fn runs<'a>(&'a self, word: &'a Word<W>, budget: Budget) -> Result<Runs<'a, W>, ChainError> {
        self.unordered.clone().map_or_else(|| Ok(Runs::new(&self.layers, word, budget)), Err)
    }
}

impl<'a, W: Weight> Runs<'a, W> {
    pub(crate) fn new(layers: &'a [Layer<W>], word: &'a Word<W>, budget: Budget) -> Self {
        Self {
            layers,
            word,
            budget,
            started: false,
            has_fine_lookahead: false,
            trusts_hints: true,
            violation: None,
            lookaheads: layers.iter().map(|_| None).collect(),
            stats: vec![LayerStats { candidates: 0, best: None, skipped: None, time: Duration::ZERO }; layers.len()],
            links: vec![Link { previous: 0, transition: 0 }],
            agenda: BinaryHeap::new(),
            bytes: 0,
        }
    }

    /// Lets the fine automaton look ahead too, as otherwise only the coarse layers do. Call it before the first run.
    #[must_use]
    pub fn with_fine_lookahead(self) -> Self {
        Self { has_fine_lookahead: true, ..self }
    }

    /// Tries all instructions, whatever [`Storage::top`](crate::Storage::top) says.
    pub(crate) fn without_hints(self) -> Self {
        Self { trusts_hints: false, ..self }
    }

    /// The layer and the run at fault, once the search has stopped with [`Limit::Bound`].
    pub fn violation(&self) -> Option<&ChainError> {
        self.violation.as_ref()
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
        let mut bound = Bound::none();
        for layer in (usize::from(!self.has_fine_lookahead)..self.layers.len()).rev() {
            let (clock, stats) = (Instant::now(), &mut self.stats[layer]);
            let lookahead = self.layers[layer].automaton.lookahead(self.word, &self.budget.without(self.bytes));
            stats.time = clock.elapsed();
            match lookahead {
                Ok(Some(lookahead)) => {
                    let initial: &Reached = &reached[layer];
                    let best = *stats.best.insert(lookahead.finish(0, 0, initial));
                    if best.is_zero() {
                        return Ok(());
                    }
                    bound = bound.or_tighter(Bound { weight: best, layer });
                    self.bytes += lookahead.bytes();
                    self.lookaheads[layer] = Some(lookahead);
                }
                Ok(None) => {}
                Err(Limit::Time) => return Err(Limit::Time),
                // The fine automaton is searched all the same.
                Err(limit) => stats.skipped = (layer > 0).then_some(limit),
            }
        }
        let weights = SmallVec::from_elem(W::one(), self.layers.len());
        self.agenda.push(Prefix { priority: W::one(), bound, weights, position: 0, state: 0, link: 0, reached });
        Ok(())
    }

    fn search(&mut self) -> Result<Option<Run<W>>, Limit> {
        while let Some(prefix) = self.agenda.pop() {
            if prefix.reached.is_empty() {
                self.stats[0].best.get_or_insert(prefix.weights[0]);
                return Ok(Some(self.run(&prefix)));
            }
            if prefix.position == self.word.len() && self.layers[0].automaton.accepts(prefix.state, &prefix.reached[0])
            {
                self.violation = self.violation_by(&prefix);
                if self.violation.is_some() {
                    return Err(Limit::Bound);
                }
                let weights = prefix.weights.clone();
                self.agenda.push(Prefix { priority: weights[0], weights, reached: SmallVec::new(), ..prefix });
            }
            let coarsest = self.layers.len() - 1;
            let automaton = &self.layers[coarsest].automaton;
            let top = self.trusts_hints.then(|| automaton.top(&prefix.reached[coarsest])).flatten();
            for step in automaton.moves(prefix.state, top, self.word, prefix.position) {
                let mut lifting =
                    Lifting { prefix: &prefix, step: &step, reached: SmallVec::new(), weights: SmallVec::new() };
                let outlook = Outlook { finish: Bound::none(), whole: Bound::none() };
                self.lift(&mut lifting, coarsest, step.transition, outlook, 0)?;
            }
        }
        Ok(None)
    }

    /// What is wrong with the layers, if an accepted `prefix` is better than they allow.
    fn violation_by(&self, prefix: &Prefix<W>) -> Option<ChainError> {
        let Prefix { weights, bound, .. } = prefix;
        let (layer, reason) = match (1..weights.len()).find(|&layer| weights[layer - 1].exceeds(weights[layer])) {
            Some(layer) => (layer, format!("its image {}", worse(weights[layer], weights[layer - 1]))),
            None if weights[0].exceeds(bound.weight) && self.lookaheads[bound.layer].is_some() => {
                (bound.layer, format!("the best that its lookahead allows {}", worse(bound.weight, weights[0])))
            }
            None => return None,
        };
        let layer = self.layers[layer].name().to_owned();
        Some(ChainError::Inadmissible { layer, run: self.run(prefix).transitions, reason })
    }

    /// Tries `transition` in `layer`, and then its preimages.
    fn lift(
        &mut self,
        lifting: &mut Lifting<W>,
        layer: usize,
        transition: usize,
        Outlook { mut finish, mut whole }: Outlook<W>,
        bytes: usize,
    ) -> Result<(), Limit> {
        let (layers, prefix, position) = (self.layers, lifting.prefix, lifting.step.position);
        let automaton = &layers[layer].automaton;
        let Some((reached, more_bytes)) = automaton.apply(transition, &prefix.reached[layer]) else { return Ok(()) };
        if self.links.len() > self.budget.prefixes {
            return Err(Limit::Memory);
        }
        let on_agenda = self.bytes / self.links.len() * self.agenda.len();
        self.budget.check_ahead(self.bytes(), on_agenda)?;
        let (state, bytes) = (automaton.target(transition), bytes + more_bytes);
        if let Some(lookahead) = &self.lookaheads[layer] {
            finish = finish.or_tighter(Bound { weight: lookahead.finish(position, state, &reached), layer });
        }
        let weight = prefix.weights[layer] * automaton.weight(transition) * lifting.step.input;
        if finish.weight.is_zero() || weight.is_zero() {
            return Ok(());
        }
        if layer == 0 || layers[layer].shifts_weights() {
            whole = whole.or_tighter(Bound { weight: weight * finish.weight, ..finish });
            finish = Bound::none();
        }
        self.stats[layer].candidates += 1;
        lifting.reached.push(reached);
        lifting.weights.push(weight);
        if layer == 0 {
            let link = self.links.len();
            let reached = lifting.reached.iter().rev().cloned().collect();
            let weights = lifting.weights.iter().rev().copied().collect();
            let bound = prefix.bound.or_tighter(whole);
            self.links.push(Link { previous: prefix.link, transition });
            self.agenda.push(Prefix { priority: whole.weight, bound, weights, position, state, link, reached });
            self.bytes += bytes + size_of::<Prefix<W>>() + layers.len() * size_of::<(Reached, W)>();
        } else {
            for &finer in layers[layer].preimages(transition) {
                self.lift(lifting, layer - 1, finer, Outlook { finish, whole }, bytes)?;
            }
        }
        lifting.reached.pop();
        lifting.weights.pop();
        Ok(())
    }

    fn run(&self, prefix: &Prefix<W>) -> Run<W> {
        let links = std::iter::successors(Some(prefix.link), |&link| Some(self.links[link].previous));
        let mut transitions: Vec<_> = links.take_while(|&link| link != 0).map(|l| self.links[l].transition).collect();
        transitions.reverse();
        Run { transitions, weight: prefix.weights[0] }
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
