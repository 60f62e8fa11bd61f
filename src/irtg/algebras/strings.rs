//! Strings, and the strings with a gap that tree-adjoining grammars wrap around others.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::cuts::each_cut;
use crate::irtg::algebra::{Algebra, Algorithm, ChildSink, Decomposition};
use crate::util::error::{Result, bail};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::irtg) enum StringAlgebra {
    Binary,
    Wide,
    Tag,
}

pub(in crate::irtg) enum Operation {
    Word(SmolStr),
    Empty,
    EmptyPair,
    /// Of this many strings.
    Concatenate(usize),
    /// A string and a pair.
    Prepend,
    /// A pair and a string.
    Append,
    /// A pair around a string.
    Wrap,
    /// A pair around a pair.
    WrapPair,
}

#[derive(Clone)]
pub(in crate::irtg) struct Words {
    words: Vec<SmolStr>,
    /// Where a pair's second string starts.
    gap: Option<usize>,
}

/// A span, and for a pair the span of its gap.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::irtg) struct Part {
    start: u32,
    end: u32,
    gap: Option<(u32, u32)>,
}

fn span(start: u32, end: u32) -> Part {
    Part { start, end, gap: None }
}

fn pair(start: u32, gap_start: u32, gap_end: u32, end: u32) -> Part {
    Part { start, end, gap: Some((gap_start, gap_end)) }
}

pub(in crate::irtg) struct Spans {
    words: Vec<SmolStr>,
    /// The length of the shortest span.
    least: u32,
}

impl Algebra for StringAlgebra {
    type Value = Words;
    type Operation = Operation;
    type Decomposition = Spans;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        Ok(match (*self, symbol, arity) {
            (Self::Tag, "*E*", 0) => Operation::Empty,
            (Self::Tag, "*EE*", 0) => Operation::EmptyPair,
            (_, "__*__", 0) => Operation::Word("*".into()),
            (_, word, 0) => Operation::Word(word.into()),
            (Self::Binary | Self::Wide, "*", 2) | (Self::Tag, "*CONC11*", 2) => Operation::Concatenate(2),
            (Self::Wide, _, _) if symbol == format!("conc{arity}") => Operation::Concatenate(arity),
            (Self::Tag, "*CONC12*", 2) => Operation::Prepend,
            (Self::Tag, "*CONC21*", 2) => Operation::Append,
            (Self::Tag, "*WRAP21*", 2) => Operation::Wrap,
            (Self::Tag, "*WRAP22*", 2) => Operation::WrapPair,
            _ => bail!("this string algebra has no operation `{symbol}` with {arity} arguments"),
        })
    }

    fn evaluate(&self, operation: &Operation, arguments: Vec<Words>) -> Option<Words> {
        let gaps: SmallVec<[Option<usize>; 2]> = arguments.iter().map(|argument| argument.gap).collect();
        let (at, gap) = match (operation, &gaps[..]) {
            (Operation::Word(word), _) => return Some(Words { words: vec![word.clone()], gap: None }),
            (Operation::Empty, _) => (None, None),
            (Operation::EmptyPair, _) => (None, Some(0)),
            (Operation::Concatenate(_), gaps) if gaps.iter().all(Option::is_none) => (None, None),
            (Operation::Prepend, [None, Some(gap)]) => (None, Some(arguments[0].words.len() + gap)),
            (Operation::Append, &[Some(gap), None]) => (None, Some(gap)),
            (Operation::Wrap, &[Some(gap), None]) => (Some(gap), None),
            (Operation::WrapPair, &[Some(outer), Some(inner)]) => (Some(outer), Some(outer + inner)),
            _ => return None,
        };
        let words = arguments.into_iter().map(|argument| argument.words).reduce(|mut words, more| {
            let at = at.unwrap_or(words.len());
            words.splice(at..at, more);
            words
        });
        Some(Words { words: words.unwrap_or_default(), gap })
    }

    fn read(&self, text: &str) -> Result<Words> {
        Ok(Words { words: super::cuts::words(text)?, gap: None })
    }

    fn show(&self, value: &Words) -> String {
        let join =
            |words: &[SmolStr]| words.iter().filter(|word| !word.is_empty()).cloned().collect::<Vec<_>>().join(" ");
        value.gap.map_or_else(
            || join(&value.words),
            |gap| format!("[{}, {}]", join(&value.words[..gap]), join(&value.words[gap..])),
        )
    }

    fn decompose(&self, value: Words) -> Result<Spans> {
        Ok(Spans { words: value.words, least: u32::from(*self != Self::Tag) })
    }

    fn needs(&self, operation: &Operation) -> Vec<String> {
        if let Operation::Word(word) = operation { vec![word.to_string()] } else { Vec::new() }
    }

    fn atoms(&self, value: &Words) -> Vec<String> {
        value.words.iter().map(SmolStr::to_string).collect()
    }

    fn algorithm(&self) -> Algorithm {
        if *self == Self::Binary { Algorithm::Condensed } else { Algorithm::Sibling }
    }
}

