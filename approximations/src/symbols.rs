//! Names as small numbers.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The number of a name in a [`Symbols`] table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Symbol(u32);

impl Symbol {
    /// The symbol with this number.
    ///
    /// # Panics
    /// If the number needs more than 32 bits.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("fewer than 2³² symbols"))
    }

    /// The symbol's number. A table counts from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A table of distinct names, numbered in order of arrival.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    // All names share one string. An `IndexSet<String>` would keep an allocation for each word of a grammar.
    text: String,
    ends: Vec<usize>,
    by_name: HashTable<Symbol>,
}

fn name_in<'a>(text: &'a str, ends: &[usize], symbol: Symbol) -> &'a str {
    let start = symbol.index().checked_sub(1).map_or(0, |previous| ends[previous]);
    &text[start..ends[symbol.index()]]
}

impl Symbols {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol of a name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> Symbol {
        if let Some(known) = self.get(name) {
            return known;
        }
        let symbol = Symbol::new(self.len());
        self.text.push_str(name);
        self.ends.push(self.text.len());
        let hash = |symbol: &Symbol| FxBuildHasher.hash_one(name_in(&self.text, &self.ends, *symbol));
        self.by_name.insert_unique(hash(&symbol), symbol, hash);
        symbol
    }

    /// A new symbol: `name`, with a number appended if that is taken.
    pub fn fresh(&mut self, name: &str) -> Symbol {
        let before = self.len();
        let mut symbol = self.intern(name);
        let mut suffix = before;
        while self.len() == before {
            symbol = self.intern(&format!("{name}~{suffix}"));
            suffix += 1;
        }
        symbol
    }

    /// The symbol of a name, if the table has it.
    pub fn get(&self, name: &str) -> Option<Symbol> {
        self.by_name.find(FxBuildHasher.hash_one(name), |&symbol| self.name(symbol) == name).copied()
    }

    /// The name of one of this table's symbols.
    #[inline]
    pub fn name(&self, symbol: Symbol) -> &str {
        name_in(&self.text, &self.ends, symbol)
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether the table has no symbols.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// All symbols with their names, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Symbol, &str)> {
        (0..self.len()).map(Symbol::new).map(|symbol| (symbol, self.name(symbol)))
    }
}

/// As the list of names.
#[cfg(feature = "serde")]
impl serde::Serialize for Symbols {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(|(_, name)| name))
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Symbols {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = Vec::<String>::deserialize(deserializer)?;
        let mut symbols = Self { by_name: HashTable::with_capacity(names.len()), ..Self::default() };
        names.iter().for_each(|name| _ = symbols.fresh(name));
        Ok(symbols)
    }
}
