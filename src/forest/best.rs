//! A forest's derivations from the best on, by Huang and Chiang's (2005) lazy algorithm, without recursion.
//!
//! Derivations are ordered by cost, then by size, then by edge and by the ranks of their parts. A part is thus always
//! ranked before the whole, even on a cycle that costs nothing, and ties do not depend on what else the forest holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cribble_approximations::{Budget, Limit};
use smallvec::{SmallVec, smallvec};

use super::hypergraph::{Cost, Forest, INFINITE};
use crate::util::ragged::NONE;

const RANKS_BETWEEN_CHECKS: usize = 64;

/// Finite costs stop here.
const SATURATED: Cost = INFINITE - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    cost: Cost,
    size: u32,
    edge: u32,
}

const UNDERIVED: Score = Score { cost: INFINITE, size: 0, edge: 0 };

/// A derivation: an edge, and for each tail the rank of the derivation below it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    score: Score,
    ranks: SmallVec<[u32; 4]>,
}

#[derive(Default)]
struct Frontier {
    found: Vec<Ranked>,
    candidates: BinaryHeap<Reverse<Ranked>>,
    exhausted: bool,
}

/// What a derivation of so many nodes takes on its way to the output: as labels, as a derivation, and as a tree.
pub(crate) fn listed_bytes(nodes: usize) -> usize {
    128 + 32 * nodes
}

/// Ranks the derivations of non-zero weight on demand.
pub(crate) struct Ranking<'a> {
    forest: &'a Forest,
    best: Vec<Score>,
    /// For the nodes whose second derivation has been asked for.
    frontiers: Vec<Option<Box<Frontier>>>,
    budget: Budget,
    bytes: usize,
    gaining: Option<u32>,
}

impl<'a> Ranking<'a> {
    pub fn new(forest: &'a Forest, budget: &Budget) -> Result<Self, Limit> {
        let nodes = forest.node_count();
        let (best, budget) = (vec![UNDERIVED; nodes], budget.without(forest.bytes() + 40 * nodes));
        let mut this = Self { forest, best, frontiers: vec![], budget, bytes: 0, gaining: None };
        this.frontiers.resize_with(nodes, || None);
        let components = forest.components();
        for (number, component) in (0..components.len()).map(|number| (number, &components[number])) {
            let cyclic = forest.is_cyclic(component);
            // Bellman and Ford's rounds: without a cycle that gains weight, as many as nodes are enough.
            for round in 0.. {
                if (number + round) % 256 == 255 || component.len() > 256 {
                    this.budget.check(0)?;
                }
                let improved = component.iter().filter_map(|&node| this.relax(node)).min();
                if !cyclic || improved.is_none() {
                    break;
                } else if round > component.len() {
                    this.gaining = improved.map(|(_, label)| label);
                    return Ok(this);
                }
            }
        }
        Ok(this)
    }

    /// Improves the node's best derivation if it can, and returns the cost and label of the edge that did.
    fn relax(&mut self, node: u32) -> Option<(Cost, u32)> {
        let scores = self.forest.edges(node).map(|edge| self.score(edge, |_, tail| self.best[tail as usize]));
        let score = scores.min().filter(|score| *score < self.best[node as usize])?;
        self.best[node as usize] = score;
        Some((self.forest.costs[score.edge as usize], self.forest.labels[score.edge as usize]))
    }

    #[inline]
    fn score(&self, edge: usize, below: impl Fn(usize, u32) -> Score) -> Score {
        let mut score = Score { cost: self.forest.costs[edge], size: 1, edge: edge as u32 };
        for (index, &tail) in self.forest.tails[edge].iter().enumerate() {
            let part = below(index, tail);
            if part.cost == INFINITE || score.cost == INFINITE {
                return UNDERIVED;
            }
            score.cost = score.cost.saturating_add(part.cost).min(SATURATED);
            score.size = score.size.saturating_add(part.size);
        }
        if score.cost == INFINITE { UNDERIVED } else { score }
    }

    /// The label of an edge near a cycle that gains weight. If there is one, no derivation is the best.
    pub fn gaining_cycle(&self) -> Option<u32> {
        self.gaining
    }

    #[inline]
    fn known(&self, node: u32, rank: u32) -> Option<Score> {
        match rank {
            0 => Some(self.best[node as usize]).filter(|score| score.cost != INFINITE),
            _ => Some(self.frontiers[node as usize].as_ref()?.found.get(rank as usize)?.score),
        }
    }

    fn is_settled(&self, node: u32, rank: u32) -> bool {
        let frontier = self.frontiers[node as usize].as_ref();
        frontier.is_some_and(|frontier| frontier.exhausted || frontier.found.len() > rank as usize)
    }

    fn open_frontier(&mut self, node: u32) -> Box<Frontier> {
        let first = |edge: usize| {
            let score = self.score(edge, |_, tail| self.best[tail as usize]);
            (score.cost != INFINITE)
                .then(|| Reverse(Ranked { score, ranks: smallvec![0; self.forest.tails[edge].len()] }))
        };
        let mut candidates: BinaryHeap<_> = self.forest.edges(node).filter_map(first).collect();
        self.bytes += size_of::<Frontier>() + (candidates.len() + 4) * size_of::<Ranked>();
        Box::new(Frontier {
            found: candidates.pop().into_iter().map(|best| best.0).collect(),
            candidates,
            exhausted: false,
        })
    }