impl Decomposition for Spans {
    type Operation = Operation;
    type State = Part;

    fn is_final(&self, part: &Part) -> bool {
        *part == span(0, self.words.len() as u32)
    }

    fn parents(&self, operation: &Operation, children: &[&Part], parents: &mut Vec<Part>) {
        let n = self.words.len() as u32;
        match (operation, children) {
            (Operation::Word(word), _) => {
                parents.extend((0..n).filter(|&at| self.words[at as usize] == *word).map(|at| span(at, at + 1)))
            }
            (Operation::Empty, _) => parents.extend((0..=n).map(|at| span(at, at))),
            (Operation::EmptyPair, _) => parents.extend((0..=n).flat_map(|i| (i..=n).map(move |j| pair(i, i, j, j)))),
            (Operation::Wrap | Operation::WrapPair, [outer, inner]) => {
                let fits = outer.gap == Some((inner.start, inner.end))
                    && inner.gap.is_some() == matches!(operation, Operation::WrapPair);
                parents.extend(fits.then_some(Part { gap: inner.gap, ..**outer }));
            }
            _ => {
                let gapped = match operation {
                    Operation::Append => Some(0),
                    Operation::Prepend => Some(1),
                    _ => None,
                };
                let kinds_fit =
                    children.iter().enumerate().all(|(at, child)| child.gap.is_some() == (Some(at) == gapped));
                if kinds_fit && children.windows(2).all(|two| two[0].end == two[1].start) {
                    let gap = gapped.and_then(|at| children[at].gap);
                    parents.push(Part { start: children[0].start, end: children[children.len() - 1].end, gap });
                }
            }
        }
    }

    fn sibling_keys(&self, operation: &Operation, left: bool, part: &Part, keys: &mut Vec<u64>) {
        let both = |(start, end): (u32, u32)| u64::from(start) << 32 | u64::from(end);
        keys.extend(match (operation, left) {
            (Operation::Wrap | Operation::WrapPair, true) => part.gap.map(both),
            (Operation::Wrap | Operation::WrapPair, false) => Some(both((part.start, part.end))),
            (_, true) => Some(part.end.into()),
            (_, false) => Some(part.start.into()),
        });
    }

    fn final_states(&self, found: &mut ChildSink<Part>) -> bool {
        found(&[span(0, self.words.len() as u32)]);
        true
    }

    fn children(&self, operation: &Operation, &Part { start, end, gap }: &Part, found: &mut ChildSink<Part>) {
        match (operation, gap) {
            (&Operation::Concatenate(parts), None) => each_cut(start, end, parts, self.least, &mut |cuts| {
                found(&cuts.windows(2).map(|two| span(two[0], two[1])).collect::<SmallVec<[Part; 4]>>())
            }),
            (Operation::Prepend, Some((j, k))) => {
                (start..=j).all(|cut| found(&[span(start, cut), pair(cut, j, k, end)]))
            }
            (Operation::Append, Some((j, k))) => (k..=end).all(|cut| found(&[pair(start, j, k, cut), span(cut, end)])),
            (Operation::Wrap, None) => {
                (start..=end).all(|i| (i..=end).all(|l| found(&[pair(start, i, l, end), span(i, l)])))
            }
            (Operation::WrapPair, Some((j, k))) => {
                (start..=j).all(|i| (k..=end).all(|l| found(&[pair(start, i, l, end), pair(i, j, k, l)])))
            }
            _ => true,
        };
    }
}
