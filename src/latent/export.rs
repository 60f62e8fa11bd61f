//! One latent grammar as an ordinary [`Grammar`], with a nonterminal for each state.

use cribble_approximations::Symbol;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::LatentModel;
use super::blocks::MAX_STATES;
use super::counts::Counts;
use super::skeleton::{ABSENT, sole_terminal};
use super::states::UNSPLIT;
use super::vocabulary::Reading;
use super::weights::Weights;
use crate::grammar::names::nonterminals::LatentState;
use crate::grammar::names::terminals::{WordClass, tagged_terminal};
use crate::grammar::{Grammar, GrammarBuilder, Rule, Token};

/// A split rule is left out if it is expected less often in the treebank, unless it is the heaviest of its kind.
const LEAST_EXPECTED: f32 = 0.02;
/// A word is not read with a state that is less probable for it.
const LEAST_PROBABLE: f32 = 0.005;
/// What the terminals for a word with a given tag weigh beside those for the word or the tag alone. It is small, so that
/// they take no probability to speak of from those.
const GIVEN_TAG: f64 = 0.01;

struct Export<'a> {
    model: &'a LatentModel,
    weights: Weights,
    /// By category and state.
    frequencies: Vec<Vec<f32>>,
    nonterminals: Vec<Vec<Symbol>>,
    builder: GrammarBuilder,
}

struct SplitRule {
    lhs: Symbol,
    children: SmallVec<[Symbol; 2]>,
    /// Its number in the unsplit grammar.
    unsplit: usize,
    weight: f32,
}

/// Drops the rules that use a state which derives nothing, since its own rules were too rare. The tags' states are
/// `derivable` from the start.
fn drop_dead_ends(rules: &mut Vec<SplitRule>, mut derivable: FxHashSet<Symbol>) {
    let is_live =
        |rule: &SplitRule, derivable: &FxHashSet<_>| rule.children.iter().all(|child| derivable.contains(child));
    let mut known = 0;
    while known < derivable.len() {
        known = derivable.len();
        for rule in rules.iter() {
            if is_live(rule, &derivable) {
                derivable.insert(rule.lhs);
            }
        }
    }
    rules.retain(|rule| is_live(rule, &derivable));
}

impl LatentModel {
    pub(super) fn export(&self, counts: &Counts) -> Grammar {
        let mut builder = GrammarBuilder::new();
        let start = builder.nonterminal(self.base.nonterminals().name(self.base.starts()[0]));
        builder.start(start);
        let mut name_states = |category: usize| {
            let Some(symbol) = self.skeleton.nonterminal(category) else { return Vec::new() };
            let paths = counts.states.paths[category].iter();
            paths.map(|path| builder.nonterminal(&self.state_name(symbol, path))).collect()
        };
        let nonterminals = (0..self.skeleton.categories()).map(&mut name_states).collect();
        let frequencies = counts.frequencies(&self.skeleton);
        let mut export =
            Export { model: self, weights: self.weights(counts.clone()), frequencies, nonterminals, builder };
        export.phrases();
        export.words(counts);
        let mut grammar = export.builder.build().expect("the unsplit grammar has passed the same checks");
        grammar.normalize().expect("its weights are within the range of `f32`");
        grammar.settings.clone_from(&self.base.settings);
        grammar.conventions.clone_from(&self.base.conventions);
        grammar
    }

    /// `NP^<@01->_2` for a state of `NP_2`. The start symbol is never split, and keeps its name.
    fn state_name(&self, symbol: Symbol, path: &str) -> String {
        let name = self.base.nonterminals().name(symbol);
        if path.is_empty() || (self.base.starts().contains(&symbol) && path.chars().all(|round| round == UNSPLIT)) {
            return name.to_owned();
        }
        LatentState::new(name, self.base.fan_out(symbol), path).name_after(path.len())
    }
}

