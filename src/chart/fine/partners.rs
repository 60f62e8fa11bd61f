//! The bottom-up chart's index: the items that a new one may combine with.

use rustc_hash::FxHashMap;

use super::packed::{ItemId, Span};
use crate::chart::plan::ids::FineSymbol;
use crate::chart::plan::normal::form::{NormalForm, NormalRule};

/// One end of one component of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct End {
    pub component: u16,
    pub is_start: bool,
}

impl End {
    /// `None` for an empty span, which fits anywhere.
    pub fn position(self, spans: &[Span]) -> Option<u16> {
        let span = spans[usize::from(self.component)];
        (span.length() > 0).then(|| if self.is_start { span.start() } else { span.end() } as u16)
    }
}

/// A set of positions. It knows only the first 64, which is enough to rule out most partners.
type Words = u64;

fn before(position: usize) -> Words {
    1_u64.checked_shl(position as u32).unwrap_or(0).wrapping_sub(1)
}

fn between(start: usize, end: usize) -> Words {
    before(end) & !before(start)
}

fn covered(spans: &[Span]) -> Words {
    spans.iter().fold(0, |words, span| words | between(span.start(), span.end()))
}

/// The words that a partner must cover, and those that it must leave alone.
#[derive(Clone, Copy)]
pub(super) struct Room {
    needed: Words,
    taken: Words,
}

impl Room {
    /// All that an item leaves.
    pub fn beside(spans: &[Span]) -> Self {
        Self { needed: 0, taken: covered(spans) }
    }

    /// What the child on one `side` of a rule leaves, if no component is ever empty or out of order.
    pub fn in_rule(normal: &NormalForm, rule: &NormalRule, side: usize, spans: &[Span]) -> Self {
        let mut room = Self::beside(spans);
        // Where the child's last piece has ended, and whether the partner has had one since.
        let (mut end, mut is_used) = (0, false);
        for pieces in normal.pieces(rule) {
            let is_own = |at: usize| pieces.get(at).map(|piece| usize::from(piece.side) == side);
            for (at, piece) in pieces.iter().enumerate() {
                if is_own(at) == Some(false) {
                    is_used = true;
                    continue;
                }
                let span = spans[usize::from(piece.component)];
                room.taken |= if is_used { 0 } else { between(end, span.start()) };
                if at > 0 && is_own(at - 1) == Some(false) {
                    room.needed |= between(span.start().saturating_sub(1), span.start());
                }
                if is_own(at + 1) == Some(false) {
                    room.needed |= between(span.end(), span.end() + 1);
                }
                (end, is_used) = (span.end(), false);
            }
        }
        room.taken |= if is_used { 0 } else { !before(end) };
        room
    }

    #[inline(always)]
    pub fn fits(self, partner: &Partner) -> bool {
        partner.words & (self.needed | self.taken) == self.needed
    }
}

#[derive(Clone, Copy)]
pub(super) struct Partner {
    pub item: ItemId,
    words: Words,
}

#[derive(Default)]
pub(super) struct Partners {
    by_nonterminal: Vec<Vec<Partner>>,
    by_end: FxHashMap<(FineSymbol, End, Option<u16>), Vec<Partner>>,
    /// Whether any of those ends is one of an empty span.
    has_loose_ends: bool,
    entries: usize,
}

impl Partners {
    /// It is found by its nonterminal, and by each of the `ends`.
    pub fn enter(&mut self, item: ItemId, nonterminal: FineSymbol, spans: &[Span], ends: &[End]) {
        let partner = Partner { item, words: covered(spans) };
        self.by_nonterminal.resize_with(self.by_nonterminal.len().max(nonterminal.index() + 1), Vec::new);
        self.by_nonterminal[nonterminal].push(partner);
        for &end in ends {
            let position = end.position(spans);
            self.has_loose_ends |= position.is_none();
            self.by_end.entry((nonterminal, end, position)).or_default().push(partner);
        }
        self.entries += 1 + ends.len();
    }

    /// Whether a rule with this other child may apply.
    #[inline]
    pub fn has_any(&self, nonterminal: FineSymbol) -> bool {
        self.by_nonterminal.get(nonterminal.index()).is_some_and(|partners| !partners.is_empty())
    }

    /// The items of a nonterminal, or only those with an end that fits a position.
    #[inline]
    pub fn of(&self, nonterminal: FineSymbol, joint: Option<(End, u16)>) -> [&[Partner]; 2] {
        let Some((end, position)) = joint else {
            return [self.by_nonterminal.get(nonterminal.index()).map_or(&[], Vec::as_slice), &[]];
        };
        let at = |position| self.by_end.get(&(nonterminal, end, position)).map_or(&[][..], Vec::as_slice);
        [at(Some(position)), if self.has_loose_ends { at(None) } else { &[] }]
    }

    pub fn bytes(&self) -> usize {
        /// With the slack of the vectors and of the map.
        const BYTES_PER_ENTRY: usize = 24;
        const BYTES_PER_LIST: usize = 80;
        self.entries * BYTES_PER_ENTRY + self.by_end.len() * BYTES_PER_LIST + size_of_val(&self.by_nonterminal[..])
    }
}
