//! The items of a fine chart, each a nonterminal with a span for each component, and the edges that derive them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::chart::input::Input;
use crate::chart::plan::ids::{FineSymbol, RuleId};
use crate::chart::plan::normal::form::NormalForm;
use crate::forest::{Cost, Forest, INFINITE, Reading, SentenceForest};
use crate::util::ids::ids;
use crate::util::ragged::Ragged;

ids! {
    pub(super) struct ItemId;
    struct EdgeId;
}

/// A stretch of the sentence. All empty spans are equal, wherever they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Span(u32);

impl Span {
    #[inline(always)]
    pub fn new(start: usize, length: usize) -> Self {
        Self(if length == 0 { 0 } else { (start << 16 | length) as u32 })
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        (self.0 >> 16) as usize
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        (self.0 & 0xffff) as usize
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start() + self.length()
    }
}

/// What each edge of an item pays for its spans. [`INFINITE`] forbids the item.
#[inline]
pub(super) fn span_score(normal: &NormalForm, input: Input, nonterminal: FineSymbol, spans: &[Span]) -> Cost {
    let bounds = || SmallVec::<[_; 4]>::from_iter(spans.iter().map(|span| (span.start() as u32, span.end() as u32)));
    if input.filter.is_some_and(|filter| !filter.admits(normal.nonterminal(nonterminal), &bounds())) {
        return INFINITE;
    }
    let spans = spans.iter().map(|span| (span.start(), span.length()));
    input.scores.map_or(0, |scores| scores.fine_cost(normal.nonterminal(nonterminal), spans))
}

#[derive(Clone, Copy, Debug)]
struct Item {
    nonterminal: FineSymbol,
    first_span: u32,
    fan_out: u32,
    last_edge: EdgeId,
}

/// A rule of the normal form with the items of its children. A terminal has none; its cost is part of the edge's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub rule: RuleId,
    pub tails: [ItemId; 2],
    pub cost: Cost,
}

#[derive(Debug, Default)]
pub(super) struct Packed {
    items: Vec<Item>,
    spans: Vec<Span>,
    /// Each item with its hash. The keys lie in `items` and `spans`, which no map from a library allows for.
    numbers: HashTable<(ItemId, u32)>,
    /// Each edge with the one before it for the same item.
    edges: Vec<(Edge, EdgeId)>,
}

