//! The order in which the span chart applies unary rules.
//!
//! A symbol's *depth* is one more than its children's, but for those on a cycle with it. Each depth has these turns:
//! the rules within its cycles that lead forward, level by level; those that lead back, after which the cycles start
//! again if any cost has fallen; and the rules that leave it, in one turn for each [`Extent`].

use serde::{Deserialize, Serialize};

use super::ids::{SpanSymbol, TurnId};
use crate::util::components;
use crate::util::ragged::Ragged;

/// How many words a symbol may derive. The kernel keeps these apart, and spends no time on spans that are too long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Extent {
    Word,
    Short,
    Long,
}

impl Extent {
    pub const ALL: [Self; 3] = [Self::Word, Self::Short, Self::Long];

    #[inline(always)]
    pub fn of(longest: u32) -> Self {
        Self::ALL[usize::from(longest > Self::Word.longest()) + usize::from(longest > Self::Short.longest())]
    }

    #[inline(always)]
    pub fn longest(self) -> u32 {
        [1, 6, u32::MAX][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Turn {
    Forward,
    Backward {
        restart: TurnId,
    },
    /// The costs of its children are final. None of them derives more than `longest` words.
    Exit {
        longest: u32,
    },
}

pub(super) struct Schedule {
    pub turns: Vec<Turn>,
    /// By symbol, the turn of the rules that leave its depth.
    pub exits: Vec<TurnId>,
    places: Vec<Place>,
    /// By depth, its first turn and its backward one.
    cycles: Vec<[TurnId; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// Its number in an order where few rules lead back.
    rank: usize,
    level: usize,
}

/// Each symbol's number in a depth-first walk, where it comes after those children that are not its ancestors.
fn ranks(children: &Ragged<u32>) -> Vec<usize> {
    let mut ranks = vec![0; children.len()];
    let mut is_seen = vec![false; children.len()];
    let mut path = Vec::new();
    let mut done = 0;
    for root in 0..children.len() {
        if !std::mem::replace(&mut is_seen[root], true) {
            path.push((root, children[root].iter()));
        }
        while let Some((symbol, rest)) = path.last_mut() {
            match rest.map(|&child| child as usize).find(|&child| !std::mem::replace(&mut is_seen[child], true)) {
                Some(child) => path.push((child, children[child].iter())),
                None => {
                    ranks[*symbol] = done;
                    done += 1;
                    path.pop();
                }
            }
        }
    }
    ranks
}

fn places(children: &Ragged<u32>) -> Vec<Place> {
    let children_of = |symbol: u32| &children[symbol as usize];
    let ranks = ranks(children);
    let mut places: Vec<Option<Place>> = vec![None; children.len()];
    let mut members = Vec::new();
    for component in components::strongly_connected(children.len(), 0..children.len() as u32, children_of).rows() {
        let below =
            component.iter().flat_map(|&symbol| children_of(symbol)).filter_map(|&child| places[child as usize]);
        let depth = below.map(|place| place.depth + 1).max().unwrap_or(0);
        component.clone_into(&mut members);
        members.sort_unstable_by_key(|&symbol| ranks[symbol as usize]);
        for &symbol in &members {
            let earlier = children_of(symbol).iter().filter_map(|&child| places[child as usize]);
            let level = earlier.filter(|place| place.depth == depth).map(|place| place.level + 1).max().unwrap_or(0);
            places[symbol as usize] = Some(Place { depth, rank: ranks[symbol as usize], level });
        }
    }
    places.into_iter().flatten().collect()
}

impl Schedule {
    /// `children` has each symbol's children in unary rules, and `longest` the most words that it derives.
    pub fn new(children: &Ragged<u32>, longest: &[u32]) -> Self {
        let places = places(children);
        let mut levels = vec![0; places.iter().map(|place| place.depth + 1).max().unwrap_or(0)];
        places.iter().for_each(|place| levels[place.depth] = place.level.max(levels[place.depth]));
        let mut turns = Vec::new();
        let mut cycles = Vec::with_capacity(levels.len());
        for levels in levels {
            let restart = TurnId::new(turns.len());
            turns.resize(turns.len() + levels, Turn::Forward);
            cycles.push([restart, TurnId::new(turns.len())]);
            turns.push(Turn::Backward { restart });
            turns.extend(Extent::ALL.map(|extent| Turn::Exit { longest: extent.longest() }));
        }
        let exit = |(place, &longest): (&Place, &u32)| {
            let [_, backward] = cycles[place.depth];
            TurnId::new(backward.index() + 1 + Extent::of(longest) as usize)
        };
        Self { exits: places.iter().zip(longest).map(exit).collect(), turns, places, cycles }
    }

    pub fn turn(&self, child: SpanSymbol, parent: SpanSymbol) -> TurnId {
        let [own, above] = [self.places[child], self.places[parent]];
        let [first, backward] = self.cycles[own.depth];
        if own.depth != above.depth {
            self.exits[child]
        } else if own.rank < above.rank {
            TurnId::new(first.index() + own.level)
        } else {
            backward
        }
    }
}
