//! The terms of a homomorphism. Equal terms are stored once, and have one number.

use cribble_approximations::{Symbol, Symbols};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::util::ragged::Ragged;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// The value of a child, from 0.
    Variable(u32),
    Operation(u32),
}

#[derive(Debug, Default)]
pub(crate) struct Terms {
    symbols: Symbols,
    /// Each operation's symbol and arity.
    operations: Vec<(Symbol, usize)>,
    operation_numbers: FxHashMap<(Symbol, usize), u32>,
    /// Each term's head and number of variables.
    heads: Vec<(Head, u32)>,
    arguments: Ragged<u32>,
    numbers: FxHashMap<(Head, SmallVec<[u32; 2]>), u32>,
}

impl Terms {
    /// The operation's number, and whether it is new.
    pub fn operation(&mut self, symbol: &str, arity: usize) -> (u32, bool) {
        let (key, fresh) = ((self.symbols.intern(symbol), arity), self.operations.len() as u32);
        let number = *self.operation_numbers.entry(key).or_insert(fresh);
        self.operations.extend((number == fresh).then_some(key));
        (number, number == fresh)
    }

    pub fn operation_count(&self) -> usize {
        self.operations.len()
    }

    pub fn symbol(&self, operation: u32) -> &str {
        self.symbols.name(self.operations[operation as usize].0)
    }

    pub fn term(&mut self, head: Head, arguments: &[u32]) -> u32 {
        *self.numbers.entry((head, arguments.into())).or_insert_with(|| {
            let below: u32 = arguments.iter().map(|&argument| self.heads[argument as usize].1).sum();
            self.heads.push((head, below + u32::from(matches!(head, Head::Variable(_)))));
            self.arguments.push(arguments.iter().copied());
            self.heads.len() as u32 - 1
        })
    }

    #[inline]
    pub fn head(&self, term: u32) -> Head {
        self.heads[term as usize].0
    }

    #[inline]
    pub fn arguments(&self, term: u32) -> &[u32] {
        &self.arguments[term as usize]
    }

    /// How many variables the term holds.
    #[inline]
    pub fn width(&self, term: u32) -> usize {
        self.heads[term as usize].1 as usize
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
