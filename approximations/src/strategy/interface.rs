//! What a strategy must provide.

use crate::automaton::Automaton;
use crate::storage::Storage;
use crate::weight::Weight;

/// The instruction type of a storage.
pub type InstructionOf<S> = <S as Storage>::Instruction;

/// A map from one storage to another, and from its instructions to the other's.
///
/// The searches rely on one law: **the image of every accepting fine run is an accepting coarse run that is no worse.**
/// Then the coarse automaton loses no run, and its weights bound the fine ones. [`Chain::check`](crate::Chain::check)
/// tests the law on sample words.
pub trait Strategy {
    /// The storage that it approximates.
    type Fine: Storage;
    /// The storage that it gives.
    type Coarse: Storage;

    /// The name of its layer in statistics and messages.
    fn name(&self) -> String;

    /// The coarse storage, and the image of each fine instruction.
    #[allow(clippy::type_complexity, reason = "an alias cannot name a closure")]
    fn approximate(
        &self,
        fine: &Self::Fine,
    ) -> (Self::Coarse, impl Fn(&InstructionOf<Self::Fine>) -> InstructionOf<Self::Coarse>);

    /// The coarse weight of a transition. Anything worse than `weight` may break the law.
    fn weight<W: Weight>(&self, _instruction: &InstructionOf<Self::Fine>, weight: W) -> W {
        weight
    }

    /// A cost for each transition of `coarse`, in place of the best weight of the transitions that it merges.
    /// `images` has the coarse transition for each fine one, and [`Weight::as_cost`] gives their costs.
    ///
    /// None may be negative. An image may cost more than its fine transition, as long as no whole run's image does.
    fn costs<W: Weight>(
        &self,
        _fine: &Automaton<Self::Fine, W>,
        _coarse: &Automaton<Self::Coarse, W>,
        _images: &[usize],
    ) -> Option<Vec<f64>> {
        None
    }
}
