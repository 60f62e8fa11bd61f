//! All that a trace shows, in names and numbers. The page's script reads it as JSON.

use serde::Serialize;

use crate::tree::Tree;

#[derive(Debug, Serialize)]
pub(super) struct Record {
    /// Those that the automata read.
    pub words: Vec<String>,
    /// The status, with its reason.
    pub status: String,
    /// What the reader must know about the costs.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub parses: Vec<Parse>,
    /// The coarsest first.
    pub layers: Vec<Layer>,
}

#[derive(Debug)]
pub(super) struct Parse {
    pub cost: f64,
    pub tree: Tree,
    /// If another parse has the same tree: that one's rank, and this one's tree in the grammar's own symbols.
    pub twin: Option<(usize, Tree)>,
}

impl Parse {
    /// What tells it from its twin.
    pub fn remark(&self) -> Option<String> {
        let advice = "--distinct lists different trees";
        self.twin.as_ref().map(|(rank, _)| {
            format!("the same tree as {rank}, by other rules ({advice}); in the grammar's own symbols:")
        })
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Layer {
    pub name: String,
    pub kind: &'static str,
    pub runs: Vec<Run>,
    /// Why it was skipped, or why it has no more runs.
    pub notes: Vec<String>,
    pub chart: Option<Chart>,
}

#[derive(Debug, Serialize)]
pub(super) struct Run {
    pub cost: f64,
    pub steps: Vec<Step>,
    pub lifting: Option<Lifting>,
}

/// A transition and what it leads to. The first step of a run is its start, and has no instruction.
#[derive(Debug, Serialize)]
pub(super) struct Step {
    pub instruction: String,
    /// The grammar's rule that the transition is a part of.
    pub rule: Option<String>,
    pub position: usize,
    pub state: u32,
    pub cost: f64,
    /// Several if instructions are ambiguous.
    pub storage: Vec<Content>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Content {
    Text { text: String },
    Stack { symbols: Vec<String>, is_cut: bool },
    Tree { nodes: Vec<Node> },
}

/// A node of a tree in preorder.
#[derive(Debug, Serialize)]
pub(super) struct Node {
    pub depth: usize,
    pub child: u32,
    pub mark: String,
    pub symbols: Vec<String>,
    pub has_pointer: bool,
}

/// A run in the next finer layer.
#[derive(Debug, Serialize)]
pub(super) struct Lifting {
    pub verdict: Verdict,
    /// The verdict in words.
    pub summary: String,
    /// As far as they hold.
    pub steps: Vec<Step>,
    pub refusal: Option<Refusal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Holds,
    Fails,
    Undecided,
}

#[derive(Debug, Serialize)]
pub(super) struct Refusal {
    pub instruction: String,
    pub rule: Option<String>,
    pub reason: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Chart {
    /// What became of its items, in words.
    pub summary: String,
    pub symbols: Vec<String>,
    pub spans: Vec<Span>,
}

#[derive(Debug, Serialize)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
    /// By fate: kept, stopped and spared.
    pub counts: [usize; 3],
    pub items: Vec<Item>,
}

/// The numbers of its symbol and its fate, its inside cost, and that of the best run through it. A page has very many.
pub(super) type Item = (u32, u8, f32, Option<f32>);