    /// Finds the root's next derivation, or that there is none.
    fn advance(&mut self) {
        let mut stack: SmallVec<[u32; 32]> = smallvec![0];
        while let Some(&node) = stack.last() {
            if self.frontiers[node as usize].is_none() {
                self.frontiers[node as usize] = Some(self.open_frontier(node));
            }
            let last = self.frontiers[node as usize].as_ref().and_then(|frontier| frontier.found.last());
            let &Ranked { score, ref ranks } = last.expect("only nodes with a derivation are advanced");
            let tails = &self.forest.tails[score.edge as usize];
            // Raising only the last raised rank or a later one reaches each combination once.
            let raisable = ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0)..ranks.len();
            if let Some(index) = raisable.clone().find(|&index| !self.is_settled(tails[index], ranks[index] + 1)) {
                stack.push(tails[index]);
                continue;
            }
            let mut successors: SmallVec<[Reverse<Ranked>; 2]> = SmallVec::new();
            for index in raisable {
                let mut ranks = SmallVec::from_slice(ranks);
                ranks[index] += 1;
                let score =
                    self.score(score.edge as usize, |at, tail| self.known(tail, ranks[at]).unwrap_or(UNDERIVED));
                if score.cost != INFINITE {
                    successors.push(Reverse(Ranked { score, ranks }));
                }
            }
            self.bytes += (1 + successors.len()) * size_of::<Ranked>();
            let frontier = self.frontiers[node as usize].as_mut().expect("opened above");
            successors.into_iter().for_each(|successor| frontier.candidates.push(successor));
            match frontier.candidates.pop() {
                Some(next) => frontier.found.push(next.0),
                None => frontier.exhausted = true,
            }
            stack.pop();
        }
    }

    /// The cost of the derivation of this rank, from 0, if there are that many.
    pub fn cost(&mut self, rank: usize) -> Result<Option<Cost>, Limit> {
        if self.gaining.is_some() || self.known(0, 0).is_none() {
            return Ok(None);
        }
        let rank = u32::try_from(rank).unwrap_or(NONE);
        let mut steps = 0_usize;
        while rank > 0 && !self.is_settled(0, rank) {
            self.advance();
            steps += 1;
            if steps.is_multiple_of(RANKS_BETWEEN_CHECKS) {
                self.budget.check(self.bytes)?;
            }
        }
        match self.known(0, rank) {
            Some(Score { cost: SATURATED | Cost::MIN, .. }) => Err(Limit::Cost),
            score => Ok(score.map(|score| score.cost)),
        }
    }

    /// How many of the `n` best the memory can list, if that is fewer than there are.
    pub fn most_listable(&mut self, n: usize) -> Result<Option<usize>, Limit> {
        let mut listed = 0;
        for rank in 0..n.min(NONE as usize) {
            if rank > 0 && !self.is_settled(0, rank as u32) {
                self.advance();
            }
            let Some(score) = self.known(0, rank as u32).filter(|_| self.gaining.is_none()) else { break };
            listed += listed_bytes(score.size as usize);
            if rank % RANKS_BETWEEN_CHECKS == RANKS_BETWEEN_CHECKS - 1 {
                match self.budget.check(self.bytes + listed) {
                    Err(Limit::Memory) => return Ok(Some(rank)),
                    outcome => outcome?,
                }
            }
        }
        Ok(None)
    }

    /// The labels of the derivation of this rank, each edge before its tails.
    pub fn derivation(&mut self, rank: usize) -> Result<Option<Vec<u32>>, Limit> {
        let Some(score) = self.cost(rank)?.and_then(|_| self.known(0, rank as u32)) else { return Ok(None) };
        self.bytes += listed_bytes(score.size as usize);
        self.budget.check(if score.size == u32::MAX { usize::MAX } else { self.bytes })?;
        let mut labels = Vec::with_capacity(score.size as usize);
        let mut stack: Vec<(u32, u32)> = Vec::with_capacity(32);
        stack.push((0, rank as u32));
        while let Some((node, rank)) = stack.pop() {
            let ranked = self.frontiers[node as usize].as_ref().filter(|_| rank > 0).map(|f| &f.found[rank as usize]);
            let edge = ranked.map_or(self.best[node as usize].edge, |ranked| ranked.score.edge) as usize;
            if self.forest.labels[edge] != NONE {
                labels.push(self.forest.labels[edge]);
            }
            for (index, &tail) in self.forest.tails[edge].iter().enumerate().rev() {
                stack.push((tail, ranked.map_or(0, |ranked| ranked.ranks[index])));
            }
        }
        Ok(Some(labels))
    }

    /// Appends up to `n` derivations to `list`, which keeps those that were found before a limit.
    pub fn list(&mut self, n: usize, list: &mut Vec<Vec<u32>>) -> Result<(), Limit> {
        for rank in 0..n {
            let Some(labels) = self.derivation(rank)? else { break };
            list.push(labels);
        }
        Ok(())
    }
}
