//! What a treebank grammar writes into a nonterminal's name, such as `NP|<L:ART>^<@01->_2`.

use std::borrow::Cow;

use cribble_approximations::strategy::base_category;
use smol_str::SmolStr;

use crate::util::escape::unescape;

/// Marks a symbol that binarisation has added.
const BINARIZED: &str = "|<";
/// Starts a symbol's annotation, and the annotation that names a latent state.
const ANNOTATED: &str = "^<";
const LATENT: &str = "^<@";
/// End the name of a binarisation symbol whose newest child stands left or right of the head, if it has no context.
const SIDES: [&str; 2] = ["|L", "|R"];

/// What binarisation has made a symbol stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// Some of a phrase's children, of which the newest stands on this side of the head.
    LeftPart,
    RightPart,
    /// The same with no side.
    Part,
}

/// A nonterminal's name, taken apart. [`Grammar::meaning`](crate::grammar::Grammar::meaning) has each one's.
#[derive(Clone, Debug)]
pub(crate) struct Meaning {
    /// Without annotation, sibling context, latent state and fan-out mark.
    pub label: SmolStr,
    pub extent: Extent,
    /// The labels in its annotation: that of its edge, if it has one, and then its ancestors'.
    pub context: Vec<SmolStr>,
    pub latent: Option<LatentState>,
}

/// A state of an unsplit symbol.
#[derive(Clone, Debug)]
pub(crate) struct LatentState {
    /// For each round, `0` or `1` for a half, or `-` where it was not split.
    pub path: SmolStr,
    /// The unsplit symbol's name before its fan-out mark, and that mark.
    stem: SmolStr,
    mark: SmolStr,
}

impl LatentState {
    /// Of the symbol that has this `name` and `fan_out`.
    pub fn new(name: &str, fan_out: usize, path: &str) -> Self {
        let mark = if fan_out > 1 { format!("_{fan_out}") } else { String::new() };
        Self { path: path.into(), stem: name.strip_suffix(&mark).unwrap_or(name).into(), mark: mark.into() }
    }

    fn read(name: &str) -> Option<Self> {
        let (stem, rest) = name.rsplit_once(LATENT)?;
        let (path, mark) = rest.split_once('>').filter(|(path, _)| path.chars().all(|step| "01-".contains(step)))?;
        Some(Self { path: path.into(), stem: stem.into(), mark: mark.into() })
    }

    /// The name of what it was after so many rounds: `NP^<@0>_2` for `NP^<@01>_2` and one, and `NP_2` for none.
    pub fn name_after(&self, rounds: usize) -> String {
        match &self.path[..rounds.min(self.path.len())] {
            "" => [&*self.stem, &self.mark].concat(),
            path => [&*self.stem, LATENT, path, ">", &self.mark].concat(),
        }
    }
}

impl Meaning {
    pub fn of(name: &str) -> Self {
        let extent = match name.split_once(BINARIZED).map(|(_, siblings)| siblings.get(..2)) {
            None => Extent::Whole,
            Some(Some("L:")) => Extent::LeftPart,
            Some(Some("R:")) => Extent::RightPart,
            Some(_) => Extent::Part,
        };
        let label = unescape(base_category(name), false).into();
        Self { label, extent, context: context(name), latent: LatentState::read(name) }
    }

    /// Whether binarisation has added it.
    pub fn is_part(&self) -> bool {
        self.extent != Extent::Whole
    }

    /// The same in a grammar that another tool has written, which may only name the side.
    pub fn is_foreign_part(&self) -> bool {
        self.is_part() || SIDES.iter().any(|side| self.label.len() > side.len() && self.label.ends_with(side))
    }

    /// The name that span scores know it by: `NP` for a phrase; for a part of one, `NP|L`, `NP|R` or `NP|<>`.
    pub fn span_label(&self) -> SmolStr {
        let suffix = match self.extent {
            Extent::Whole => return self.label.clone(),
            Extent::LeftPart => SIDES[0],
            Extent::RightPart => SIDES[1],
            Extent::Part => "|<>",
        };
        SmolStr::from_iter([&*self.label, suffix])
    }
}

/// The name of a part of a phrase, with what it remembers.
pub(crate) fn part_name(phrase: &str, siblings: &str) -> String {
    format!("{phrase}{BINARIZED}{siblings}>")
}

/// The name of a phrase in a context of [`context_part`]s.
pub(crate) fn annotated_name(label: &str, context: &[String]) -> String {
    if context.is_empty() { label.to_owned() } else { format!("{label}{ANNOTATED}{}>", context.join(";")) }
}

/// A treebank's label as part of a symbol, such that its [`Meaning`] has it again.
pub(crate) fn protected(label: &str) -> Cow<'_, str> {
    let is_fan_out = label.rsplit_once('_').is_some_and(|(_, digits)| digits.parse::<u32>().is_ok());
    if !is_fan_out && !label.contains(['<', '#']) {
        return label.into();
    }
    label.replace('#', "#x23;").replace('<', "#x3C;").replace('_', "#x5F;").into()
}

/// An edge label or an ancestor's label as part of an annotation, where `;` separates them.
pub(crate) fn context_part(label: &str) -> String {
    label.split(';').map(protected).collect::<Vec<_>>().join("#x3B;")
}

fn context(symbol: &str) -> Vec<SmolStr> {
    let annotation = symbol.split_once(ANNOTATED).and_then(|(_, rest)| rest.rsplit_once('>'));
    let Some((annotation, _)) = annotation else { return Vec::new() };
    let ends_code = |at: usize| ["#x23", "#x3B", "#x3C", "#x5F"].iter().any(|code| annotation[..at].ends_with(code));
    let separators = annotation.match_indices(';').map(|(at, _)| at).filter(|&at| !ends_code(at));
    let mut start = 0;
    let part = |end: usize| unescape(&annotation[std::mem::replace(&mut start, end + 1)..end], false);
    separators.chain([annotation.len()]).map(part).map(SmolStr::from).collect()
}

/// A Penn Treebank label without its function tags and indices: `NP` for `NP-SBJ-1`.
pub(crate) fn without_functions(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end @ 1..) => &label[..end],
        _ => label,
    }
}
