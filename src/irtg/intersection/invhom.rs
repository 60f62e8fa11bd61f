//! The inverse homomorphic image of a decomposition automaton, on demand: its rules are the runs on a label's term.

use std::rc::Rc;

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::irtg::queries::{Queries, each_combination};
use crate::irtg::terms::{Head, Terms};

pub(crate) struct InverseHomomorphism<'a> {
    terms: &'a Terms,
    pub automaton: &'a mut dyn Queries,
    budget: &'a Budget,
    /// The states of each term without variables, in order.
    ground: FxHashMap<u32, Vec<u32>>,
    /// The answers to top-down queries, which many terms ask for again, and the number of states in them.
    splits: FxHashMap<(u32, u32), Rc<[u32]>>,
    kept: usize,
}

impl<'a> InverseHomomorphism<'a> {
    pub fn new(terms: &'a Terms, automaton: &'a mut dyn Queries, budget: &'a Budget) -> Self {
        Self { terms, automaton, budget, ground: FxHashMap::default(), splits: FxHashMap::default(), kept: 0 }
    }

    /// The bottom-up query: the states of `term`, in order, if its variables have the states `leaves`.
    pub fn parents(&mut self, term: u32, mut leaves: &[u32]) -> Result<Vec<u32>, Limit> {
        let (Head::Operation(operation), terms) = (self.terms.head(term), self.terms) else {
            return Ok(leaves.to_vec());
        };
        if let Some(known) = self.ground.get(&term) {
            return Ok(known.clone());
        }
        let mut arguments: SmallVec<[Vec<u32>; 2]> = SmallVec::new();
        for &argument in terms.arguments(term) {
            let own;
            (own, leaves) = leaves.split_at(terms.width(argument));
            arguments.push(self.parents(argument, own)?);
        }
        let (mut parents, mut steps) = (Vec::new(), 0_usize);
        each_combination(&arguments.iter().map(Vec::len).collect::<SmallVec<[_; 4]>>(), |choice| {
            let children: SmallVec<[u32; 4]> = choice.iter().zip(&arguments).map(|(&at, states)| states[at]).collect();
            self.automaton.parents(operation, &children, &mut parents);
            steps += 1;
            if steps.is_multiple_of(1024) {
                self.budget.check(self.automaton.bytes() + 4 * parents.len())
            } else {
                Ok(())
            }
        })?;
        parents.sort_unstable();
        parents.dedup();
        if terms.width(term) == 0 {
            self.ground.insert(term, parents.clone());
        }
        Ok(parents)
    }

    /// Whether a term without variables can have this state.
    pub fn has_state(&mut self, term: u32, state: u32) -> Result<bool, Limit> {
        if !self.ground.contains_key(&term) {
            self.parents(term, &[])?;
        }
        Ok(self.ground[&term].binary_search(&state).is_ok())
    }

    fn splits(&mut self, operation: u32, parent: u32) -> Result<Rc<[u32]>, Limit> {
        const MAX_KEPT: usize = 1 << 20;
        if let Some(known) = self.splits.get(&(operation, parent)) {
            return Ok(known.clone());
        }
        let mut splits = Vec::new();
        self.automaton.children(operation, parent, &mut splits, self.budget)?;
        self.kept += 16 + splits.len();
        if self.kept > MAX_KEPT {
            (self.splits, self.kept) = (FxHashMap::default(), 0);
        }
        Ok(self.splits.entry((operation, parent)).or_insert(splits.into()).clone())
    }

    /// The top-down query: appends each distinct list of states for the variables of `term`, which has some.
    pub fn children(&mut self, term: u32, parent: u32, out: &mut Vec<u32>) -> Result<(), Limit> {
        let (Head::Operation(operation), terms) = (self.terms.head(term), self.terms) else {
            out.push(parent);
            return Ok(());
        };
        let arguments = terms.arguments(term);
        if arguments.iter().all(|&argument| matches!(terms.head(argument), Head::Variable(_))) {
            return self.splits(operation, parent).map(|splits| out.extend_from_slice(&splits));
        }
        let (splits, mut found) = (self.splits(operation, parent)?, Vec::new());
        'splits: for states in splits.chunks_exact(arguments.len()) {
            for (&argument, &state) in arguments.iter().zip(states) {
                if terms.width(argument) == 0 && !self.has_state(argument, state)? {
                    continue 'splits;
                }
            }
            let mut parts: SmallVec<[(Vec<u32>, usize); 2]> = SmallVec::new();
            for (&argument, &state) in arguments.iter().zip(states).filter(|&(&argument, _)| terms.width(argument) > 0)
            {
                let mut lists = Vec::new();
                self.children(argument, state, &mut lists)?;
                if lists.is_empty() {
                    continue 'splits;
                }
                parts.push((lists, terms.width(argument)));
            }
            each_combination(
                &parts.iter().map(|(lists, width)| lists.len() / width).collect::<SmallVec<[_; 4]>>(),
                |choice| {
                    choice
                        .iter()
                        .zip(&parts)
                        .for_each(|(at, (lists, width))| found.extend(&lists[at * width..][..*width]));
                    self.budget.check(self.automaton.bytes() + 24 * found.len())
                },
            )?;
        }
        let mut lists: Vec<&[u32]> = found.chunks_exact(terms.width(term)).collect();
        lists.sort_unstable();
        lists.dedup();
        out.extend(lists.into_iter().flatten());
        Ok(())
    }
}
