//! Tuples of strings, as multiple context-free grammars have them.
//!
//! An operation spells out its result: `[1.1 2.1][1.2]` has two components, and `1.2` is the second component of the
//! first argument. Components that it drops follow a `~`. Any other constant is a word; a leading `\` is ignored.

use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::irtg::algebra::{Algebra, Decomposition};
use crate::util::error::{Result, bail};

pub(in crate::irtg) const CLASS: &str = "StringTupleAlgebra";

#[derive(Default)]
pub(super) struct TupleAlgebra {
    pub traits: Traits,
    words: Vec<SmolStr>,
}

/// What the operations seen so far do.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub reorders: bool,
    copies: bool,
    pub drops: bool,
}

/// An argument and one of its components, from 0.
type Reference = (usize, usize);

pub(in crate::irtg) enum Operation {
    Word(SmolStr),
    Compose { components: Vec<Vec<Reference>>, fan_outs: Vec<usize>, joint: Option<[Reference; 2]> },
}

/// The components, and what is dropped.
fn read_pattern(symbol: &str) -> Option<(Vec<Vec<Reference>>, Vec<Reference>)> {
    let references = |text: &str| {
        let number = |text: &str| usize::from(text.parse::<u16>().ok()?).checked_sub(1);
        text.split_whitespace()
            .map(|both| both.split_once('.').and_then(|(a, b)| number(a).zip(number(b))))
            .collect::<Option<Vec<_>>>()
    };
    let (kept, dropped) = symbol.split_once('~').unwrap_or((symbol, ""));
    if kept.is_empty() && dropped.is_empty() && !symbol.is_empty() {
        return None;
    }
    let components =
        kept.split_inclusive(']').map(|component| references(component.strip_prefix('[')?.strip_suffix(']')?));
    components.collect::<Option<_>>().zip(references(dropped))
}

impl Algebra for TupleAlgebra {
    type Value = Vec<Vec<SmolStr>>;
    type Operation = Operation;
    type Decomposition = Tuples;

    fn operation(&mut self, symbol: &str, arity: usize) -> Result<Operation> {
        let (components, dropped) = match read_pattern(symbol) {
            Some(pattern) => pattern,
            None if arity == 0 => {
                let word = SmolStr::new(symbol.strip_prefix('\\').unwrap_or(symbol));
                self.words.push(word.clone());
                return Ok(Operation::Word(word));
            }
            None => bail!("expected an operation such as '[1.1 2.1][1.2]', found `{symbol}`"),
        };
        let mut named: Vec<Reference> = components.iter().flatten().chain(&dropped).copied().collect();
        let (uses, mut fan_outs) = (named.len(), vec![0; arity]);
        named.sort_unstable();
        named.dedup();
        for &(argument, component) in &named {
            match fan_outs.get_mut(argument) {
                Some(fan_out) if *fan_out == component => *fan_out += 1,
                _ => bail!("`{symbol}` must name each component of its {arity} arguments, and no other"),
            }
        }
        self.traits.copies |= named.len() < uses;
        self.traits.drops |= !dropped.is_empty();
        self.traits.reorders |=
            (0..arity).any(|argument| !components.iter().flatten().filter(|(of, _)| *of == argument).is_sorted());
        let joint = components.iter().flat_map(|component| component.windows(2)).find(|two| two[0].0 != two[1].0);
        Ok(Operation::Compose { joint: joint.filter(|_| arity == 2).map(|two| [two[0], two[1]]), components, fan_outs })
    }

    fn evaluate(&self, operation: &Operation, arguments: Vec<Self::Value>) -> Option<Self::Value> {
        match operation {
            Operation::Word(word) => Some(vec![vec![word.clone()]]),
            Operation::Compose { components, fan_outs, .. } => {
                let words = |references: &Vec<Reference>| {
                    references.iter().flat_map(|&(of, at)| arguments[of][at].iter().cloned()).collect()
                };
                arguments
                    .iter()
                    .map(Vec::len)
                    .eq(fan_outs.iter().copied())
                    .then(|| components.iter().map(words).collect())
            }
        }
    }

    fn result_bytes(&self, operation: &Operation, arguments: &[Self::Value]) -> Option<usize> {
        let Operation::Compose { components, .. } = operation else { return None };
        let parts = components.iter().flatten().filter_map(|&(of, at)| arguments.get(of)?.get(at));
        Some(parts.flatten().map(|word| size_of_val(word) + word.len()).sum())
    }

    fn read(&self, text: &str) -> Result<Self::Value> {
        Ok(vec![super::cuts::words(text)?])
    }

