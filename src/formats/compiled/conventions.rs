//! A treebank's conventions as bytes. `docs/training.md` has the layout.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::trained::damaged;
use crate::grammar::Grammar;
use crate::grammar::conventions::{BOUNDARY_CLASSES, Conventions};
use crate::util::classifier::{Classifier, StoredClassifier};
use crate::util::error::Result;

#[derive(Serialize, Deserialize)]
struct Stored {
    edge_labels: Vec<SmolStr>,
    edges: StoredClassifier,
    are_function_tags: bool,
    boundaries: StoredClassifier,
    clitics: BTreeSet<SmolStr>,
    quotes: BTreeSet<SmolStr>,
    apostrophes: BTreeSet<char>,
}

/// `None` if the grammar has none.
pub(crate) fn write(grammar: &Grammar) -> Option<Vec<u8>> {
    let own = grammar.conventions.as_deref()?;
    let stored = Stored {
        edge_labels: own.edge_labels.clone(),
        edges: own.edges.stored(),
        are_function_tags: own.are_function_tags,
        boundaries: own.boundaries.stored(),
        clitics: own.clitics.clone(),
        quotes: own.quotes.clone(),
        apostrophes: own.apostrophes.clone(),
    };
    Some(postcard::to_allocvec(&stored).expect("all lists know their lengths"))
}

pub(crate) fn read(bytes: &[u8]) -> Result<Arc<Conventions>> {
    let read = || {
        let (Stored { edge_labels, edges, are_function_tags, boundaries, clitics, quotes, apostrophes }, []) =
            postcard::take_from_bytes(bytes).ok()?
        else {
            return None;
        };
        let (edges, boundaries) =
            (Classifier::of_stored(edges, edge_labels.len())?, Classifier::of_stored(boundaries, BOUNDARY_CLASSES)?);
        Some(Arc::new(Conventions { edge_labels, edges, are_function_tags, boundaries, clitics, quotes, apostrophes }))
    };
    read().ok_or_else(|| damaged("edge labels or word boundaries"))
}
