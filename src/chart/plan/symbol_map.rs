//! The map on stack symbols behind a strategy. It is read off the automata, so it serves users' strategies too.

use cribble_approximations::storage::{PushDown, Replace, TreeInstruction, TreeStack};
use cribble_approximations::{Automaton, Layer, LogProbability, Storage, Symbol};
use rustc_hash::FxHashSet;

use super::ids::SpanSymbol;

/// The image of each fine symbol, as far as it is known.
struct SymbolMap(Vec<SpanSymbol>);

impl SymbolMap {
    /// Notes that `from` becomes `to`. Returns false if that contradicts what is known.
    fn maps(&mut self, from: &[Symbol], to: &[Symbol]) -> bool {
        from.len() == to.len()
            && from.iter().zip(to).all(|(from, to)| {
                let image = SpanSymbol::new(to.index());
                std::mem::replace(&mut self.0[from.index()], image).get().is_none_or(|known| known == image)
            })
    }

    fn maps_instruction(&mut self, fine: &Replace, image: &Replace) -> bool {
        self.maps(fine.pops(), image.pops()) && self.maps(fine.pushes(), image.pushes())
    }

    fn finish(self, is_consistent: bool, layer: &Layer<LogProbability>) -> Result<Vec<SpanSymbol>, String> {
        if is_consistent { Ok(self.0) } else { Err(format!("`{}` does more than map stack symbols", layer.name())) }
    }
}

/// The image of each transition of the layer before `layer`, whose automaton is `coarse`.
fn images<'a, S: Storage<Instruction = Replace>>(
    coarse: &'a Automaton<S, LogProbability>,
    layer: &'a Layer<LogProbability>,
) -> impl Iterator<Item = &'a Replace> {
    layer.images().iter().map(|&image| coarse.transitions()[image].instruction())
}

/// What an instruction of a compiled grammar does to the agendas on the path to the pointer.
fn as_replace(instruction: &TreeInstruction) -> Option<Replace> {
    match instruction {
        TreeInstruction::Enter { current, agenda, .. } => {
            Some(Replace::new([*current], agenda.iter().map(|task| task.symbol)))
        }
        TreeInstruction::Pop { current } => Some(Replace::new([*current], [])),
        _ => None,
    }
}

/// `images` has the `layer`'s transition for each fine one.
pub(super) fn from_tree_stack(
    fine: &Automaton<TreeStack, LogProbability>,
    coarse: &Automaton<PushDown, LogProbability>,
    images: &[usize],
    layer: &Layer<LogProbability>,
) -> Result<Vec<SpanSymbol>, String> {
    let mut map = SymbolMap(vec![SpanSymbol::NONE; fine.storage().alphabet().names().len()]);
    let initial: Vec<Symbol> = fine.storage().initial_agenda().iter().map(|task| task.symbol).collect();
    let is_consistent = map.maps(&initial, &coarse.storage().initial())
        && fine.transitions().iter().zip(images).all(|(transition, &image)| {
            let image = coarse.transitions()[image].instruction();
            as_replace(transition.instruction()).is_some_and(|replace| map.maps_instruction(&replace, image))
        });
    map.finish(is_consistent, layer)
}

/// `stack` is the storage of `coarse`, or the push-down whose top that keeps.
pub(super) fn from_push_down<S: Storage<Instruction = Replace>>(
    fine: &Automaton<PushDown, LogProbability>,
    coarse: &Automaton<S, LogProbability>,
    stack: &PushDown,
    layer: &Layer<LogProbability>,
) -> Result<Vec<SpanSymbol>, String> {
    let mut map = SymbolMap(vec![SpanSymbol::NONE; fine.storage().alphabet().names().len()]);
    let mut pairs = fine.transitions().iter().zip(images(coarse, layer));
    let is_consistent = map.maps(&fine.storage().initial(), &stack.initial())
        && pairs.all(|(transition, image)| map.maps_instruction(transition.instruction(), image));
    map.finish(is_consistent, layer)
}

/// Whether no two symbols have one image.
pub(super) fn is_one_to_one(map: &[SpanSymbol]) -> bool {
    let mut seen = FxHashSet::default();
    map.iter().filter_map(|image| image.get()).all(|image| seen.insert(image))
}
