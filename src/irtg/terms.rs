//! The terms of a homomorphism. Equal terms are stored once, and have one number.

use cribble_approximations::{Symbol, Symbols};
use smallvec::SmallVec;

use crate::util::indexed::{FxIndexMap, FxIndexSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// The value of a child, from 0.
    Variable(u32),
    Operation(u32),
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Term {
    head: Head,
    arguments: SmallVec<[u32; 2]>,
}

#[derive(Debug, Default)]
pub(crate) struct Terms {
    symbols: Symbols,
    /// Each operation's symbol and arity.
    operations: FxIndexSet<(Symbol, usize)>,
    /// Each term with its number of variables.
    widths: FxIndexMap<Term, u32>,
}

impl Terms {
    /// The operation's number, and whether it is new.
    pub fn operation(&mut self, symbol: &str, arity: usize) -> (u32, bool) {
        let (number, is_new) = self.operations.insert_full((self.symbols.intern(symbol), arity));
        (number as u32, is_new)
    }

    pub fn operation_count(&self) -> usize {
        self.operations.len()
    }

    pub fn symbol(&self, operation: u32) -> &str {
        self.symbols.name(self.operations[operation as usize].0)
    }

    pub fn term(&mut self, head: Head, arguments: &[u32]) -> u32 {
        let below: u32 = arguments.iter().map(|&argument| self.widths[argument as usize]).sum();
        let width = below + u32::from(matches!(head, Head::Variable(_)));
        let (number, _) = self.widths.insert_full(Term { head, arguments: arguments.into() }, width);
        number as u32
    }

    #[inline]
    fn get(&self, term: u32) -> &Term {
        self.widths.get_index(term as usize).expect("one of these terms").0
    }

    #[inline]
    pub fn head(&self, term: u32) -> Head {
        self.get(term).head
    }

    #[inline]
    pub fn arguments(&self, term: u32) -> &[u32] {
        &self.get(term).arguments
    }

    /// How many variables the term holds.
    #[inline]
    pub fn width(&self, term: u32) -> usize {
        self.widths[term as usize] as usize
    }

    /// The heads in the term, from left to right.
    pub fn preorder(&self, term: u32) -> impl Iterator<Item = Head> + '_ {
        let mut stack: SmallVec<[u32; 8]> = SmallVec::from_slice(&[term]);
        std::iter::from_fn(move || {
            let term = stack.pop()?;
            stack.extend(self.arguments(term).iter().rev().copied());
            Some(self.head(term))
        })
    }

    pub fn variables(&self, term: u32) -> impl Iterator<Item = u32> + '_ {
        self.preorder(term).filter_map(|head| if let Head::Variable(child) = head { Some(child) } else { None })
    }

    pub fn operations(&self, term: u32) -> impl Iterator<Item = u32> + '_ {
        self.preorder(term)
            .filter_map(|head| if let Head::Operation(operation) = head { Some(operation) } else { None })
    }
}
