//! The finite storage that keeps the top of a push-down.

use smallvec::SmallVec;

use super::push_down::{PushDown, Replace};
use super::sketch::Sketch;
use crate::automaton::Automaton;
use crate::budget::{Budget, Limit};
use crate::lookahead::{BoxedLookahead, Trellis, ViableTops, WindowRuns};
use crate::storage::interface::Storage;
use crate::symbols::Symbol;
use crate::weight::Weight;
use crate::word::Word;

/// A push-down that forgets all but its top `k` symbols. Popping into the forgotten part may uncover any symbol.
#[derive(Clone, Debug)]
pub struct TopK {
    push_down: PushDown,
    height: usize,
}

/// A configuration of [`TopK`]. Once it has forgotten something, it stands for every stack that ends in its symbols.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    kept: SmallVec<[Symbol; 6]>,
    forgotten: bool,
}

impl Window {
    /// The top last.
    pub(crate) fn symbols(&self) -> &[Symbol] {
        &self.kept
    }

    pub(crate) fn has_forgotten(&self) -> bool {
        self.forgotten
    }
}

impl TopK {
    /// Keeps the top `height` symbols of `push_down`.
    pub fn new(push_down: PushDown, height: usize) -> Self {
        Self { push_down, height }
    }

    /// The storage whose top it keeps.
    pub fn push_down(&self) -> &PushDown {
        &self.push_down
    }

    pub(crate) fn height(&self) -> usize {
        self.height
    }

    /// The trellis of `word`, without the states whose top cannot start what follows.
    pub fn trellis<W: Weight>(
        automaton: &Automaton<Self, W>,
        word: &Word<W>,
        budget: &Budget,
    ) -> Result<Trellis<Self, W>, Limit> {
        let storage = automaton.storage();
        let viable = ViableTops::new(&storage.push_down, automaton.transitions(), word, budget)?;
        Trellis::of_viable(automaton, word, budget, |position, replace| {
            storage.height == 0 || viable.allows(position, replace)
        })
    }

    fn window(&self, below: &[Symbol], above: &[Symbol], forgotten: bool) -> Window {
        let excess = (below.len() + above.len()).saturating_sub(self.height);
        Window { kept: below.iter().chain(above).skip(excess).copied().collect(), forgotten: forgotten || excess > 0 }
    }
}

impl Storage for TopK {
    type Configuration = Window;
    type Instruction = Replace;

    fn initial(&self) -> Window {
        self.window(&self.push_down.initial(), &[], false)
    }

    fn is_final(&self, window: &Window) -> bool {
        match window.kept[..] {
            [] => window.forgotten,
            [last] => self.push_down.bottom().is_none_or(|bottom| bottom == last),
            _ => false,
        }
    }

    fn apply(&self, replace: &Replace, window: &Window) -> impl IntoIterator<Item = Window> {
        let kept = window.kept.len().checked_sub(replace.pops().len()).or(window.forgotten.then_some(0));
        kept.filter(|_| replace.fits(&window.kept))
            .map(|kept| self.window(&window.kept[..kept], replace.pushes(), window.forgotten))
    }

    fn kind() -> &'static str {
        "finite"
    }

    fn top(&self, window: &Window) -> Option<Symbol> {
        window.kept.last().copied()
    }

    fn guard(&self, replace: &Replace) -> Option<Symbol> {
        self.push_down.guard(replace)
    }

    fn heap_bytes(&self, window: &Window) -> usize {
        if window.kept.spilled() { window.kept.capacity() * size_of::<Symbol>() } else { 0 }
    }

    fn sketch(&self, window: &Window) -> Option<Sketch> {
        Some(Sketch::stack(self.push_down.alphabet(), &window.kept, window.forgotten))
    }

    fn lookahead<W: Weight>(
        automaton: &Automaton<Self, W>,
        word: &Word<W>,
        budget: &Budget,
    ) -> Result<Option<BoxedLookahead<Self, W>>, Limit> {
        Ok(Some(Box::new(WindowRuns::new(automaton, word, budget)?)))
    }
}
