//! The unsplit grammar as its refinements see it: numbered categories, and the productions that get latent states.

use cribble_approximations::Symbol;
use smol_str::SmolStr;

use crate::grammar::names::terminals::tag_of_terminal;
use crate::grammar::{Grammar, Rule, Token};
use crate::util::error::{Result, bail};
use crate::util::indexed::{FxIndexMap, FxIndexSet};
use crate::util::ragged::NONE;

/// The category of a child that a production lacks. It has one state, so every production can be taken for binary.
pub(crate) const ABSENT: usize = 0;

/// A rule with one or two children, or the one rule of a tag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Production {
    /// Its number in the unsplit grammar.
    pub rule: usize,
    pub lhs: usize,
    pub children: [usize; 2],
    /// Its probability in the unsplit grammar. A tag's is that of all its words.
    pub prior: f32,
}

/// All numbers follow the order of the rules, so they are the same when the grammar has been written and read back.
#[derive(Debug)]
pub(crate) struct Skeleton {
    /// Each category's nonterminal, after [`ABSENT`].
    nonterminals: FxIndexSet<Option<Symbol>>,
    /// The start symbol's category.
    pub start: usize,
    pub productions: Vec<Production>,
    /// By rule. The rules of a tag's words all have the tag's production.
    by_rule: Vec<u32>,
    /// Each tag's name and production.
    pub tags: FxIndexMap<SmolStr, usize>,
}

/// The terminal of a rule that has nothing else.
pub(super) fn sole_terminal<'a>(grammar: &'a Grammar, rule: Rule) -> Option<&'a str> {
    let mut tokens = rule.tokens();
    match (rule.children(), rule.components().len(), tokens.next(), tokens.next()) {
        ([], 1, Some(Token::Terminal(terminal)), None) => Some(grammar.terminals().name(terminal)),
        _ => None,
    }
}

impl Skeleton {
    /// Fails unless the grammar has the form of a binarised treebank grammar of words.
    pub fn new(grammar: &Grammar) -> Result<Self> {
        let mut nonterminals = FxIndexSet::from_iter([None]);
        let (mut productions, mut tags) = (Vec::new(), FxIndexMap::default());
        let mut by_rule = vec![NONE; grammar.rules().len()];
        let mut tag_productions = vec![NONE; grammar.nonterminals().len()];
        let mut word_shares = vec![0.0; grammar.nonterminals().len()];
        for rule in grammar.rules() {
            if !(rule.weight() > 0.0 && rule.weight() <= 1.0) {
                return Err(rule.error("has no probability for a weight"));
            } else if let Some(terminal) = sole_terminal(grammar, rule) {
                word_shares[rule.lhs().index()] += rule.weight();
                // A word may look like a tag's terminal, but only the tag's own symbol reads the real one.
                let Some(tag) = tag_of_terminal(terminal, rule.name()) else { continue };
                tags.insert(tag.into(), productions.len());
                tag_productions[rule.lhs().index()] = productions.len() as u32;
            } else if !joins_children(rule) {
                return Err(rule.error("neither reads one word nor joins one or two children"));
            }
            let mut category = |symbol: Option<&Symbol>| nonterminals.insert_full(symbol.copied()).0;
            let lhs = category(Some(&rule.lhs()));
            let children = [0, 1].map(|place| category(rule.children().get(place)));
            by_rule[rule.number()] = productions.len() as u32;
            productions.push(Production { rule: rule.number(), lhs, children, prior: rule.weight() as f32 });
        }
        for rule in grammar.rules().filter(|rule| rule.children().is_empty()) {
            let production = tag_productions[rule.lhs().index()];
            if production == NONE {
                return Err(rule.error("belongs to no tag"));
            }
            by_rule[rule.number()] = production;
            productions[production as usize].prior = word_shares[rule.lhs().index()] as f32;
        }
        let start = nonterminals.get_index_of(&Some(grammar.starts()[0]));
        let Some(start) = start.filter(|_| !tags.is_empty() && grammar.starts().len() == 1) else {
            bail!("the unsplit grammar needs tags, and one start symbol with rules");
        };
        Ok(Self { nonterminals, start, productions, by_rule, tags })
    }

    /// The number of categories, with [`ABSENT`].
    pub fn categories(&self) -> usize {
        self.nonterminals.len()
    }

    pub fn nonterminal(&self, category: usize) -> Option<Symbol> {
        self.nonterminals[category]
    }

    pub fn production_of(&self, rule: usize) -> usize {
        self.by_rule[rule] as usize
    }

    /// The number of the tag that has this production.
    pub fn tag_of(&self, production: usize) -> Option<usize> {
        self.tags.binary_search_by(|_, other| other.cmp(&production)).ok()
    }

    pub fn category_of_tag(&self, tag: usize) -> usize {
        self.productions[self.tags[tag]].lhs
    }
}

/// Whether a rule has one or two children, in the order of their first words, and no more than all their components.
fn joins_children(rule: Rule) -> bool {
    let mut used = [0; 2];
    let is_next = |token: Token| match token {
        Token::Variable { child, component } => {
            used[child as usize] += 1;
            used[0] > 0 && component + 1 == used[child as usize]
        }
        Token::Terminal(_) => false,
    };
    matches!(rule.children().len(), 1 | 2)
        && rule.drops_and_copies() == (false, false)
        && rule.components().all(|tokens| !tokens.is_empty())
        && rule.tokens().all(is_next)
}
