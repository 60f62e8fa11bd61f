//! Learning a treebank's conventions.

use std::sync::Arc;

use fastrand::Rng;
use smol_str::SmolStr;

use super::regression::{Cases, fit};
use super::typing;
use crate::annotation::edges::each_edge;
use crate::annotation::pieces::{APOSTROPHES, plain_quote};
use crate::grammar::Grammar;
use crate::grammar::conventions::{BOUNDARY_CLASSES, Conventions};
use crate::tree::Tree;
use crate::util::classifier::naming;
use crate::util::error::Result;
use crate::util::indexed::FxIndexSet;

/// Smaller weights change next to nothing, and are most of them.
const LEAST_WEIGHT: f32 = 0.05;

/// The grammar with what else its treebank's `trees` show, as a [`Trainer`](super::Trainer) learns that: its parsers then label
/// edges, and cut running text as the treebank does. Only a `.cribble` file keeps this.
pub fn with_conventions(mut grammar: Grammar, trees: impl IntoIterator<Item = Tree>) -> Result<Grammar> {
    grammar.conventions = Some(Arc::new(learn(trees.into_iter().collect(), Rng::with_seed(0), || Ok(()))?));
    Ok(grammar)
}

/// `check` is called often, and may end the work.
pub(super) fn learn(mut trees: Vec<Tree>, mut random: Rng, check: impl Fn() -> Result<()>) -> Result<Conventions> {
    let (mut labels, mut cases, mut sentences) =
        (FxIndexSet::<SmolStr>::from_iter([SmolStr::default()]), Cases::default(), Vec::new());
    trees.retain(|tree| !tree.tagged_words().is_empty());
    let are_function_tags = trees.iter().all(|tree| tree.has_function_tags);
    for mut tree in trees {
        check()?;
        tree.set_root("ROOT");
        tree.remove_traces();
        tree.move_function_tags();
        sentences.push(Vec::from_iter(tree.leaves().into_iter().map(|leaf| tree.nodes[leaf].label.clone())));
        let gold = Vec::from_iter((0..tree.nodes.len()).map(|node| tree.annotation(node).edge.clone()));
        each_edge(&mut tree, |node, features| {
            let (class, mut numbers) = (labels.insert_full(gold[node].clone()).0, Vec::new());
            features(&mut naming(|name| numbers.push(cases.note(name, class))));
            cases.push(numbers, class);
            gold[node].clone()
        });
    }
    if labels.len() == 1 {
        (labels, cases) = Default::default();
    }
    let edges = fit(cases, labels.len(), LEAST_WEIGHT, random.fork(), &check)?;
    let clitics = typing::clitics(&sentences);
    let cases = typing::boundary_cases(&sentences, &clitics, &mut random);
    let (is_quote, words) =
        (|word: &&SmolStr| word.chars().all(|next| plain_quote(next).is_some()), || sentences.iter().flatten());
    Ok(Conventions {
        edge_labels: labels.into_iter().collect(),
        edges,
        are_function_tags,
        boundaries: fit(cases, BOUNDARY_CLASSES, LEAST_WEIGHT, random, &check)?,
        clitics,
        quotes: words().filter(is_quote).cloned().collect(),
        apostrophes: words()
            .filter(|word| !is_quote(word))
            .flat_map(|word| word.chars())
            .filter(|next| APOSTROPHES.contains(next))
            .collect(),
    })
}
