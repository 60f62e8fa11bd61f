//! Algebras and their decomposition automata, with states and operations as numbers.

use cribble_approximations::{Budget, Limit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::algebra::{Algebra, Algorithm, Decomposition};
use super::terms::{Head, Terms};
use crate::util::error::Result;
use crate::util::indexed::FxIndexSet;

pub(super) trait AnyAlgebra: std::any::Any + Send + Sync {
    /// Numbers the operation as the next, and returns the atoms that it needs.
    fn add_operation(&mut self, symbol: &str, arity: usize) -> Result<Vec<String>>;
    /// The decomposition of an input, and its atoms.
    fn decompose(&self, text: &str) -> Result<(Box<dyn Queries + '_>, Vec<String>)>;
    /// The value of a derivation, given in preorder as each node's term and number of children.
    fn evaluate(&self, terms: &Terms, nodes: &[(u32, usize)], budget: &Budget) -> Result<Option<String>, Limit>;
    fn algorithm(&self) -> Algorithm;
}

pub(super) trait Queries {
    fn is_final(&self, state: u32) -> bool;
    fn parents(&mut self, operation: u32, children: &[u32], parents: &mut Vec<u32>);
    fn sibling_keys(&self, operation: u32, left: bool, state: u32, keys: &mut Vec<u64>);
    /// Comes before any call of `children`, which is only asked about `operations`.
    fn final_states(&mut self, operations: &[u32], budget: &Budget) -> Result<Vec<u32>, Limit>;
    /// Appends the children of each rule, one rule after the other.
    fn children(&mut self, operation: u32, parent: u32, children: &mut Vec<u32>, budget: &Budget) -> Result<(), Limit>;
    /// Gives `found` the operation, parent and children of all rules over `operations`.
    fn all_rules(
        &mut self,
        operations: &[u32],
        budget: &Budget,
        found: &mut dyn FnMut(u32, u32, &[u32]),
    ) -> Result<(), Limit>;
    fn bytes(&self) -> usize;
}

pub(super) struct Numbered<A: Algebra> {
    pub algebra: A,
    pub operations: Vec<(A::Operation, usize)>,
}

/// About what an operation adds to a value beside its symbol: a word or a node.
const OPERATION_BYTES: usize = 32;

/// A value, or why there is none, with an estimate of its size.
type Measured<V> = Result<(V, usize), NoValue>;

#[derive(Clone, Copy)]
enum NoValue {
    Undefined,
    Stopped(Limit),
}

fn bytes_of<V>(value: &Measured<V>) -> usize {
    value.as_ref().map_or(0, |&(_, bytes)| bytes)
}

impl<A: Algebra> Numbered<A> {
    /// Checks each copy and each result before it is made, while `held` bytes are in other values.
    fn value(
        &self,
        terms: &Terms,
        term: u32,
        children: &[Measured<A::Value>],
        held: usize,
        budget: &Budget,
    ) -> Measured<A::Value> {
        let check = |bytes: usize| budget.check(held.saturating_add(bytes)).map_err(NoValue::Stopped);
        match terms.head(term) {
            Head::Variable(child) => {
                let value = &children[children.len() - 1 - child as usize];
                check(bytes_of(value))?;
                value.clone()
            }
            Head::Operation(number) => {
                let mut arguments = Vec::with_capacity(terms.arguments(term).len());
                let mut below = 0_usize;
                for &argument in terms.arguments(term) {
                    let (value, bytes) = self.value(terms, argument, children, held.saturating_add(below), budget)?;
                    arguments.push(value);
                    below = below.saturating_add(bytes);
                }
                let operation = &self.operations[number as usize].0;
                let usual = below.saturating_add(OPERATION_BYTES + terms.symbol(number).len());
                let bytes = self.algebra.result_bytes(operation, &arguments).unwrap_or(usual);
                check(below.saturating_add(bytes))?;
                Ok((self.algebra.evaluate(operation, arguments).ok_or(NoValue::Undefined)?, bytes))
            }
        }
    }
}

impl<A: Algebra> AnyAlgebra for Numbered<A> {
    fn add_operation(&mut self, symbol: &str, arity: usize) -> Result<Vec<String>> {
        let operation = self.algebra.operation(symbol, arity)?;
        let needs = self.algebra.needs(&operation);
        self.operations.push((operation, arity));
        Ok(needs)
    }

    fn decompose(&self, text: &str) -> Result<(Box<dyn Queries + '_>, Vec<String>)> {
        let value = self.algebra.read(text)?;
        let atoms = self.algebra.atoms(&value);
        let automaton = self.algebra.decompose(value)?;
        let states = States { list: FxIndexSet::default() };
        Ok((Box::new(Lazy { automaton, operations: &self.operations, states, found: Vec::new(), listed: None }), atoms))
    }

    fn evaluate(&self, terms: &Terms, nodes: &[(u32, usize)], budget: &Budget) -> Result<Option<String>, Limit> {
        // A value that is too large stops only the terms that use it.
        let mut stack: Vec<Measured<A::Value>> = Vec::new();
        let mut held = 0_usize;
        for &(term, rank) in nodes.iter().rev() {
            let first = stack.len() - rank;
            let value = self.value(terms, term, &stack[first..], held, budget);
            held = stack.drain(first..).fold(held, |held, child| held.saturating_sub(bytes_of(&child)));
            held = held.saturating_add(bytes_of(&value));
            stack.push(value);
        }
        match stack.pop() {
            Some(Ok((value, _))) => Ok(Some(self.algebra.show(&value))),
            Some(Err(NoValue::Stopped(limit))) => Err(limit),
            Some(Err(NoValue::Undefined)) | None => Ok(None),
        }
    }

    fn algorithm(&self) -> Algorithm {
        self.algebra.algorithm()
    }
}

struct States<S> {
    list: FxIndexSet<S>,
}

impl<S: Clone + Eq + std::hash::Hash> States<S> {
    #[inline]
    fn number(&mut self, state: &S) -> u32 {
        // Most states are known, and need no clone.
        self.list.get_index_of(state).unwrap_or_else(|| self.list.insert_full(state.clone()).0) as u32
    }

    fn bytes(&self) -> usize {
        self.list.len() * (size_of::<S>() + 16)
    }
}

struct Lazy<'a, D: Decomposition> {
    automaton: D,
    operations: &'a [(D::Operation, usize)],
    states: States<D::State>,
    found: Vec<D::State>,
    /// The children by operation and parent, if the automaton has no top-down query of its own.
    listed: Option<FxHashMap<(u32, u32), Vec<u32>>>,
}

impl<D: Decomposition> Lazy<'_, D> {
    /// Numbers the states that `query` finds, until the budget is used up.
    fn collect<R>(
        &mut self,
        out: &mut Vec<u32>,
        budget: &Budget,
        query: impl FnOnce(&D, &mut dyn FnMut(&[D::State]) -> bool) -> R,
    ) -> Result<R, Limit> {
        let (mut outcome, mut rules) = (Ok(()), 0_usize);
        let result = query(&self.automaton, &mut |states| {
            out.extend(states.iter().map(|state| self.states.number(state)));
            rules += 1;
            if rules.is_multiple_of(1024) {
                outcome = budget.check(self.states.bytes() + 4 * out.len());
            }
            outcome.is_ok()
        });
        outcome.map(|()| result)
    }
}