impl Export<'_> {
    fn phrases(&mut self) {
        let (states, productions) = (&self.weights.states, &self.model.skeleton.productions);
        let mut rules: Vec<SplitRule> = Vec::new();
        for (number, production) in productions.iter().enumerate().filter(|(_, each)| each.children[0] != ABSENT) {
            let (block, width) = (&self.weights.rules[states.block(number)], states.width(production.lhs));
            let (frequencies, [first, second]) = (&self.frequencies[production.lhs], production.children);
            let expected = |cell: usize| frequencies.get(cell % width).map_or(-1.0, |count| count * block[cell]);
            let heaviest = (0..block.len()).max_by(|&one, &other| expected(one).total_cmp(&expected(other)));
            // The rules that glue pieces together have never been used, and must take a piece in any state.
            let is_glue = frequencies.iter().all(|&frequency| frequency == 0.0);
            let least = if is_glue { 0.0 } else { LEAST_EXPECTED };
            for cell in (0..block.len()).filter(|&cell| expected(cell) >= least || Some(cell) == heaviest) {
                let (pair, lhs) = (cell / width, self.nonterminals[production.lhs][cell % width]);
                let left = self.nonterminals[first].get(pair / states.count(second));
                let right = self.nonterminals[second].get(pair % states.count(second));
                let children = left.into_iter().chain(right).copied().collect();
                rules.push(SplitRule { lhs, children, unsplit: production.rule, weight: block[cell] });
            }
        }
        let tags = (0..self.model.skeleton.tags.len()).map(|tag| self.model.skeleton.category_of_tag(tag));
        drop_dead_ends(&mut rules, tags.flat_map(|tag| &self.nonterminals[tag]).copied().collect());
        for SplitRule { lhs, children, unsplit, weight } in rules {
            self.builder.rule(lhs, &children, self.model.base.rule(unsplit).components(), f64::from(weight));
        }
    }

    fn words(&mut self, counts: &Counts) {
        let LatentModel { base, skeleton, vocabulary, .. } = self.model;
        let tag_states: Vec<_> = (0..skeleton.tags.len()).map(|tag| counts.tag_states(skeleton, tag)).collect();
        for rule in base.rules() {
            let Some(terminal) = sole_terminal(base, rule) else { continue };
            let production = skeleton.production_of(rule.number());
            let tag = skeleton.tag_of(production).expect("words belong to tags");
            let alone = base.rule(skeleton.productions[production].rule);
            if rule.number() == alone.number() {
                self.read(rule, terminal, rule.weight(), &[1.0; MAX_STATES], None);
                continue;
            }
            let class = WordClass::of_terminal(terminal);
            let reading = match class.clone() {
                Some(class) => Reading::Class(vocabulary.class(tag, class.later()).unwrap_or(tag)),
                None => vocabulary.read(tag, terminal, false),
            };
            let (ratios, states) = (self.weights.word(reading).to_vec(), Some(&tag_states[tag][..]));
            self.read(rule, terminal, rule.weight(), &ratios, states);
            // A word that was seen once says little more than its class, and there are many of them.
            let is_frequent = |entry| counts.words[counts.states.entry(entry)].iter().sum::<f32>() > 1.5;
            if class.is_some() || matches!(reading, Reading::Entry(entry) if is_frequent(entry)) {
                let name = tagged_terminal(skeleton.tags.get_index(tag).expect("it is a tag").0, terminal);
                self.read(rule, &name, GIVEN_TAG * alone.weight(), &ratios, states);
            }
        }
    }

    /// Lets the states of a lexical rule's tag read a terminal. With `tag_states`, the improbable ones do not.
    fn read(&mut self, rule: Rule, terminal: &str, weight: f64, ratios: &[f32], tag_states: Option<&[f32]>) {
        let number = self.model.skeleton.production_of(rule.number());
        let production = self.model.skeleton.productions[number];
        let as_tag = &self.weights.rules[self.weights.states.block(number)];
        let terminal = Token::Terminal(self.builder.terminal(terminal));
        for (state, &lhs) in self.nonterminals[production.lhs].iter().enumerate() {
            if tag_states.is_none_or(|states| states[state] * ratios[state] >= LEAST_PROBABLE) {
                let factor = ratios[state] * as_tag[state] / production.prior;
                self.builder.rule(lhs, &[], [[terminal]], weight * f64::from(factor));
            }
        }
    }
}