/// The table takes the bucket from the low bits of a hash, and a tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Packed {
    pub fn clear(&mut self) {
        self.items.clear();
        self.spans.clear();
        self.numbers.clear();
        self.edges.clear();
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The item's number. A new item gets the next one.
    #[inline]
    pub fn item(&mut self, nonterminal: FineSymbol, spans: &[Span]) -> ItemId {
        let hash = FxBuildHasher.hash_one((nonterminal, spans)) as u32;
        let same = |&(item, other): &(ItemId, u32)| {
            other == hash && self.nonterminal(item) == nonterminal && self.spans(item) == spans
        };
        if let Some(&(item, _)) = self.numbers.find(spread(hash), same) {
            return item;
        }
        let item = ItemId::new(self.items.len());
        self.items.push(Item {
            nonterminal,
            first_span: self.spans.len() as u32,
            fan_out: spans.len() as u32,
            last_edge: EdgeId::NONE,
        });
        spans.iter().for_each(|&span| self.spans.push(span));
        self.numbers.insert_unique(spread(hash), (item, hash), |&(_, hash)| spread(hash));
        item
    }

    #[inline]
    pub fn nonterminal(&self, item: ItemId) -> FineSymbol {
        self.items[item].nonterminal
    }

    #[inline]
    pub fn spans(&self, item: ItemId) -> &[Span] {
        let Item { first_span, fan_out, .. } = self.items[item];
        &self.spans[first_span as usize..][..fan_out as usize]
    }

    #[inline]
    pub fn add_edge(&mut self, item: ItemId, edge: Edge) {
        let previous = std::mem::replace(&mut self.items[item].last_edge, EdgeId::new(self.edges.len()));
        self.edges.push((edge, previous));
    }

    /// Saturates before 32-bit numbers run out.
    pub fn bytes(&self) -> usize {
        /// An entry of `numbers`, at the table's least load.
        const BYTES_PER_NUMBER: usize = 20;
        if self.spans.len().max(self.edges.len()) > 1 << 30 {
            return usize::MAX / 2;
        }
        size_of_val(&self.items[..])
            + size_of_val(&self.spans[..])
            + size_of_val(&self.edges[..])
            + self.items.len() * BYTES_PER_NUMBER
    }

    /// The derivations of `root` that count for the `input`.
    pub fn forest(&self, normal: &NormalForm, input: Input, root: ItemId) -> Forest {
        match input.filter {
            Some(_) => self.sentence_forest(normal, input, root).forest,
            None => self.forest_with(normal, root, |item, edges| self.list_edges(item, edges), |_, _| {}),
        }
    }

    /// In an order that does not depend on the search.
    fn list_edges(&self, item: ItemId, edges: &mut Vec<Edge>) {
        let link = |edge: EdgeId| self.edges.get(edge.index());
        let links = std::iter::successors(link(self.items[item].last_edge), |&&(_, previous)| link(previous));
        edges.extend(links.map(|&(edge, _)| edge));
        let spans = |edge: &Edge| edge.tails.map(|tail| tail.get().map_or(&[][..], |tail| self.spans(tail)));
        edges.sort_unstable_by(|a, b| a.rule.cmp(&b.rule).then_with(|| spans(a).cmp(&spans(b))));
    }

    /// Shows `visit` each node's item, and the edges that `list` gives it.
    fn forest_with(
        &self,
        normal: &NormalForm,
        root: ItemId,
        list: impl Fn(ItemId, &mut Vec<Edge>),
        mut visit: impl FnMut(ItemId, &[Edge]),
    ) -> Forest {
        let mut listed: Vec<Edge> = Vec::new();
        Forest::reachable(root.raw(), self.items.len(), |item, edges| {
            list(ItemId::from_raw(item), &mut listed);
            visit(ItemId::from_raw(item), &listed);
            for edge in listed.drain(..) {
                edges.add(
                    normal.rules[edge.rule].label,
                    edge.cost,
                    edge.tails.into_iter().filter_map(ItemId::get).map(ItemId::raw),
                );
            }
        })
    }

    /// The same as [`forest`](Self::forest) with the items.
    pub fn sentence_forest(&self, normal: &NormalForm, input: Input, root: ItemId) -> SentenceForest {
        self.sentence_forest_of(normal, input, root, |item, edges| self.list_edges(item, edges))
    }

    /// That of the edges which `list` gives each item, in place of its own.
    pub fn sentence_forest_of(
        &self,
        normal: &NormalForm,
        input: Input,
        root: ItemId,
        list: impl Fn(ItemId, &mut Vec<Edge>),
    ) -> SentenceForest {
        let (mut nonterminals, mut spans, mut readings) = (Vec::new(), Ragged::default(), Ragged::default());
        let forest = self.forest_with(normal, root, list, |item, edges| {
            nonterminals.push(normal.nonterminal(self.nonterminal(item)) as u32);
            spans.push(self.spans(item).iter().map(|span| (span.start() as u32, span.end() as u32)));
            for edge in edges {
                if edge.tails.contains(&ItemId::NONE) {
                    readings.push(self.readings(normal, item, edge))
                } else {
                    readings.push([])
                }
            }
        });
        let all = SentenceForest { forest, nonterminals, spans, readings, share: None };
        input.filter.into_iter().fold(all, |items, filter| filter.select(items))
    }

    fn readings(&self, normal: &NormalForm, item: ItemId, edge: &Edge) -> SmallVec<[Reading; 2]> {
        let rule = &normal.rules[edge.rule];
        let mut readings = SmallVec::new();
        if rule.children.iter().all(|&child| normal.terminal(child).is_none()) {
            return readings;
        }
        for (pieces, span) in normal.pieces(rule).zip(self.spans(item)) {
            let mut position = span.start();
            for piece in pieces {
                let side = usize::from(piece.side);
                let terminal = normal.terminal(rule.children[side]);
                readings.extend(terminal.map(|terminal| Reading { position: position as u32, terminal }));
                position +=
                    edge.tails[side].get().map_or(1, |tail| self.spans(tail)[usize::from(piece.component)].length());
            }
        }
        readings
    }
}

/// A chart that holds all derivations of its root.
pub(crate) struct Derived {
    pub(super) packed: Packed,
    pub(super) root: ItemId,
}

impl Derived {
    pub fn forest(self, normal: &NormalForm, input: Input) -> Forest {
        self.packed.forest(normal, input, self.root)
    }

    /// `None` if there is no derivation.
    pub fn sentence_forest(self, normal: &NormalForm, input: Input) -> Option<SentenceForest> {
        self.packed.sentence_forest(normal, input, self.root).unless_empty()
    }
}
