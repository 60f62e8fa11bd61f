//! Which parse belongs to which gold tree, where a parser has left sentences out or changed their order.
//!
//! Only the trees that are out of step are held.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use crate::formats::Trees;
use crate::formats::treebanks::gaps::{Gap, Spaced};
use crate::query::sentence::Sentence;
use crate::tree::Tree;
use crate::util::error::Result;

/// How well a parse's words go with a gold tree's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    NoTree,
    Other,
    /// It may lack the words that scoring deletes.
    Part,
    Same,
}

struct Gold {
    trees: Trees,
    ahead: VecDeque<Tree>,
    taken: usize,
    /// By number: those that a parse with an id has passed over. Theirs may come later.
    passed: BTreeMap<usize, Tree>,
    numbers: FxHashMap<String, usize>,
}

impl Gold {
    fn peek(&mut self, offset: usize) -> Result<Option<&Tree>> {
        while self.ahead.len() <= offset {
            let Some(tree) = self.trees.next() else { break };
            self.ahead.push_back(tree?);
        }
        Ok(self.ahead.get(offset))
    }

    fn take(&mut self) -> Result<(usize, Option<Tree>)> {
        self.peek(0)?;
        self.taken += 1;
        Ok((self.taken, self.ahead.pop_front()))
    }

    fn fit(&mut self, offset: usize, parse: &Tree) -> Result<Fit> {
        let Some(gold) = self.peek(offset)? else { return Ok(Fit::NoTree) };
        let [wanted, found] = [gold, parse].map(|tree| Sentence::of_tree(tree, false));
        let mut rest = wanted.words();
        Ok(match found.words().all(|word| rest.any(|next| next == word)) {
            true if wanted.len() == found.len() => Fit::Same,
            true => Fit::Part,
            false => Fit::Other,
        })
    }

    /// Whether the lines of a gap before the `parse` stand for sentences.
    fn fails_in(&mut self, gap: Gap, parse: &Tree) -> Result<bool> {
        let (after, here) = (self.fit(gap.lines, parse)?, self.fit(0, parse)?);
        let has_room = gap.places_left.map(|places| self.peek(places - 1)).transpose()?.flatten().is_some();
        Ok(after > here || (after == here && after != Fit::NoTree && (gap.is_failure || has_room)))
    }

    /// How far ahead the tree is that a parse's `id` names, by its own id or by its number.
    fn find(&mut self, id: &str, parse: &Tree, follows_ids: bool) -> Result<Option<usize>> {
        let by_number = id.parse::<usize>().ok().and_then(|number| number.checked_sub(self.taken + 1));
        if self.peek(0)?.is_none_or(|next| next.id() == Some(id)) {
            return Ok(Some(0));
        } else if by_number != Some(0) && !follows_ids && self.fit(0, parse)? == Fit::Same {
            return Ok(None);
        } else if let Some(offset) = by_number
            && self.fit(offset, parse)? >= Fit::Part
        {
            return Ok(Some(offset));
        }
        let mut offset = 0;
        while let Some(own) = self.peek(offset)?.and_then(Tree::id) {
            if own == id {
                return Ok(Some(offset));
            }
            offset += 1;
        }
        Ok(None)
    }

    fn pass(&mut self, count: usize) {
        for tree in self.ahead.drain(..count) {
            self.taken += 1;
            self.numbers.insert(tree.id().map_or_else(|| self.taken.to_string(), str::to_owned), self.taken);
            self.passed.insert(self.taken, tree);
        }
    }
}

/// Gives `score` each sentence's number, gold tree and parse, and counts them. A parse that its file is seen to leave out
/// has no words, and `None` is past a file's end.
pub(super) fn pair_up(
    gold: Trees,
    parses: Spaced,
    mut score: impl FnMut(usize, Option<Tree>, Option<Tree>) -> Result<()>,
) -> Result<usize> {
    let (ahead, passed, numbers) = Default::default();
    let mut gold = Gold { trees: gold, ahead, taken: 0, passed, numbers };
    let (failure, mut follows_ids, mut last_lines) = (|| Some(Tree::new("")), false, 0);
    for (gap, parse) in parses {
        let Some(parse) = parse.transpose()? else {
            last_lines = gap.lines;
            break;
        };
        if gap.lines > 0 && gold.fails_in(gap, &parse)? {
            for _ in 0..gap.lines {
                gold.take().and_then(|(number, tree)| score(number, tree, failure()))?;
            }
        }
        if let Some(id) = parse.id() {
            if let Some((number, tree)) = gold.numbers.remove(id).and_then(|number| gold.passed.remove_entry(&number)) {
                score(number, Some(tree), Some(parse))?;
                continue;
            }
            let offset = gold.find(id, &parse, follows_ids)?;
            follows_ids = offset.is_some();
            gold.pass(offset.unwrap_or(0));
        }
        gold.take().and_then(|(number, tree)| score(number, tree, Some(parse)))?;
    }
    for (number, tree) in std::mem::take(&mut gold.passed) {
        score(number, Some(tree), failure())?;
    }
    let last_failure = if follows_ids { usize::MAX } else { gold.taken + last_lines };
    while let (number, Some(tree)) = gold.take()? {
        score(number, Some(tree), failure().filter(|_| number <= last_failure))?;
    }
    Ok(gold.taken - 1)
}
