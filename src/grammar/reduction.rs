//! An equivalent grammar that the engines can search: no rule drops a component, and no cost is negative.

use cribble_approximations::Symbol;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::builder::GrammarBuilder;
use super::derivation::Derivation;
use super::labels::Labels;
use super::potentials::Potentials;
use super::rules::{Grammar, Rule, StoredGrammar, Token};
use crate::util::error::{Error, Result};
use crate::util::ragged::{NONE, Ragged};

/// The most tokens that a reduction may have beyond those of its grammar.
const MAX_GROWTH: usize = 20_000_000;

/// Its derivations are those of the user's grammar, one to one, with a rule for the start symbol on top.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Reduction {
    #[serde(with = "StoredGrammar")]
    pub grammar: Grammar,
    /// The user's rule for each of its own.
    origins: Vec<u32>,
    /// For each of its nonterminals after the start symbol, the user's and the components of that which it keeps.
    variants: Vec<(Symbol, Vec<u32>)>,
    pub costs: Vec<f64>,
    /// What a derivation costs less here than in the user's grammar: once, and for each word.
    pub discount: [f64; 2],
    /// Whether a rule still copies a component. The costs are then the user's.
    pub copies: bool,
}

/// Makes a nonterminal for each of the user's with each set of its components that is ever used.
struct Variants<'a> {
    grammar: &'a Grammar,
    builder: GrammarBuilder,
    list: Vec<(Symbol, Vec<u32>, Symbol)>,
    known: FxHashMap<(Symbol, Vec<u32>), Symbol>,
}

impl Variants<'_> {
    fn variant(&mut self, nonterminal: Symbol, used: Vec<u32>) -> Symbol {
        *self.known.entry((nonterminal, used)).or_insert_with_key(|(_, used)| {
            let mut name = self.grammar.nonterminals.name(nonterminal).to_owned();
            if used.len() < self.grammar.fan_out(nonterminal) {
                name += &format!("^<{}>", used.iter().map(u32::to_string).collect::<Vec<_>>().join(","));
            }
            let variant = self.builder.grammar.nonterminals.fresh(&name);
            self.list.push((nonterminal, used.clone(), variant));
            variant
        })
    }

    /// A variant without components gets an empty one, so that it is entered and its weight counts. Returns the size.
    fn add(&mut self, rule: Rule, used: &[u32], lhs: Symbol) -> usize {
        let mut components: Vec<Vec<Token>> =
            used.iter().map(|&index| rule.component(index as usize).to_vec()).collect();
        let mut needed = vec![Vec::new(); rule.children().len()];
        for token in components.iter().flatten() {
            if let Token::Variable { child, component } = *token {
                needed[child as usize].push(component);
            }
        }
        for components in &mut needed {
            components.sort_unstable();
            components.dedup();
        }
        for token in components.iter_mut().flatten() {
            if let Token::Variable { child, component } = token {
                *component = needed[*child as usize].partition_point(|other| other < component) as u32;
            }
        }
        components.resize(components.len().max(1), Vec::new());
        components[0]
            .extend((0..needed.len()).filter(|&child| needed[child].is_empty()).map(|child| Token::variable(child, 0)));
        let children: Vec<Symbol> =
            rule.children().iter().zip(needed).map(|(&child, used)| self.variant(child, used)).collect();
        self.builder.rule(lhs, &children, &components, rule.weight());
        components.iter().map(|tokens| 1 + tokens.len()).sum()
    }
}

