//! Finding a phrase's head, with the meaning that disco-dop gives to head rules.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::tree::Tree;

/// What a rule prefers when several children have one of its labels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Priority {
    /// The label that the rule lists first.
    Label,
    /// The child that the search meets first.
    Position,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct HeadRule {
    from_left: bool,
    priority: Priority,
    labels: Vec<String>,
}

impl HeadRule {
    fn find(&self, categories: &[String]) -> Option<usize> {
        let search = |fits: &dyn Fn(&String) -> bool| {
            if self.from_left { categories.iter().position(fits) } else { categories.iter().rposition(fits) }
        };
        match self.priority {
            _ if self.labels.is_empty() => search(&|_| true),
            Priority::Label => self.labels.iter().find_map(|label| search(&|category| category == label)),
            Priority::Position => search(&|category| self.labels.contains(category)),
        }
    }
}

/// Which child is a phrase's head, where no edge is labelled `HD`. Labels are compared without regard to case.
///
/// If no rule finds a head, it is the first child that is not punctuation, in the direction of the phrase's last rule.
/// A head that follows `CC` or `CONJP` gives way to the conjunct before it.
///
/// Grammars' files hold the serialised form, so it must not change.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HeadRules {
    rules: BTreeMap<String, Vec<HeadRule>>,
}

impl HeadRules {
    /// Adds a rule, after those that `phrase` has: the head is the first child, from the left or from the right, that
    /// has the first of `labels` that any child has. With no labels, it is the child at that end.
    pub fn add<'a>(&mut self, phrase: &str, from_left: bool, labels: impl IntoIterator<Item = &'a str>) {
        self.add_by(Priority::Label, phrase, from_left, labels);
    }

    pub(crate) fn add_by<'a>(
        &mut self,
        priority: Priority,
        phrase: &str,
        from_left: bool,
        labels: impl IntoIterator<Item = &'a str>,
    ) {
        let labels = labels.into_iter().map(str::to_uppercase).collect();
        self.rules.entry(phrase.to_uppercase()).or_default().push(HeadRule { from_left, priority, labels });
    }

    /// Makes `phrase` known, with no further rule.
    pub(crate) fn declare(&mut self, phrase: &str) {
        self.rules.entry(phrase.to_uppercase()).or_default();
    }

    /// Gives `phrase` the rules that `model` has by now. False if `model` is not known.
    pub(crate) fn add_like(&mut self, phrase: &str, model: &str) -> bool {
        let Some(copies) = self.rules.get(&model.to_uppercase()).cloned() else { return false };
        let rules = self.rules.entry(phrase.to_uppercase()).or_default();
        for copy in copies {
            // Of two equal rules only the last one's direction can matter, and lists that copy each other would double.
            match rules.iter().filter(|rule| **rule == copy).count() {
                0 | 1 => {}
                _ => _ = rules.remove(rules.iter().rposition(|rule| *rule == copy).expect("it was counted")),
            }
            rules.push(copy);
        }
        true
    }

    /// As a grammar's settings hold them.
    pub(super) fn stored(&self) -> String {
        if self.rules.is_empty() { String::new() } else { serde_json::to_string(self).expect("the keys are strings") }
    }

    pub(crate) fn of_stored(text: &str) -> serde_json::Result<Self> {
        if text.is_empty() { Ok(Self::default()) } else { serde_json::from_str(text) }
    }

    /// The head's place among `children`.
    pub(super) fn head(&self, tree: &Tree, phrase: usize, children: &[usize]) -> usize {
        if self.rules.is_empty() {
            return 0;
        }
        let rules = self.rules.get(&tree.label(phrase).to_uppercase()).map_or(&[][..], Vec::as_slice);
        let labels: Vec<&str> = children.iter().map(|&child| tree.label(child)).collect();
        let categories: Vec<String> = labels.iter().map(|label| without_features(label).to_uppercase()).collect();
        let can_head = |label: &&str| !is_punctuation_tag(label);
        match rules.iter().find_map(|rule| rule.find(&categories)) {
            Some(head @ 2..) if ["CC", "CONJP"].contains(&labels[head - 1]) => {
                labels[..head - 1].iter().rposition(|label| can_head(label) && !is_mark_as_tag(label)).unwrap_or(head)
            }
            Some(head) => head,
            None if rules.last().is_none_or(|rule| rule.from_left) => labels.iter().position(can_head).unwrap_or(0),
            None => labels.iter().rposition(can_head).unwrap_or(labels.len() - 1),
        }
    }
}

/// Whether the treebank calls the node a head: by its edge, or else by a function tag as in `NP-HD`.
pub(super) fn is_marked_as_head(tree: &Tree, node: usize) -> bool {
    let functions = match (&*tree.annotation(node).edge, tree.label(node).split_once('-')) {
        ("", Some((category, tags))) if !category.is_empty() => {
            tags.trim_end_matches(|next: char| next == '=' || next.is_ascii_digit())
        }
        (edge, _) => edge,
    };
    functions.split('-').any(|function| function.eq_ignore_ascii_case("hd"))
}

/// `N` for `N[soort,ev]`.
fn without_features(label: &str) -> &str {
    label.split_once('[').map_or(label, |(category, _)| category)
}

/// The tags that disco-dop passes over in the search for a head.
fn is_punctuation_tag(label: &str) -> bool {
    const PENN: [&str; 8] = [",", ".", ":", "\"", "`", "``", "'", "''"];
    const BRACKETS: [&str; 8] = ["(", ")", "-LRB-", "-RRB-", "-LCB-", "-RCB-", "-LSB-", "-RSB-"];
    const GERMAN: [&str; 4] = ["$(", "$[", "$,", "$."];
    const DUTCH: [&str; 4] = ["LET[]", "let", "SPEC[symb]", "TW[hoofd,vrij]"];
    const NAMES: [&str; 4] = ["COMMA", "PAREN", "PONCT", "PUNCT"];
    [&PENN[..], &BRACKETS, &GERMAN, &DUTCH, &NAMES].iter().any(|tags| tags.contains(&label))
}

/// Some treebanks tag a mark with itself. Penn's `$` and `#` are tags of words.
fn is_mark_as_tag(label: &str) -> bool {
    label.chars().all(|next| next.is_ascii_punctuation() && !"$#%+@^_~".contains(next))
}
