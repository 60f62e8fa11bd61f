//! `cribble_approximations::strategy`

use std::fmt::Debug;

use cribble_approximations::Weight;
use cribble_approximations::strategy::{Classes, InstructionOf, Ptk, Rlb, Strategy, Tts, base_category};

use crate::Own;

signatures! {
    base_category => fn(name: &str) -> &str;

    Classes::new => fn() -> Classes;
    Classes::insert => fn(it: &mut Classes, member: &str, class: &str) -> Option<String>;
    Classes::set_rest => fn(it: &mut Classes, class: &str) -> Option<String>;
    Classes::class_of => fn['a](it: &'a Classes, name: &'a str) -> &'a str;

    Ptk::new => fn(height: usize) -> Ptk;

    Rlb::new => fn(relation: &str, class_of: impl Fn(&str, usize) -> String + Send + Sync + 'static) -> Rlb;
    Rlb::fan_out => fn() -> Rlb;
    Rlb::stts => fn() -> Rlb;
    Rlb::base => fn() -> Rlb;
    Rlb::classes => fn(relation: &str, classes: Classes) -> Rlb;

    T::name => fn[T: Strategy](it: &T) -> String;
    T::approximate => fn['it, T: Strategy](
        it: &'it T, fine: &T::Fine
    ) -> (T::Coarse, impl Fn(&InstructionOf<T::Fine>) -> InstructionOf<T::Coarse>);
    T::weight => fn[T: Strategy, W: Weight](it: &T, instruction: &InstructionOf<T::Fine>, weight: W) -> W;
}

implements! {
    Classes: Clone, Debug, Default, Send, Sync;
    Ptk: Clone, Copy, Debug, Send, Strategy, Sync;
    Rlb: Clone, Debug, Send, Strategy, Sync;
    Tts: Clone, Copy, Debug, Default, Send, Strategy, Sync;
}

fn constants() {
    let _: Tts = Tts;
}

fn instruction_of<S: cribble_approximations::Storage>(it: InstructionOf<S>) -> S::Instruction {
    it
}

impl<T: Strategy> Strategy for Own<T> {
    type Fine = T::Fine;
    type Coarse = T::Coarse;
    fn name(&self) -> String {
        unimplemented!()
    }
    fn approximate(
        &self,
        fine: &Self::Fine,
    ) -> (Self::Coarse, impl Fn(&InstructionOf<Self::Fine>) -> InstructionOf<Self::Coarse>) {
        T::approximate(&self.0, fine)
    }
}
