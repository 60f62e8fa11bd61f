//! `cribble_approximations::storage`

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use cribble_approximations::lookahead::{BoxedLookahead, Trellis};
use cribble_approximations::storage::{
    Alphabet, Finite, PushDown, Relation, Replace, Role, Storage, Task, TopK, TreeConfiguration, TreeInstruction,
    TreeStack, Window,
};
use cribble_approximations::{Automaton, Budget, Limit, Symbol, Symbols, Weight, Word};
use smallvec::SmallVec;

use crate::Own;

signatures! {
    Alphabet::new => fn() -> Alphabet;
    Alphabet::intern => fn(it: &mut Alphabet, name: &str) -> Symbol;
    Alphabet::add => fn(it: &mut Alphabet, category: &str, role: Role) -> Symbol;
    Alphabet::names => fn(it: &Alphabet) -> &Symbols;
    Alphabet::role => fn(it: &Alphabet, symbol: Symbol) -> Role;
    Alphabet::category => fn(it: &Alphabet, symbol: Symbol) -> &str;
    Alphabet::fan_out => fn(it: &Alphabet, symbol: Symbol) -> usize;

    Finite::new => fn(initial: u32, accepting: impl IntoIterator<Item = u32>) -> Finite;

    PushDown::new => fn(
        alphabet: impl Into<Arc<Alphabet>>, initial: impl IntoIterator<Item = Symbol>, bottom: Option<Symbol>
    ) -> PushDown;
    PushDown::alphabet => fn(it: &PushDown) -> &Alphabet;
    PushDown::bottom => fn(it: &PushDown) -> Option<Symbol>;

    Relation::new => fn(pairs: impl IntoIterator<Item = (u32, u32)>) -> Relation;

    Replace::new => fn(pops: impl IntoIterator<Item = Symbol>, pushes: impl IntoIterator<Item = Symbol>) -> Replace;
    Replace::pops => fn(it: &Replace) -> &[Symbol];
    Replace::pushes => fn(it: &Replace) -> &[Symbol];
    Replace::map => fn(it: &Replace, image: impl Fn(Symbol) -> Symbol) -> Replace;

    T::initial => fn[T: Storage](it: &T) -> T::Configuration;
    T::is_final => fn[T: Storage](it: &T, configuration: &T::Configuration) -> bool;
    T::apply => fn[T: Storage](
        it: &T, instruction: &T::Instruction, configuration: &T::Configuration
    ) -> impl IntoIterator<Item = T::Configuration>;
    T::kind => fn[T: Storage]() -> &'static str;
    T::top => fn[T: Storage](it: &T, configuration: &T::Configuration) -> Option<Symbol>;
    T::guard => fn[T: Storage](it: &T, instruction: &T::Instruction) -> Option<Symbol>;
    T::heap_bytes => fn[T: Storage](it: &T, configuration: &T::Configuration) -> usize;
    T::lookahead => fn[T: Storage, W: Weight](
        automaton: &Automaton<T, W>, word: &Word<W>, budget: &Budget
    ) -> Result<Option<BoxedLookahead<T, W>>, Limit>;

    Task::new => fn(symbol: Symbol, child: u32) -> Task;

    TopK::new => fn(push_down: PushDown, height: usize) -> TopK;
    TopK::push_down => fn(it: &TopK) -> &PushDown;
    TopK::trellis => fn[W: Weight](
        automaton: &Automaton<TopK, W>, word: &Word<W>, budget: &Budget
    ) -> Result<Trellis<TopK, W>, Limit>;

    TreeInstruction::current => fn(it: &TreeInstruction) -> Symbol;

    TreeStack::new => fn(
        alphabet: impl Into<Arc<Alphabet>>, initial: impl IntoIterator<Item = Task>, bottom: Option<Symbol>
    ) -> TreeStack;
    TreeStack::alphabet => fn(it: &TreeStack) -> &Alphabet;
    TreeStack::initial_agenda => fn(it: &TreeStack) -> &[Task];
    TreeStack::bottom => fn(it: &TreeStack) -> Option<Symbol>;
}

implements! {
    Alphabet: Clone, Debug, Default, Send, Sync;
    Finite: Clone, Debug, Send, Storage, Sync;
    PushDown: Clone, Debug, Send, Storage, Sync;
    Relation: Clone, Debug, Eq, Hash, PartialEq, Send, Sync;
    Replace: Clone, Debug, Eq, Hash, PartialEq, Send, Sync;
    Role: Clone, Copy, Debug, Eq, Hash, PartialEq, Send, Sync;
    Task: Clone, Copy, Debug, Eq, Hash, PartialEq, Send, Sync;
    TopK: Clone, Debug, Send, Storage, Sync;
    TreeConfiguration: Clone, Debug, Eq, Hash, PartialEq;
    TreeInstruction: Clone, Debug, Eq, Hash, PartialEq, Send, Sync;
    TreeStack: Clone, Debug, Send, Storage, Sync;
    Window: Clone, Debug, Eq, Hash, PartialEq, Send, Sync;
}

fn role(it: &Role) {
    match it {
        Role::Plain | Role::Marker => {}
        Role::Component { index, fan_out } => {
            let _: &usize = index;
            let _: &usize = fan_out;
        }
        _ => {}
    }
}

impl<T: Storage> Storage for Own<T> {
    type Configuration = T::Configuration;
    type Instruction = T::Instruction;
    fn initial(&self) -> Self::Configuration {
        unimplemented!()
    }
    fn is_final(&self, _: &Self::Configuration) -> bool {
        unimplemented!()
    }
    fn apply(
        &self,
        instruction: &Self::Instruction,
        configuration: &Self::Configuration,
    ) -> impl IntoIterator<Item = Self::Configuration> {
        T::apply(&self.0, instruction, configuration)
    }
}

fn task(it: &Task) {
    let Task { symbol, child, .. } = it;
    let _: &Symbol = symbol;
    let _: &u32 = child;
}

fn tree_instruction(it: &TreeInstruction) {
    match it {
        TreeInstruction::Push { child, current, new } => {
            let _: &u32 = child;
            let _: &Symbol = current;
            let _: &Symbol = new;
        }
        TreeInstruction::Up { child, current, old, new } => {
            let _: &u32 = child;
            let _: &Symbol = current;
            let _: &Symbol = old;
            let _: &Symbol = new;
        }
        TreeInstruction::Down { current, old, new } => {
            let _: &Symbol = current;
            let _: &Symbol = old;
            let _: &Symbol = new;
        }
        TreeInstruction::Enter { current, mark, agenda } => {
            let _: &Symbol = current;
            let _: &u32 = mark;
            let _: &SmallVec<[Task; 2]> = agenda;
        }
        TreeInstruction::Pop { current } => {
            let _: &Symbol = current;
        }
        _ => {}
    }
}
