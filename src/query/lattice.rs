//! An acyclic automaton of words.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smol_str::SmolStr;

use crate::util::components::strongly_connected;
use crate::util::error::{Error, Result, bail};
use crate::util::ragged::Ragged;

/// A step from one state of a [`WordLattice`] to another.
#[derive(Clone, Debug, PartialEq)]
pub struct WordArc {
    /// The state that it leaves.
    pub source: u32,
    /// The state that it leads to.
    pub target: u32,
    /// `None` reads nothing.
    pub word: Option<SmolStr>,
    /// It may be negative. An infinite one forbids the arc.
    pub cost: f64,
}

/// Weighted alternatives of words. A parse of it is a path with a derivation of its words, and costs their sum.
///
/// ```
/// use cribble::{Options, Parser, Scratch, Sentence, WordArc, WordLattice, formats};
///
/// let arc = |source, word: &str, cost| WordArc { source, target: source + 1, word: Some(word.into()), cost };
/// let arcs = vec![arc(0, "books", 0.0), arc(0, "looks", 2.0), arc(1, "it", 0.0), arc(2, "up", 0.0)];
/// let sentence = Sentence::of_lattice(WordLattice { start: 0, arcs, finals: vec![(3, 0.0)] })?;
/// let parser = Parser::new(formats::read_model("corpora/particles.pmcfg")?)?;
/// let outcome = parser.try_parse(&sentence, &Options::best(1), &mut Scratch::default())?;
/// assert!(outcome.parses[0].sentence().unwrap().words().eq(["looks", "it", "up"]));
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WordLattice {
    /// The state at which all paths start.
    pub start: u32,
    /// In any order.
    pub arcs: Vec<WordArc>,
    /// The states at which a path may end, each with the cost of that.
    pub finals: Vec<(u32, f64)>,
}

/// A lattice that has a path and no cycle. Its states have *places*, and each arc leads to a later one.
#[derive(Debug, PartialEq)]
pub(crate) struct SortedLattice {
    pub given: WordLattice,
    /// By place.
    pub states: Vec<u32>,
    pub start: usize,
    /// By place: the number and the target of each arc that is not forbidden.
    pub arcs: Ragged<(usize, usize)>,
    /// By place; infinite unless it is final.
    pub final_costs: Vec<f64>,
}

/// Beyond this, sums of costs lose the digits that tell parses apart.
const MOST_COST: f64 = 1e9;

pub(crate) fn checked_arc_cost(cost: f64) -> Result<f64> {
    if cost != f64::INFINITY && !(-MOST_COST..=MOST_COST).contains(&cost) {
        bail!("the cost is {cost}, but a lattice's costs are infinite or lie within ±{MOST_COST:e}");
    }
    Ok(cost)
}

impl SortedLattice {
    /// `lines` has that of each arc, if they come from a file.
    pub fn new(given: WordLattice, lines: &[usize]) -> Result<Self> {
        let WordLattice { start, arcs, finals } = &given;
        let mut costs = arcs.iter().map(|arc| arc.cost).chain(finals.iter().map(|&(_, cost)| cost));
        costs.try_for_each(|cost| checked_arc_cost(cost).map(drop))?;
        if finals.iter().all(|&(_, cost)| cost == f64::INFINITY) {
            bail!("the lattice has no final state");
        }
        let named = arcs.iter().flat_map(|arc| [arc.source, arc.target]).chain(finals.iter().map(|&(state, _)| state));
        let mut states = Vec::from_iter(named.chain([*start]));
        states.sort_unstable();
        states.dedup();
        let index = |state: u32| states.partition_point(|&other| other < state);
        let targets =
            Ragged::grouped(states.len(), arcs.iter().map(|arc| (index(arc.source) as u32, index(arc.target) as u32)));
        let mut components = vec![0; states.len()];
        for (number, row) in
            strongly_connected(states.len(), 0..states.len() as u32, |at| &targets[at as usize]).rows().enumerate()
        {
            row.iter().for_each(|&at| components[at as usize] = number);
        }
        let is_on_cycle =
            |arc: &WordArc| arc.target <= arc.source && components[index(arc.source)] == components[index(arc.target)];
        if let Some(number) = arcs.iter().position(is_on_cycle) {
            let WordArc { source, target, .. } = arcs[number];
            let error = Error::new(format!("the arc from {source} to {target} closes a cycle, and a lattice has none"));
            return Err(error.at_line(lines.get(number).copied().unwrap_or(0)));
        }
        let (order, mut places) = (topological(&targets), vec![0; states.len()]);
        order.iter().enumerate().for_each(|(place, &at)| places[at] = place);
        let place = |state: u32| places[index(state)];
        let mut final_costs = vec![f64::INFINITY; states.len()];
        finals.iter().for_each(|&(state, cost)| final_costs[place(state)] = cost);
        let allowed = arcs.iter().enumerate().filter(|(_, arc)| arc.cost.is_finite());
        let arcs = Ragged::grouped(
            states.len(),
            allowed.map(|(number, arc)| (place(arc.source) as u32, (number, place(arc.target)))),
        );
        let (start, states) = (place(*start), order.into_iter().map(|at| states[at]).collect());
        Ok(Self { given, states, start, arcs, final_costs })
    }

    /// The words of the best path. Fails if there is none.
    pub fn best_words(&self) -> Result<Vec<SmolStr>> {
        let mut best = Vec::from_iter(self.final_costs.iter().map(|&cost| (cost, None)));
        for place in (0..best.len()).rev() {
            for &(arc, target) in &self.arcs[place] {
                let cost = self.given.arcs[arc].cost + best[target].0;
                if cost < best[place].0 {
                    best[place] = (cost, Some((arc, target)));
                }
            }
        }
        if best[self.start].0 == f64::INFINITY {
            bail!("no path leads from the start state {} to a final state", self.given.start);
        }
        let path = std::iter::successors(best[self.start].1, |&(_, target)| best[target].1);
        Ok(path.filter_map(|(arc, _)| self.given.arcs[arc].word.clone()).collect())
    }
}

/// The states of an acyclic graph, each before its `targets`, and else in their own order.
fn topological(targets: &Ragged<u32>) -> Vec<usize> {
    let mut waiting = vec![0_usize; targets.len()];
    targets.items().iter().for_each(|&target| waiting[target as usize] += 1);
    let mut ready: BinaryHeap<_> = (0..targets.len()).filter(|&at| waiting[at] == 0).map(Reverse).collect();
    Vec::from_iter(std::iter::from_fn(|| {
        let Reverse(at) = ready.pop()?;
        for &target in &targets[at] {
            waiting[target as usize] -= 1;
            ready.extend((waiting[target as usize] == 0).then_some(Reverse(target as usize)));
        }
        Some(at)
    }))
}
