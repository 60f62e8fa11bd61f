//! Fewer joins for the same costs.
//!
//! Joining two symbols takes a step for each split point, and applying a unary rule only one. So productions that agree
//! in two of their three symbols share one join, and a helper symbol with unary rules stands for the third.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use serde::{Deserialize, Serialize};

use crate::util::ragged::Ragged;

/// The fewest productions that are worth a helper: if they have many split points, and if a child is one word long.
const LEAST_GROUP: [usize; 2] = [2, 4];

/// `lhs → rhs`, padded with ε. `rule` is the transition's number, or one past the last for a production without a cost.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Production {
    pub lhs: u32,
    pub rhs: [u32; 2],
    pub rule: u32,
}

/// The place of the left-hand side among a production's symbols.
const PARENT: usize = 2;

fn symbols(production: &Production) -> [u32; 3] {
    [production.rhs[0], production.rhs[1], production.lhs]
}

pub(super) struct Factored {
    /// A unary one has ε as its second child.
    pub productions: Vec<Production>,
    pub helpers: usize,
    /// By transition, the children of the join that it shares with others for the same left-hand side.
    pub shared_joins: Vec<Option<[u32; 2]>>,
}

/// Productions that give the symbols below `first_helper` the same costs as the `binary` ones do. The largest groups
/// are taken first. `free` is the number of transitions.
pub(super) fn factor(
    binary: &[Production],
    is_word: impl Fn(u32) -> bool,
    first_helper: u32,
    epsilon: u32,
    free: u32,
) -> Factored {
    let mut numbers: FxHashMap<[u32; 3], u32> =
        FxHashMap::with_capacity_and_hasher(2 * binary.len(), Default::default());
    let mut memberships = Vec::with_capacity(3 * binary.len());
    for (production, number) in binary.iter().zip(0_u32..) {
        for open in 0..3 {
            let mut key = symbols(production);
            // A word that is left out would turn one split point into many.
            if open == PARENT || !is_word(key[open]) || is_word(key[1 - open]) {
                key[open] = u32::MAX;
                let fresh = numbers.len() as u32;
                memberships.push((*numbers.entry(key).or_insert(fresh), (number, open as u32)));
            }
        }
    }
    let groups = Ragged::grouped(numbers.len(), memberships.iter().copied());
    let mut agenda: BinaryHeap<(usize, usize)> =
        (0..groups.len()).map(|group| (groups[group].len(), group)).filter(|&(size, _)| size > 1).collect();
    let (mut is_done, mut factored, mut helper) =
        (vec![false; binary.len()], Vec::with_capacity(binary.len() * 5 / 4), first_helper);
    let mut shared_joins = vec![None; free as usize + 1];
    while let Some((size, group)) = agenda.pop() {
        let members: Vec<usize> =
            groups[group].iter().map(|&(number, _)| number as usize).filter(|&number| !is_done[number]).collect();
        let (mut shared, open) = (symbols(&binary[groups[group][0].0 as usize]), groups[group][0].1 as usize);
        if members.len() < LEAST_GROUP[usize::from((0..PARENT).any(|side| side != open && is_word(shared[side])))] {
            continue;
        } else if members.len() < size {
            agenda.push((members.len(), group));
            continue;
        }
        shared[open] = helper;
        for number in members {
            let (Production { lhs, rule, .. }, own) = (binary[number], symbols(&binary[number])[open]);
            let (lhs, child) = if open == PARENT { (lhs, helper) } else { (helper, own) };
            factored.push(Production { lhs, rhs: [child, epsilon], rule });
            is_done[number] = true;
            shared_joins[rule as usize] = (open != PARENT).then_some([shared[0], shared[1]]);
        }
        factored.push(Production { lhs: shared[PARENT], rhs: [shared[0], shared[1]], rule: free });
        helper += 1;
    }
    factored.extend(binary.iter().zip(is_done).filter(|(_, is_done)| !is_done).map(|(production, _)| *production));
    Factored { productions: factored, helpers: (helper - first_helper) as usize, shared_joins }
}
