//! From a push-down or a tree stack to one with fewer symbols.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::relation::{Classes, base_category, stts_group};
use crate::storage::{Alphabet, PushDown, Replace, Role, Storage, Task, TreeInstruction, TreeStack};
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

    /// The alphabet of the classes, and each symbol's class.
    fn relabel(&self, symbols: &Alphabet, bottom: Option<Symbol>) -> (Alphabet, impl Fn(Symbol) -> Symbol + use<>) {
        let (mut alphabet, mut known) = (Alphabet::new(), FxHashMap::default());
        let mut relabel = |(symbol, name): (Symbol, &str)| {
            let role = symbols.role(symbol);
            if role == Role::Marker || Some(symbol) == bottom {
                return alphabet.add(name, Role::Marker);
            }
            let class = (self.class_of)(symbols.category(symbol), symbols.fan_out(symbol));
            let index = if let Role::Component { index, .. } = role { Some(index) } else { None };
            *known.entry((class, index)).or_insert_with_key(|(class, _)| alphabet.add(class, role))
        };
        let classes: Vec<Symbol> = symbols.names().iter().map(&mut relabel).collect();
        (alphabet, move |symbol: Symbol| classes[symbol.index()])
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
        let (alphabet, class) = self.relabel(fine.alphabet(), fine.bottom());
        let coarse = PushDown::new(alphabet, fine.initial().into_iter().map(&class), fine.bottom().map(&class));
        (coarse, move |replace: &Replace| replace.map(&class))
    }
}

/// An [`Rlb`] on the tree stack itself, so that it may stand before [`Tts`](super::Tts). The nodes keep their marks.
#[derive(Clone, Debug)]
pub struct TreeRlb(pub Rlb);

impl Strategy for TreeRlb {
    type Fine = TreeStack;
    type Coarse = TreeStack;

    fn name(&self) -> String {
        self.0.name()
    }

    fn approximate(&self, fine: &TreeStack) -> (TreeStack, impl Fn(&TreeInstruction) -> TreeInstruction) {
        let (alphabet, class) = self.0.relabel(fine.alphabet(), fine.bottom());
        let initial = fine.initial_agenda().iter().map(|task| Task::new(class(task.symbol), task.child));
        let coarse = TreeStack::new(alphabet, initial, fine.bottom().map(&class));
        let image = move |instruction: &TreeInstruction| {
            let mut image = instruction.clone();
            let relabel = |symbol: &mut Symbol| *symbol = class(*symbol);
            match &mut image {
                TreeInstruction::Push { current, new, .. } => [current, new].into_iter().for_each(relabel),
                TreeInstruction::Up { current, old, new, .. } | TreeInstruction::Down { current, old, new } => {
                    [current, old, new].into_iter().for_each(relabel)
                }
                TreeInstruction::Enter { current, agenda, .. } => {
                    agenda.iter_mut().map(|task| &mut task.symbol).chain([current]).for_each(relabel)
                }
                TreeInstruction::Pop { current } => relabel(current),
            }
            image
        };
        (coarse, image)
    }
}
