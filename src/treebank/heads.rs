//! Finding a phrase's head.

use rustc_hash::FxHashMap;

use crate::tree::Tree;

/// Which child is a phrase's head, where no edge is labelled `HD`. Labels are compared without regard to case.
#[derive(Clone, Debug, Default)]
pub struct HeadRules {
    rules: FxHashMap<String, Vec<(bool, Vec<String>)>>,
}

impl HeadRules {
    /// Adds a rule, after those that `phrase` has: the head is the first child, from the left or from the right, that
    /// has the first of `labels` that any child has. With no labels, it is the child at that end.
    pub fn add<'a>(&mut self, phrase: &str, from_left: bool, labels: impl IntoIterator<Item = &'a str>) {
        let labels = labels.into_iter().map(str::to_uppercase).collect();
        self.rules.entry(phrase.to_uppercase()).or_default().push((from_left, labels));
    }

    /// The head's place among `children`.
    pub(super) fn head(&self, tree: &Tree, phrase: usize, children: &[usize]) -> Option<usize> {
        if let Some(marked) = children.iter().position(|&child| tree.annotation(child).edge.eq_ignore_ascii_case("hd"))
        {
            return Some(marked);
        }
        let rules = self.rules.get(&tree.label(phrase).to_uppercase())?;
        let labels: Vec<String> = children.iter().map(|&child| tree.label(child).to_uppercase()).collect();
        let search = |from_left: bool, fits: &dyn Fn(&String) -> bool| {
            if from_left { labels.iter().position(fits) } else { labels.iter().rposition(fits) }
        };
        let by_rule = |(from_left, wanted): &(bool, Vec<String>)| match &wanted[..] {
            [] => search(*from_left, &|_| true),
            _ => wanted.iter().find_map(|wanted| search(*from_left, &|label| label == wanted)),
        };
        rules.iter().find_map(by_rule).or_else(|| search(rules[0].0, &|_| true))
    }
}