    fn show(&self, value: &Self::Value) -> String {
        match &value[..] {
            [only] => only.join(" "),
            _ => value.iter().map(|words| format!("[{}]", words.join(" "))).collect(),
        }
    }

    fn decompose(&self, value: Self::Value) -> Result<Tuples> {
        Ok(Tuples { words: value.concat(), traits: self.traits })
    }

    fn needs(&self, operation: &Operation) -> Vec<String> {
        if let Operation::Word(word) = operation { vec![word.to_string()] } else { Vec::new() }
    }

    fn atoms(&self, value: &Self::Value) -> Vec<String> {
        // A word that is dropped need not be in the input.
        value.iter().flatten().chain(self.words.iter().filter(|_| self.traits.drops)).map(SmolStr::to_string).collect()
    }
}

/// A start and an end.
pub(super) type Span = (u16, u16);

pub(super) const EMPTY: Span = (0, 0);
/// A string that is not in the input, and will have to be dropped.
pub(super) const FOREIGN: Span = (u16::MAX, u16::MAX);

/// If components are copied or dropped, a span stands for its words wherever they are, and is their first occurrence.
pub(super) struct Tuples {
    words: Vec<SmolStr>,
    traits: Traits,
}

impl Tuples {
    fn is_by_content(&self) -> bool {
        self.traits.copies || self.traits.drops
    }

    fn concatenate(&self, left: Span, right: Span) -> Option<Span> {
        if left == EMPTY || right == EMPTY {
            return Some(left.max(right));
        } else if !self.is_by_content() {
            return (left.1 == right.0).then_some((left.0, right.1));
        }
        let text = |(start, end): Span| self.words.get(start.into()..end.into());
        let found = text(left).zip(text(right)).and_then(|(before, after)| {
            let mut windows = self.words.windows(before.len() + after.len()).enumerate().skip(left.0.into());
            let (start, all) = windows.find(|(_, words)| words.starts_with(before) && words.ends_with(after))?;
            Some((start as u16, (start + all.len()) as u16))
        });
        found.or(self.traits.drops.then_some(FOREIGN))
    }
}

impl Decomposition for Tuples {
    type Operation = Operation;
    type State = SmallVec<[Span; 4]>;

    fn is_final(&self, spans: &Self::State) -> bool {
        spans[..] == [(0, self.words.len() as u16)]
    }

    fn parents(&self, operation: &Operation, children: &[&Self::State], parents: &mut Vec<Self::State>) {
        match operation {
            Operation::Word(word) => {
                let spans = (0..self.words.len() as u16)
                    .filter(|&at| self.words[usize::from(at)] == *word)
                    .map(|at| (at, at + 1));
                let spans = spans.chain(self.traits.drops.then_some(FOREIGN)).take(if self.is_by_content() {
                    1
                } else {
                    usize::MAX
                });
                parents.extend(spans.map(|span| SmallVec::from_slice(&[span])));
            }
            Operation::Compose { components, fan_outs, .. }
                if children.iter().map(|child| child.len()).eq(fan_outs.iter().copied()) =>
            {
                let span = |references: &Vec<Reference>| {
                    references.iter().try_fold(EMPTY, |left, &(of, at)| self.concatenate(left, children[of][at]))
                };
                let Some(spans) = components.iter().map(span).collect::<Option<Self::State>>() else { return };
                let mut solid: Self::State = spans.iter().copied().filter(|&span| span != EMPTY).collect();
                if self.traits.reorders {
                    solid.sort_unstable();
                }
                if self.is_by_content() || solid.windows(2).all(|two| two[0].1 <= two[1].0) {
                    parents.push(spans);
                }
            }
            Operation::Compose { .. } => {}
        }
    }

    fn sibling_keys(&self, operation: &Operation, left: bool, spans: &Self::State, keys: &mut Vec<u64>) {
        if self.is_by_content() { keys.push(0) } else { touching_keys(operation, left, spans, self.words.len(), keys) }
    }
}

/// The sibling keys of an argument whose `spans` are positions among so many `words`: where it touches the other.
pub(super) fn touching_keys(operation: &Operation, left: bool, spans: &[Span], words: usize, keys: &mut Vec<u64>) {
    let Operation::Compose { joint: Some([before, after]), .. } = operation else { return keys.push(0) };
    let is_before = (before.0 == 0) == left;
    match spans.get(if is_before { before.1 } else { after.1 }) {
        Some(&EMPTY) => keys.extend(0..=words as u64),
        span => keys.extend(span.map(|&(start, end)| u64::from(if is_before { end } else { start }))),
    }
}
