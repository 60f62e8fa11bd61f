//! From push-down to a push-down with fewer symbols.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::relation::{Classes, base_category, stts_group};
use crate::storage::{Alphabet, PushDown, Replace, Role, Storage};
use crate::strategy::interface::Strategy;
use crate::symbols::Symbol;

type ClassOf = dyn Fn(&str, usize) -> String + Send + Sync;

/// Relabels stack symbols with their classes. It loses no run, whatever the classes are.
///
/// The relation is on nonterminals: the component `A.i` becomes `class(A).i`. Markers stay as they are.
#[derive(Clone)]
pub struct Rlb {
    relation: String,
    class_of: Arc<ClassOf>,
}

impl Rlb {
    /// Relabels by a function from a nonterminal's name and fan-out to the name of its class.
    pub fn new(relation: &str, class_of: impl Fn(&str, usize) -> String + Send + Sync + 'static) -> Self {
        Self { relation: relation.to_owned(), class_of: Arc::new(class_of) }
    }

    /// One class for each fan-out.
    pub fn fan_out() -> Self {
        Self::new("fanout", |_, fan_out| format!("X_{fan_out}"))
    }

    /// NEGRA's tags and categories by group (all verbs, all pronouns, `CNP` with `NP`), for each fan-out.
    pub fn stts() -> Self {
        Self::new("stts", |name, fan_out| format!("{}_{fan_out}", stts_group(name)))
    }

    /// Each symbol's [`base_category`], for each fan-out. A symbol that binarisation has made stays apart from whole
    /// phrases, and keeps what it remembers up to the first comma.
    pub fn base() -> Self {
        Self::new("base", |name, fan_out| {
            let siblings = name.split_once("|<").and_then(|(_, rest)| rest.split(['>', ',']).next());
            format!(
                "{}{}_{fan_out}",
                base_category(name),
                siblings.map_or(String::new(), |siblings| format!("|<{siblings}>"))
            )
        })
    }

    /// The classes of a list.
    pub fn classes(relation: &str, classes: Classes) -> Self {
        Self::new(relation, move |name, _| classes.class_of(name).to_owned())
    }
}

impl fmt::Debug for Rlb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

impl Strategy for Rlb {
    type Fine = PushDown;
    type Coarse = PushDown;

    fn name(&self) -> String {
        format!("rlb={}", self.relation)
    }

    fn approximate(&self, fine: &PushDown) -> (PushDown, impl Fn(&Replace) -> Replace) {
        let (symbols, mut alphabet) = (fine.alphabet(), Alphabet::new());
        let mut known = FxHashMap::default();
        let mut relabel = |(symbol, name): (Symbol, &str)| {
            let role = symbols.role(symbol);
            if role == Role::Marker || Some(symbol) == fine.bottom() {
                return alphabet.add(name, Role::Marker);
            }
            let class = (self.class_of)(symbols.category(symbol), symbols.fan_out(symbol));
            let index = if let Role::Component { index, .. } = role { Some(index) } else { None };
            *known.entry((class, index)).or_insert_with_key(|(class, _)| alphabet.add(class, role))
        };
        let classes: Vec<Symbol> = symbols.names().iter().map(&mut relabel).collect();
        let class = move |symbol: Symbol| classes[symbol.index()];
        let coarse = PushDown::new(alphabet, fine.initial().into_iter().map(&class), fine.bottom().map(&class));
        (coarse, move |replace: &Replace| replace.map(&class))
    }
}
