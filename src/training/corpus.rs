//! A treebank as derivations of its unsplit grammar.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::glue::with_glue;
use super::hints::{HintValues, Hints};
use super::regression::Cases;
use crate::grammar::{Derivation, Grammar};
use crate::latent::graph::{Edge, Factor, Graph, NO_CHILD};
use crate::latent::skeleton::Skeleton;
use crate::latent::tagger::each_feature;
use crate::latent::vocabulary::Vocabulary;
use crate::tree::Tree;
use crate::treebank::{Deriver, Extractor, HeadRules, Settings};
use crate::util::error::Result;
use crate::util::indexed::FxIndexSet;
use crate::util::ragged::NONE;

/// One tree. Each node has one edge, whose number is one less, and that is also the number of its emission.
pub(super) struct Example {
    pub graph: Graph,
    /// By edge: its word's entry in the vocabulary, or [`NONE`].
    pub entries: Vec<u32>,
    /// By edge.
    pub hints: Vec<Hints>,
    /// Each word with the number of its tag.
    pub words: Vec<(SmolStr, usize)>,
}

pub(super) struct Corpus {
    pub base: Grammar,
    pub skeleton: Skeleton,
    pub vocabulary: Vocabulary,
    pub examples: Vec<Example>,
    pub hint_values: HintValues,
}

impl Corpus {
    /// `check` is called for each tree, and may end the work.
    pub fn new(trees: &[Tree], heads: &HeadRules, check: impl Fn() -> Result<()>) -> Result<Self> {
        // The states learn what context there is to know.
        let settings = Settings { horizontal: 0, vertical: 1, functions: false, ..Settings::default() };
        let mut extractor = Extractor::new(settings).head_rules(heads.clone());
        trees.iter().try_for_each(|tree| check().map(|()| extractor.add(tree.clone())))?;
        let base = with_glue(&extractor.grammar()?)?;
        let (skeleton, deriver) = (Skeleton::new(&base)?, Deriver::new(&base));
        let (mut examples, mut positions, mut hint_values) = (Vec::new(), Vec::new(), HintValues::default());
        for tree in trees {
            check()?;
            let prepared = deriver.grammar_tree(tree);
            if prepared.children(Tree::ROOT).len() > 0 {
                let (example, own) = Example::new(&prepared, &deriver.derivation(tree)?, &skeleton, &mut hint_values);
                examples.push(example);
                positions.push(own);
            }
        }
        let vocabulary = Vocabulary::new(skeleton.tags.len(), enter_words(&mut examples, &positions));
        Ok(Self { base, skeleton, vocabulary, examples, hint_values })
    }

    /// Each word with its features, for the tagger.
    pub fn tagged_words(&self) -> Cases {
        let mut cases = Cases::default();
        for Example { words, .. } in &self.examples {
            let mut rows = vec![Vec::new(); words.len()];
            let bare = Vec::from_iter(words.iter().map(|(word, _)| word.as_str()));
            each_feature(&bare, |position, name| rows[position].push(cases.note(name, words[position].1)));
            rows.into_iter().zip(words).for_each(|(row, &(_, tag))| cases.push(row, tag));
        }
        cases
    }

    pub fn category(&self, edge: &Edge) -> usize {
        self.skeleton.productions[edge.production as usize].lhs
    }
}

impl Example {
    /// Without its entries. Also gives the position of each edge's word, if it has one.
    fn new(tree: &Tree, derivation: &Derivation, skeleton: &Skeleton, values: &mut HintValues) -> (Self, Vec<u32>) {
        // An extracted rule has its children in the order of the tree.
        let mut steps = vec![0; tree.nodes.len()];
        for node in tree.preorder().filter(|&node| tree.position(node).is_none()) {
            tree.children(node).zip(derivation.children(steps[node])).for_each(|(child, step)| steps[child] = step);
        }
        let category = |node: usize| skeleton.productions[skeleton.production_of(derivation.rule(steps[node]))].lhs;
        let (mut graph, mut numbers) = (Graph::default(), vec![NO_CHILD; tree.nodes.len()]);
        let (mut words, mut positions) = (vec![Default::default(); tree.leaves().len()], Vec::new());
        let nodes: Vec<usize> = tree.postorder().filter(|&node| tree.position(node).is_none()).collect();
        for &node in &nodes {
            let production = skeleton.production_of(derivation.rule(steps[node]));
            let tails = [0, 1].map(|place| tree.children(node).nth(place).map_or(NO_CHILD, |child| numbers[child]));
            let emission = graph.edges.len() as u32;
            graph.edges.push(Edge { production: production as u32, tails, emission, input: Factor::ONE });
            numbers[node] = graph.close_node();
            let first = tree.children(node).next().expect("a phrase has a child");
            positions.push(tree.nodes[first].position);
            if let Some((position, tag)) = tree.position(first).zip(skeleton.tag_of(production)) {
                words[position] = (tree.label(first).into(), tag);
            }
        }
        (Self { graph, entries: Vec::new(), hints: values.of_nodes(tree, &nodes, category), words }, positions)
    }
}

/// Gives the examples their entries. A sentence's first word counts in lower case, if its tag has that word too.
fn enter_words(examples: &mut [Example], positions: &[Vec<u32>]) -> FxIndexSet<(usize, SmolStr)> {
    let seen: FxHashSet<(SmolStr, usize)> = examples.iter().flat_map(|each| each.words.iter().cloned()).collect();
    let mut pairs = FxIndexSet::default();
    for (example, positions) in examples.iter_mut().zip(positions) {
        let enter = |&position: &u32| {
            let Some(written) = example.words.get(position as usize) else { return NONE };
            let lowered = (position == 0).then(|| (written.0.to_lowercase().into(), written.1));
            let (word, tag) = lowered.filter(|pair| seen.contains(pair)).unwrap_or_else(|| written.clone());
            pairs.insert_full((tag, word)).0 as u32
        };
        example.entries = positions.iter().map(enter).collect();
    }
    pairs
}
