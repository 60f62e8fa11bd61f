//! The symbols on a stack.

use crate::symbols::{Symbol, Symbols};

/// What a stack symbol stands for. Relabelling uses it to carry a relation on nonterminals over to the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Itself, or a nonterminal of a context-free grammar.
    Plain,
    /// One component of a nonterminal. Its name is the nonterminal's, a full stop and the index.
    Component {
        /// Which component, from 0.
        index: usize,
        /// How many the nonterminal has.
        fan_out: usize,
    },
    /// The bottom of the stack, the start, or a terminal that is still to be read. Relabelling leaves it alone.
    Marker,
}

/// Named stack symbols, each with its [`Role`].
#[derive(Clone, Debug, Default)]
pub struct Alphabet {
    names: Symbols,
    roles: Vec<Role>,
}

impl Alphabet {
    /// An empty alphabet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol of a name, which is added as a plain symbol if it is new.
    pub fn intern(&mut self, name: &str) -> Symbol {
        let symbol = self.names.intern(name);
        self.roles.resize(self.names.len(), Role::Plain);
        symbol
    }

    /// A new symbol for `category` in this role, even if another has the same name.
    pub fn add(&mut self, category: &str, role: Role) -> Symbol {
        self.roles.push(role);
        match role {
            Role::Component { index, .. } => self.names.fresh(&format!("{category}.{index}")),
            _ => self.names.fresh(category),
        }
    }

    /// The symbols' names.
    pub fn names(&self) -> &Symbols {
        &self.names
    }

    /// What a symbol stands for.
    pub fn role(&self, symbol: Symbol) -> Role {
        self.roles[symbol.index()]
    }

    /// A symbol's name without its component index.
    pub fn category(&self, symbol: Symbol) -> &str {
        let name = self.names.name(symbol);
        match self.role(symbol) {
            Role::Component { .. } => name.rsplit_once('.').map_or(name, |(category, _)| category),
            _ => name,
        }
    }

    /// The fan-out of the nonterminal that a symbol belongs to; 1 if it is not a component.
    pub fn fan_out(&self, symbol: Symbol) -> usize {
        match self.role(symbol) {
            Role::Component { fan_out, .. } => fan_out,
            _ => 1,
        }
    }
}
