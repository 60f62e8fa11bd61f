//! From a sentence to its derivations: recognition, recovery, and refinement by features.

use std::sync::Arc;

use cribble_approximations::{Budget, Limit};
use smol_str::SmolStr;

use super::automaton::Automaton;
use super::features::{Featured, GRAVE};
use super::recognition::Table;
use super::recovery::{self, Anchoring, NO_ADJUNCTION, Recovered};
use super::refinement::refine;
use super::tree::Constituent;
use super::{Chart, Ltag, MAX_WORDS};
use crate::query::derivations::{Application, Derivations, Rules};
use crate::query::sums::Marginals;
use crate::util::error::{Error, Result};

/// The search for the most telling clash may take so many bytes beyond the skeletons' forest.
const EXPLAINING_BYTES: usize = 64 << 20;

/// For each of a forest's labels, its anchored tree.
struct Anchored<'a>(&'a Ltag, Vec<Anchoring>);

impl Rules for Anchored<'_> {
    fn application(&self, label: u32) -> Application {
        let Anchoring { tree: rule, weight, .. } = self.1[label as usize];
        Application { rule, rank: self.0.rank(rule as usize), weight }
    }

    fn gains_weight(&self, _: u32) -> Error {
        unreachable!("each tree reads a word, so there is no cycle")
    }
}

impl Ltag {
    /// Unless it `is_by_word`, different words with the same trees share their items.
    fn table(&self, words: &[&str], shares: bool, is_by_word: bool, budget: &Budget) -> Result<Table, Limit> {
        if words.len() > MAX_WORDS {
            return Err(Limit::Memory);
        }
        let mut automata: Vec<(Arc<Automaton>, Vec<u16>)> = Vec::new();
        for (automaton, position) in words.iter().map(|word| self.automaton(word)).zip(0..) {
            match automata.iter_mut().find(|(known, at)| {
                Arc::ptr_eq(known, &automaton)
                    && (!is_by_word || words[usize::from(at[0])] == words[usize::from(position)])
            }) {
                Some((_, positions)) => positions.push(position),
                None => automata.push((automaton, vec![position])),
            }
        }
        if !shares {
            let members = automata
                .iter()
                .flat_map(|(automaton, positions)| automaton.members.iter().map(move |member| (member, positions)));
            let usable = members
                .filter(|(member, _)| member.steps.iter().all(|step| step.can_scan(&|word| words.contains(&word))));
            automata = usable
                .map(|(member, positions)| (Arc::new(Automaton::new(vec![member.clone()])), positions.clone()))
                .collect();
        }
        Table::recognise(automata, words, &Constituent::Initial(self.start.clone()), budget)
    }

    /// The derivations that unify, the number of items, and the skeletons' derivations if only features stand in the way.
    fn recover(
        &self,
        words: &[&str],
        shares: bool,
        is_by_word: bool,
        budget: &Budget,
    ) -> Result<(Recovered, usize, Option<Recovered>), Limit> {
        let table = self.table(words, shares, is_by_word || self.has_features(), budget)?;
        let (skeleton, items) =
            (recovery::recover(&table, words, &Constituent::Initial(self.start.clone()), budget)?, table.items.len());
        drop(table);
        let Some(grammar) = self.featured().filter(|_| !skeleton.is_empty()) else {
            return Ok((skeleton, items, None));
        };
        let refined = refine(grammar, &skeleton, words, 0, budget)?;
        let skeleton = refined.is_empty().then_some(skeleton);
        Ok((refined, items, skeleton))
    }

    fn derivations(&self, recovered: &Recovered) -> Derivations<'_> {
        Derivations::new(recovered.forest().0, Anchored(self, recovered.labels.clone()))
    }

    /// A clash in a derivation that has as few as possible, since that is most likely the one that was meant.
    fn explain(&self, grammar: Featured, skeleton: &Recovered, words: &[&str], budget: &Budget) -> Option<String> {
        let modest = budget.clone().with_memory(budget.memory().min(skeleton.edges.bytes() + EXPLAINING_BYTES));
        let mut nearly =
            (1..=GRAVE + 1).map_while(|tolerated| refine(grammar, skeleton, words, tolerated, &modest).ok());
        let best = self
            .derivations(nearly.find(|found| !found.is_empty()).as_ref().unwrap_or(skeleton))
            .best(1, budget)
            .ok()?;
        self.clash(best.parses.first()?.derivation()?, words)
    }

    /// Recognises a sentence and recovers the derivations whose features unify. Unless it `shares`, each tree has an
    /// automaton of its own.
    pub fn chart(&self, words: &[&str], shares: bool, budget: &Budget) -> Result<Chart<'_>, Limit> {
        let (recovered, items, skeleton) = self.recover(words, shares, false, budget)?;
        let mut all = self.derivations(&recovered);
        all.clash = self
            .featured()
            .zip(skeleton)
            .and_then(|(grammar, skeleton)| self.explain(grammar, &skeleton, words, budget));
        Ok(Chart { all, items })
    }

    pub(crate) fn marginals(&self, words: &[&str], budget: &Budget) -> Result<Marginals> {
        let (recovered, ..) = self.recover(words, true, true, budget).map_err(Error::stopped)?;
        let ((forest, spans), labels) = (recovered.forest(), &recovered.labels);
        let mut counts = vec![0.0; labels.len()];
        let sums =
            Derivations::new(forest, Anchored(self, labels.clone())).marginals(budget, |node, label, count| {
                let (span, anchoring) =
                    (spans[node as usize], (label != NO_ADJUNCTION).then(|| &labels[label as usize])?);
                counts[label as usize] += count;
                let ends =
                    Vec::from_iter([span.start].into_iter().chain(span.gap().into_iter().flatten()).chain([span.end]));
                let blocks = ends
                    .chunks(2)
                    .map(|ends| usize::from(ends[0])..usize::from(ends[1]))
                    .filter(|block| !block.is_empty());
                Some((
                    format!("{}/{}", self.trees[anchoring.tree as usize].name, anchoring.words(words).join("+")),
                    blocks.collect(),
                ))
            })?;
        let used = labels.iter().zip(counts).filter(|&(_, count)| count > 0.0);
        let anchored_counts =
            used.map(|(label, count)| (label.tree, label.words(words).into_iter().map(SmolStr::new).collect(), count));
        Ok(Marginals { anchored_counts: anchored_counts.collect(), ..sums })
    }
}
