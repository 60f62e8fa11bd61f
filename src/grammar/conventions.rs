//! What a treebank does beyond its grammar: how it cuts text into words, and how it labels edges. `annotation` applies them.

use std::collections::BTreeSet;

use smol_str::SmolStr;

use crate::util::classifier::Classifier;

/// Those of the classifier of boundaries: within a word, between words, and between sentences.
pub(crate) const BOUNDARY_CLASSES: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct Conventions {
    /// The classes of `edges`, with the empty label for none. There are none if the treebank has no labels.
    pub edge_labels: Vec<SmolStr>,
    pub edges: Classifier,
    /// Whether the treebank writes them into its phrases' labels, as in `NP-SBJ`.
    pub are_function_tags: bool,
    pub boundaries: Classifier,
    /// The words with an apostrophe that are typed as a part of their neighbours, such as `n't`, in lower case.
    pub clitics: BTreeSet<SmolStr>,
    /// The quotation marks that the treebank has, and the apostrophes within its words.
    pub quotes: BTreeSet<SmolStr>,
    pub apostrophes: BTreeSet<char>,
}
