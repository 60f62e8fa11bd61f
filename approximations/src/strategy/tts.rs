//! From tree stack to push-down.

use crate::storage::{PushDown, Replace, TreeInstruction, TreeStack};
use crate::strategy::interface::Strategy;

/// Forgets the tree beside the path to the pointer, which leaves a push-down. It loses no run.
///
/// On a compiled multiple context-free grammar, the result treats each component as a nonterminal of its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tts;

impl Strategy for Tts {
    type Fine = TreeStack;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "tts".to_owned()
    }

    fn approximate(&self, fine: &TreeStack) -> (PushDown, impl Fn(&TreeInstruction) -> Replace) {
        let initial = fine.initial_agenda().iter().map(|task| task.symbol);
        let image = |instruction: &TreeInstruction| match *instruction {
            TreeInstruction::Push { current, new, .. } | TreeInstruction::Up { current, new, .. } => {
                Replace::new([current], [current, new])
            }
            TreeInstruction::Down { current, old, new } => Replace::new([current, old], [new]),
            TreeInstruction::Enter { current, ref agenda, .. } => {
                Replace::new([current], agenda.iter().map(|task| task.symbol))
            }
            TreeInstruction::Pop { current } => Replace::new([current], []),
        };
        (PushDown::new(fine.alphabet.clone(), initial, fine.bottom()), image)
    }
}