impl<D: Decomposition> Queries for Lazy<'_, D> {
    fn is_final(&self, state: u32) -> bool {
        self.automaton.is_final(&self.states.list[state as usize])
    }

    fn parents(&mut self, operation: u32, children: &[u32], parents: &mut Vec<u32>) {
        let (operation, state) =
            (&self.operations[operation as usize].0, |child: &u32| &self.states.list[*child as usize]);
        match children {
            [left, right] => self.automaton.parents(operation, &[state(left), state(right)], &mut self.found),
            _ => self.automaton.parents(
                operation,
                &children.iter().map(state).collect::<SmallVec<[_; 4]>>(),
                &mut self.found,
            ),
        }
        self.found.iter().for_each(|parent| parents.push(self.states.number(parent)));
        self.found.clear();
    }

    fn sibling_keys(&self, operation: u32, left: bool, state: u32, keys: &mut Vec<u64>) {
        self.automaton.sibling_keys(
            &self.operations[operation as usize].0,
            left,
            &self.states.list[state as usize],
            keys,
        );
    }

    fn final_states(&mut self, operations: &[u32], budget: &Budget) -> Result<Vec<u32>, Limit> {
        let mut finals = Vec::new();
        if self.collect(&mut finals, budget, |automaton, found| automaton.final_states(found))? {
            return Ok(finals);
        }
        let mut listed: FxHashMap<(u32, u32), Vec<u32>> = FxHashMap::default();
        self.all_rules(operations, budget, &mut |operation, parent, children| {
            listed.entry((operation, parent)).or_default().extend(children)
        })?;
        self.listed = Some(listed);
        Ok((0..self.states.list.len() as u32).filter(|&state| self.is_final(state)).collect())
    }

    fn children(&mut self, operation: u32, parent: u32, children: &mut Vec<u32>, budget: &Budget) -> Result<(), Limit> {
        if let Some(listed) = &self.listed {
            children.extend(listed.get(&(operation, parent)).into_iter().flatten());
            return Ok(());
        }
        let (operation, parent) = (&self.operations[operation as usize].0, self.states.list[parent as usize].clone());
        self.collect(children, budget, |automaton, found| automaton.children(operation, &parent, found))
    }

    fn all_rules(
        &mut self,
        operations: &[u32],
        budget: &Budget,
        found: &mut dyn FnMut(u32, u32, &[u32]),
    ) -> Result<(), Limit> {
        let (mut parents, mut rules) = (Vec::new(), 0);
        let mut apply = |this: &mut Self, operation: u32, children: &[u32]| {
            this.parents(operation, children, &mut parents);
            rules += parents.len();
            parents.drain(..).for_each(|parent| found(operation, parent, children));
            budget.check(this.bytes() + 64 * rules)
        };
        let signature = self.operations;
        let arity = |operation: u32| signature[operation as usize].1;
        operations
            .iter()
            .filter(|&&operation| arity(operation) == 0)
            .try_for_each(|&constant| apply(self, constant, &[]))?;
        let mut newest = 0;
        while (newest as usize) < self.states.list.len() {
            // Each tuple is tried once: when the newest of its states comes up, at its first place in the tuple.
            for (operation, first) in
                operations.iter().flat_map(|&operation| (0..arity(operation)).map(move |at| (operation, at)))
            {
                let sizes: Vec<usize> = (0..arity(operation))
                    .map(|at| if at == first { 1 } else { newest as usize + usize::from(at > first) })
                    .collect();
                each_combination(&sizes, |choice| {
                    let children =
                        choice.iter().enumerate().map(|(at, &state)| if at == first { newest } else { state as u32 });
                    apply(self, operation, &children.collect::<SmallVec<[u32; 4]>>())
                })?;
            }
            newest += 1;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
    }
}

/// Calls `visit` with each list of numbers that are below the `sizes`.
pub(super) fn each_combination<E>(sizes: &[usize], mut visit: impl FnMut(&[usize]) -> Result<(), E>) -> Result<(), E> {
    let mut choice: SmallVec<[usize; 4]> = SmallVec::from_elem(0, sizes.len());
    while !sizes.contains(&0) {
        visit(&choice)?;
        let Some(at) = (0..sizes.len()).rfind(|&at| choice[at] + 1 < sizes[at]) else { break };
        choice[at] += 1;
        choice[at + 1..].fill(0);
    }
    Ok(())
}