impl Reduction {
    /// `None` if the grammar can be searched as it is. Of a rule that is written twice, only the best is kept if it
    /// `merges_duplicates`.
    pub fn new(grammar: &Grammar, merges_duplicates: bool) -> Result<Option<Self>> {
        let is_plain = |rule: Rule| {
            rule.weight() <= 1.0 && rule.components().len() > 0 && rule.drops_and_copies() == (false, false)
        };
        let (mut best, mut is_kept) = (FxHashMap::default(), vec![!merges_duplicates; grammar.rules().len()]);
        for rule in grammar.rules().filter(|_| merges_duplicates) {
            let known =
                best.entry((rule.lhs(), rule.children(), rule.components().collect::<Vec<_>>())).or_insert(rule);
            *known = if rule.weight() > known.weight() { rule } else { *known };
        }
        best.values().for_each(|rule| is_kept[rule.number] = true);
        if grammar.rules().all(|rule| is_plain(rule) && is_kept[rule.number]) {
            return Ok(None);
        }
        let mut builder = GrammarBuilder::new();
        grammar.terminals.iter().for_each(|(_, name)| _ = builder.terminal(name));
        (builder.grammar.context_free, builder.grammar.split) = (grammar.context_free, grammar.split.clone());
        let start = builder.nonterminal("@root");
        builder.start(start);
        let (mut variants, mut origins) =
            (Variants { grammar, builder, list: Vec::new(), known: FxHashMap::default() }, Vec::new());
        for &own in &grammar.starts {
            let variant = variants.variant(own, vec![0]);
            variants.builder.rule(start, &[variant], [[Token::variable(0, 0)]], 1.0);
            origins.push(NONE);
        }
        let (by_lhs, productive, mut size, mut done) =
            (grammar.rules_by_lhs(), grammar.derivable(|rule| rule.weight() > 0.0), 0, 0);
        while let Some((nonterminal, used, lhs)) = variants.list.get(done).cloned() {
            let rules = by_lhs[nonterminal.index()].iter().map(|&rule| grammar.rule(rule as usize));
            for rule in rules.filter(|rule| {
                is_kept[rule.number]
                    && rule.weight() > 0.0
                    && rule.children().iter().all(|child| productive[child.index()])
            }) {
                size += variants.add(rule, &used, lhs);
                origins.push(rule.number as u32);
                if size > MAX_GROWTH + grammar.components.items().len() + grammar.components.len() {
                    return Err(rule.error(format!(
                        "is needed with too many sets of components: the limit is {MAX_GROWTH} more tokens"
                    )));
                }
            }
            done += 1;
        }
        let reduced = variants.builder.build()?;
        let copies = reduced.rules().any(|rule| rule.drops_and_copies().1);
        let potentials = match reduced.rules().any(|rule| rule.weight() > 1.0) {
            true => {
                Some(Potentials::new(&reduced).map_err(|rule| grammar.rule(origins[rule] as usize).gains_weight())?)
            }
            false => None,
        };
        let (costs, discount) = match potentials.filter(|_| !copies) {
            Some(potentials) => potentials.costs(&reduced),
            None => (reduced.rules().map(Rule::cost).collect(), [0.0; 2]),
        };
        let variants = variants.list.into_iter().map(|(nonterminal, used, _)| (nonterminal, used)).collect();
        Ok(Some(Self { grammar: reduced, origins, variants, costs, discount, copies }))
    }

    /// The user's rule for one of its own, other than the topmost.
    pub fn origin(&self, rule: usize) -> usize {
        self.origins[rule] as usize
    }

    /// The user's rule and nonterminal for one of its own, unless it has added that.
    pub fn own_rule(&self, rule: usize) -> Option<usize> {
        (self.origins[rule] != NONE).then(|| self.origin(rule))
    }

    pub fn own_nonterminal(&self, nonterminal: usize) -> Option<Symbol> {
        Some(self.variants[nonterminal.checked_sub(1)?].0)
    }

    /// The numbers of the user's `labels`, by its own nonterminals and components.
    pub fn labels(&self, labels: &Labels) -> Ragged<u32> {
        let mut numbers = Ragged::default();
        numbers.push([NONE]);
        for (nonterminal, used) in &self.variants {
            let own = used.iter().map(|&index| labels.numbers[nonterminal.index()][index as usize]);
            numbers.push(own.chain(used.is_empty().then_some(NONE)));
        }
        numbers
    }

    /// The user's derivation for one of its own.
    pub fn restore(&self, user: &Grammar, derivation: &Derivation) -> Derivation {
        let rules: Vec<u32> = derivation.preorder().skip(1).map(|rule| self.origins[rule]).collect();
        Derivation::from_preorder(&rules, |rule| user.rule(rule).children().len())
    }
}

impl Rule<'_> {
    pub(crate) fn gains_weight(self) -> Error {
        self.error("is on or below a cycle that gains weight without reading a word, so no derivation is the best; use --normalize")
    }
}
