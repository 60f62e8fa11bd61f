//! The oracle for weighted tags and span scores: derivations enumerated by height, each with its words' positions.

use std::collections::BTreeMap;

use cribble::grammar::{Grammar, Rule, Token};
use cribble::{Sentence, SpanScores};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::generators::{NONTERMINALS, TERMINALS};

/// A label's name, its component, and the start and end of a span.
pub type Key = (&'static str, Option<usize>, usize, usize);

#[derive(Clone, Debug)]
pub struct Scored {
    /// For each position, its tags' costs.
    pub tags: Vec<BTreeMap<&'static str, f64>>,
    pub spans: BTreeMap<Key, f64>,
    pub other_cost: f64,
}

impl Scored {
    pub fn sentence(&self) -> Sentence {
        let mut sentence = Sentence::default();
        for tags in &self.tags {
            sentence.push_tag_costs("word", tags.iter().map(|(tag, cost)| (*tag, *cost))).unwrap();
        }
        let mut scores = SpanScores::new(self.other_cost).unwrap();
        for (&(label, component, start, end), &cost) in &self.spans {
            scores.push(label, component, start..end, cost).unwrap();
        }
        sentence.score_spans(scores).unwrap();
        sentence
    }

    /// With just the labels that a grammar has, since any other is an error.
    pub fn for_grammar(mut self, grammar: &Grammar) -> Self {
        let labels = grammar.span_labels();
        self.spans.retain(|&(name, component, ..), _| {
            labels.iter().any(|label| label.name == name && label.component.is_some() == component.is_some())
        });
        self
    }

    pub fn without_spans(&self) -> Self {
        Self { spans: BTreeMap::new(), other_cost: 0.0, ..self.clone() }
    }
}

/// Up to four words, with costs of up to `most`, among them 0 and infinity.
pub fn scored_sentences(most: f64) -> impl Strategy<Value = Scored> {
    let costs = move || prop_oneof![2 => Just(0.0), 1 => Just(f64::INFINITY), 12 => 0.0..most];
    let keys = (select(&NONTERMINALS[..]), prop::option::weighted(0.5, 0..3_usize), 0..4_usize, 1..=4_usize);
    let tags = vec(btree_map(select(&TERMINALS[..]), costs(), 1..=2), 0..=4);
    (tags, btree_map(keys, costs(), 0..120), costs()).prop_map(|(tags, mut spans, other_cost)| {
        spans.retain(|&(_, _, start, end), _| start < end && end <= tags.len());
        Scored { tags, spans, other_cost }
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Empty,
    /// Some words that an ancestor drops.
    Nowhere,
    At(usize, usize),
}

fn join(left: Place, right: Place) -> Option<Place> {
    match (left, right) {
        (Place::Empty, other) | (other, Place::Empty) => Some(other),
        (Place::Nowhere, Place::Nowhere) => Some(Place::Nowhere),
        (Place::At(start, middle), Place::At(next, end)) if middle == next => Some(Place::At(start, end)),
        _ => None,
    }
}

/// A bit for each position that the places cover.
fn covered(places: &[Place]) -> u32 {
    places.iter().map(|place| if let Place::At(start, end) = place { (1 << end) - (1 << start) } else { 0 }).sum()
}

/// A set of derivations.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    /// The least finite costs.
    pub best: Vec<f64>,
    pub count: f64,
    pub total_weight: f64,
}

pub const LISTED: usize = 4;

impl Tally {
    fn one(cost: f64) -> Self {
        Self { best: Vec::from_iter(cost.is_finite().then_some(cost)), count: 1.0, total_weight: (-cost).exp() }
    }

    fn add(&mut self, other: &Self) {
        self.best.extend(&other.best);
        self.best.sort_by(f64::total_cmp);
        self.best.truncate(LISTED);
        self.count += other.count;
        self.total_weight += other.total_weight;
    }

    fn times(&self, other: &Self) -> Self {
        let weights = [self.total_weight, other.total_weight];
        let mut product = Self::default();
        product.add(&Self {
            best: self.best.iter().flat_map(|a| other.best.iter().map(move |b| a + b)).collect(),
            count: self.count * other.count,
            total_weight: if weights.contains(&0.0) { 0.0 } else { weights[0] * weights[1] },
        });
        product
    }
}

type Items = BTreeMap<Vec<Place>, Tally>;

struct Enumeration<'a> {
    grammar: &'a Grammar,
    input: &'a Scored,
    drops: bool,
}

impl Enumeration<'_> {
    fn terminal(&self, name: &str) -> Items {
        let tags = self.input.tags.iter().enumerate();
        let read = tags.filter_map(|(at, tags)| Some((vec![Place::At(at, at + 1)], Tally::one(*tags.get(name)?))));
        read.chain(self.drops.then(|| (vec![Place::Nowhere], Tally::one(0.0)))).collect()
    }

    fn span_cost(&self, rule: Rule, places: &[Place]) -> f64 {
        let is_tag = self.grammar.rules().all(|other| other.lhs() != rule.lhs() || other.children().is_empty());
        let name = NONTERMINALS[rule.lhs().index()];
        let cost = |(index, place): (usize, &Place)| match *place {
            Place::At(start, end) if !is_tag => {
                let key = (name, (places.len() > 1).then_some(index), start, end);
                self.input.spans.get(&key).copied().unwrap_or(self.input.other_cost)
            }
            _ => 0.0,
        };
        places.iter().enumerate().map(cost).sum()
    }

    /// Adds what the rule makes of the `known` items.
    fn apply(&self, rule: Rule, known: &[Items], items: &mut Items) {
        let terminals = rule.components().flatten().filter_map(|token| match token {
            Token::Terminal(terminal) => Some(self.terminal(self.grammar.terminals().name(*terminal))),
            Token::Variable { .. } => None,
        });
        let terminals: Vec<Items> = terminals.collect();
        let mut choices: Vec<(Vec<&[Place]>, u32, Tally)> = vec![(Vec::new(), 0, Tally::one(rule.cost()))];
        for operand in rule.children().iter().map(|child| &known[child.index()]).chain(&terminals) {
            let pairs = choices.iter().flat_map(|before| operand.iter().map(move |more| (before, more)));
            let disjoint = pairs.filter(|((_, used, _), (places, _))| used & covered(places) == 0);
            choices = disjoint
                .map(|((chosen, used, tally), (places, more))| {
                    ([&chosen[..], &[&places[..]]].concat(), used | covered(places), tally.times(more))
                })
                .collect();
        }
        for (chosen, used, tally) in choices {
            let mut read = chosen[rule.children().len()..].iter();
            let mut place = |token: &Token| match *token {
                Token::Terminal(_) => read.next().unwrap()[0],
                Token::Variable { child, component } => chosen[child as usize][component as usize],
            };
            let component = |tokens: &[Token]| tokens.iter().map(&mut place).try_fold(Place::Empty, join);
            let places: Option<Vec<Place>> = rule.components().map(component).collect();
            if let Some(places) = places.filter(|places| covered(places) == used) {
                let scored = tally.times(&Tally::one(self.span_cost(rule, &places)));
                items.entry(places).or_default().add(&scored);
            }
        }
    }
}

/// The derivations up to one great height, and those up to twice that. The grammar must not copy components.
pub fn tallies(grammar: &Grammar, input: &Scored) -> [Tally; 2] {
    const HEIGHT: usize = 16;
    let drops = grammar.rules().any(|rule| {
        let variables = rule.components().flatten().filter(|token| matches!(token, Token::Variable { .. }));
        variables.count() < rule.children().iter().map(|&child| grammar.fan_out(child)).sum()
    });
    let enumeration = Enumeration { grammar, input, drops };
    let whole = vec![if input.tags.is_empty() { Place::Empty } else { Place::At(0, input.tags.len()) }];
    let mut known = vec![Items::new(); grammar.nonterminals().len()];
    [(); 2].map(|()| {
        for _ in 0..HEIGHT {
            let mut next = vec![Items::new(); known.len()];
            grammar.rules().for_each(|rule| enumeration.apply(rule, &known, &mut next[rule.lhs().index()]));
            if next == std::mem::replace(&mut known, next.clone()) {
                break;
            }
        }
        let mut all = Tally::default();
        grammar.starts().iter().filter_map(|start| known[start.index()].get(&whole)).for_each(|tally| all.add(tally));
        all
    })
}
