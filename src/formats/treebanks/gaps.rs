//! Empty lines between trees in brackets. They are a parser's failures where each sentence has a line, and else spacing.

use std::collections::VecDeque;

use super::bracket::Setting;
use super::stream::Trees;
use crate::tree::Tree;
use crate::util::error::Result;

/// So many trees are read ahead to tell which it is.
const MOST_AHEAD: usize = 100;

/// What comes before a tree, or before the end.
#[derive(Clone, Copy)]
pub(crate) struct Gap {
    pub lines: usize,
    /// Whether the file seems to have a line for each sentence.
    pub is_failure: bool,
    /// The sentences from here to the last tree if empty lines count, where that is near.
    pub places_left: Option<usize>,
}

/// Each tree with its [`Gap`], and at last the gap before the end.
pub(crate) struct Spaced {
    pub trees: Trees,
    ahead: VecDeque<(Setting, Result<Tree>)>,
    has_sentence_lines: Option<bool>,
    has_failures: bool,
    is_read: bool,
    has_ended: bool,
}

impl Spaced {
    pub fn new(trees: Trees) -> Self {
        Self {
            trees,
            ahead: VecDeque::new(),
            has_sentence_lines: None,
            has_failures: false,
            is_read: false,
            has_ended: false,
        }
    }

    fn read(&mut self) -> Option<Setting> {
        let tree = (!self.is_read).then(|| self.trees.next()).flatten();
        self.is_read = tree.is_none();
        let setting = self.trees.setting();
        self.ahead.push_back((setting, tree?));
        match setting {
            Setting { is_one_line: false, .. } => self.has_sentence_lines = Some(false),
            Setting { is_first: false, empty_lines: 0, .. } => _ = self.has_sentence_lines.get_or_insert(true),
            _ => {}
        }
        Some(setting)
    }

    /// Without two trees on neighbouring lines, only a short file of discbracket, which has no other layout, counts.
    fn decide(&mut self) -> bool {
        while self.has_sentence_lines.is_none() && self.ahead.len() < MOST_AHEAD && self.read().is_some() {}
        let is_short = self.ahead.len() == 1;
        let has_positions = self.ahead.iter().all(|(_, tree)| tree.as_ref().is_ok_and(|tree| !tree.has_function_tags));
        *self.has_sentence_lines.get_or_insert(is_short && has_positions)
    }
}

impl Iterator for Spaced {
    type Item = (Gap, Option<Result<Tree>>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ahead.is_empty() && self.read().is_none() {
            // Editors leave empty lines at the end too.
            let gap = Gap { lines: self.trees.setting().empty_lines, is_failure: self.has_failures, places_left: None };
            return (!std::mem::replace(&mut self.has_ended, true)).then_some((gap, None));
        }
        let is_failure = self.ahead[0].0.empty_lines > 0 && self.decide();
        self.has_failures |= is_failure;
        let places_left = self.is_read.then(|| self.ahead.iter().map(|(setting, _)| setting.empty_lines + 1).sum());
        self.ahead
            .pop_front()
            .map(|(setting, tree)| (Gap { lines: setting.empty_lines, is_failure, places_left }, Some(tree)))
    }
}
