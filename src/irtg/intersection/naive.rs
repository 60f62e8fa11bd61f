//! The naive bottom-up intersection: each new item is tried with all items of its sibling states.

use cribble_approximations::Limit;
use smallvec::SmallVec;

use super::invhom::InverseHomomorphism;
use super::items::Items;
use super::task::Intersection;
use crate::forest::Forest;
use crate::irtg::queries::{Queries, each_combination};
use crate::util::ragged::Ragged;

pub(crate) fn intersect(task: &Intersection, automaton: &mut dyn Queries) -> Result<Forest, Limit> {
    let mut invhom = InverseHomomorphism::new(&task.interpretation.terms, automaton, task.budget);
    let (mut items, mut steps) = (Items::default(), 0_usize);
    let mut apply = |items: &mut Items, number: u32, leaves: &[u32]| {
        let rule = task.automaton.rule(number as usize);
        let parts: SmallVec<[u32; 4]> = leaves.iter().map(|&item| items.list[item as usize].part).collect();
        for part in invhom.parents(task.interpretation.image(rule.label), &parts)? {
            items.derive(task.active.local[rule.parent as usize], part, number, leaves);
        }
        steps += 1;
        if steps.is_multiple_of(1024) { task.budget.check(items.bytes() + invhom.automaton.bytes()) } else { Ok(()) }
    };
    for rule in task.active_rules().filter(|rule| task.index.leaves[rule.number].is_empty()) {
        apply(&mut items, rule.number as u32, &[])?;
    }
    let uses = task
        .active_rules()
        .flat_map(|rule| task.leaf_states(rule).enumerate().map(move |(at, state)| (state, (rule.number, at))));
    let uses = Ragged::grouped(task.active.states.len(), uses);
    let mut done: Vec<Vec<u32>> = vec![Vec::new(); task.active.states.len()];
    let mut newest = 0;
    while let Some(state) = items.list.get(newest as usize).map(|item| item.node) {
        done[state as usize].push(newest);
        for &(rule, first) in &uses[state as usize] {
            // A list that holds the new item twice is made only at its first place.
            let candidates = |(at, sibling): (usize, u32)| match &done[sibling as usize][..] {
                all if at == first => &all[all.len() - 1..],
                [older @ .., _] if at < first && sibling == state => older,
                all => all,
            };
            let lists: SmallVec<[&[u32]; 4]> =
                task.leaf_states(task.automaton.rule(rule)).enumerate().map(candidates).collect();
            each_combination(&lists.iter().map(|list| list.len()).collect::<SmallVec<[_; 4]>>(), |choice| {
                let leaves: SmallVec<[u32; 4]> = choice.iter().zip(&lists).map(|(&at, list)| list[at]).collect();
                apply(&mut items, rule as u32, &leaves)
            })?;
        }
        newest += 1;
    }
    let finals = items.matching(|item| item.node < task.final_count() && automaton.is_final(item.part));
    task.forest((items.list.len(), items.bytes()), &finals, |item, rules| {
        items.edges(item).for_each(|(rule, leaves)| rules.add(rule, leaves));
        Ok(())
    })
}
