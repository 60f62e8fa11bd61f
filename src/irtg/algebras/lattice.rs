//! Tuples of strings over an input that has several words at each position, for operations that copy nothing.
//!
//! Unlike those of [`tuples`](super::tuples), its states always say where each component lies, so that costs can depend
//! on that. It serves to verify and count, and no grammar file can name it.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::tuples::{EMPTY, FOREIGN, Operation, Span, TupleAlgebra, touching_keys};
use crate::irtg::algebra::{Algebra, Decomposition};
use crate::query::sentence::MAX_WORDS;
use crate::util::error::{Error, Result, bail};

#[derive(Default)]
pub(in crate::irtg) struct LatticeAlgebra(TupleAlgebra);

/// For each position, the words that it may hold.
type Positions = Vec<Vec<SmolStr>>;

impl Algebra for LatticeAlgebra {
    type Value = Positions;
    type Operation = Operation;
    type Decomposition = Lattice;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        self.0.operation(symbol, arity)
    }

    /// No term stands for a whole lattice.
    fn evaluate(&self, _: &Operation, _: Vec<Positions>) -> Option<Positions> {
        None
    }

    fn read(&self, text: &str) -> Result<Positions> {
        serde_json::from_str(text).map_err(|error| Error::new(error.to_string()))
    }

    fn show(&self, positions: &Positions) -> String {
        serde_json::json!(positions).to_string()
    }

    fn decompose(&self, positions: Positions) -> Result<Lattice> {
        if positions.len() > MAX_WORDS {
            bail!("the sentence has {} words; the limit is {MAX_WORDS}", positions.len());
        }
        Ok(Lattice { positions, drops: self.0.traits.drops, reorders: self.0.traits.reorders })
    }

    fn needs(&self, operation: &Operation) -> Vec<String> {
        self.0.needs(operation)
    }

    fn atoms(&self, positions: &Positions) -> Vec<String> {
        self.0.atoms(positions)
    }
}

/// A component that will be dropped is empty or [`FOREIGN`], whatever its words, so each derivation has one run.
pub(in crate::irtg) struct Lattice {
    positions: Positions,
    drops: bool,
    reorders: bool,
}

type Spans = SmallVec<[Span; 4]>;

fn is_placed(span: Span) -> bool {
    span != EMPTY && span != FOREIGN
}

fn concatenate(left: Span, right: Span) -> Option<Span> {
    match (left, right) {
        (EMPTY, other) | (other, EMPTY) => Some(other),
        (FOREIGN, FOREIGN) => Some(FOREIGN),
        _ => (left.1 == right.0).then_some((left.0, right.1)),
    }
}

impl Lattice {
    fn compose(&self, components: &[Vec<(usize, usize)>], children: &[&Spans]) -> Option<Spans> {
        let whole = |parts: &Vec<(usize, usize)>| {
            parts.iter().try_fold(EMPTY, |left, &(of, at)| concatenate(left, children[of][at]))
        };
        let spans: Spans = components.iter().map(whole).collect::<Option<_>>()?;
        let mut placed: Spans = spans.iter().copied().filter(|&span| is_placed(span)).collect();
        if self.reorders {
            placed.sort_unstable();
        }
        let words = |spans: &Spans| -> usize {
            spans.iter().filter(|&&span| is_placed(span)).map(|&(start, end)| usize::from(end - start)).sum()
        };
        let keeps_all_placed =
            || !self.drops || words(&placed) == children.iter().map(|child| words(child)).sum::<usize>();
        (placed.windows(2).all(|two| two[0].1 <= two[1].0) && keeps_all_placed()).then_some(spans)
    }
}

impl Decomposition for Lattice {
    type Operation = Operation;
    type State = Spans;

    fn is_final(&self, spans: &Spans) -> bool {
        spans[..] == [(0, self.positions.len() as u16)]
    }

    fn parents(&self, operation: &Operation, children: &[&Spans], parents: &mut Vec<Spans>) {
        match operation {
            Operation::Word(word) => {
                let places = (0..).zip(&self.positions).filter(|(_, words)| words.contains(word));
                let spans = places.map(|(at, _)| (at, at + 1)).chain(self.drops.then_some(FOREIGN));
                parents.extend(spans.map(|span| Spans::from_slice(&[span])));
            }
            Operation::Compose { components, fan_outs, .. } => {
                if children.iter().map(|child| child.len()).eq(fan_outs.iter().copied()) {
                    parents.extend(self.compose(components, children));
                }
            }
        }
    }

    fn sibling_keys(&self, operation: &Operation, left: bool, spans: &Spans, keys: &mut Vec<u64>) {
        if self.drops { keys.push(0) } else { touching_keys(operation, left, spans, self.positions.len(), keys) }
    }
}
