//! A derivation in the order in which its tree is written.

use super::derivation::{Derivation, Step};
use super::rules::{Grammar, Rule};
use crate::util::ragged::NONE;

/// A step in a walk around a derivation's tree.
#[derive(Clone, Copy)]
pub(crate) enum Bracket<'a> {
    Open(Rule<'a>),
    /// With its position in the yield.
    Word(usize),
    Close,
}

impl Derivation {
    /// Walks around the tree, with children in the order of their first words. An empty phrase comes before the word at
    /// which it is first entered.
    pub(crate) fn brackets<'a>(&self, grammar: &'a Grammar) -> Vec<Bracket<'a>> {
        #[derive(Clone, Copy)]
        struct Link {
            parent: u32,
            first: u32,
            last: u32,
            next: u32,
            has_words: bool,
            is_placed: bool,
        }
        const LOOSE: Link =
            Link { parent: NONE, first: NONE, last: NONE, next: NONE, has_words: false, is_placed: false };
        // The nodes, and then the words.
        let mut links = Vec::with_capacity(2 * self.size());
        links.resize(self.size(), LOOSE);
        for node in (0..self.size()).rev() {
            self.children(node).for_each(|child| links[child].parent = node as u32);
            links[node].has_words = self.children(node).any(|child| links[child].has_words)
                || grammar.rule(self.rule(node)).has_terminals();
        }
        let place = |links: &mut [Link], mut node: usize, climbs: bool| {
            while node != 0 && !std::mem::replace(&mut links[node].is_placed, true) {
                let parent = links[node].parent as usize;
                match std::mem::replace(&mut links[parent].last, node as u32) {
                    NONE => links[parent].first = node as u32,
                    sibling => links[sibling as usize].next = node as u32,
                }
                node = if climbs { parent } else { 0 };
            }
        };
        self.walk(grammar, |step| match step {
            Step::Enter { node, .. } if !links[node].has_words => place(&mut links, node, false),
            Step::Enter { .. } => {}
            Step::Read { node, .. } => {
                let word = links.len();
                links.push(Link { parent: node as u32, ..LOOSE });
                place(&mut links, word, true);
            }
        });
        (1..self.size()).for_each(|dropped| place(&mut links, dropped, false));
        let (mut node, mut is_entering, mut brackets) = (0, true, Vec::with_capacity(links.len() + self.size()));
        while let Some(link) = links.get(node) {
            match node.checked_sub(self.size()) {
                Some(position) => brackets.push(Bracket::Word(position)),
                None if is_entering => brackets.push(Bracket::Open(grammar.rule(self.rule(node)))),
                None => {}
            }
            if is_entering && link.first != NONE {
                node = link.first as usize;
                continue;
            } else if node < self.size() {
                brackets.push(Bracket::Close);
            }
            (node, is_entering) =
                if link.next == NONE { (link.parent as usize, false) } else { (link.next as usize, true) };
        }
        brackets
    }
}
