//! The exhaustive chart of a multiple context-free grammar for a sentence with weighted tags and span scores.
//!
//! It is built without them. Then each state's spans are worked out, and each rule of the chart gets what the input adds.

use cribble_approximations::{Budget, Limit, Symbol};
use smallvec::{SmallVec, smallvec};

use super::chart::Chart;
use super::grammar::Irtg;
use super::mcfg::STRING;
use crate::forest::{Forest, Selection};
use crate::grammar::labels::Labels;
use crate::grammar::{Grammar, Token};
use crate::query::span_table::SpanTable;
use crate::util::ragged::{NONE, Ragged};

pub(crate) struct ScoredInput<'a> {
    /// For each position its terminals, each once with its cost. Those of weight zero are among them.
    pub positions: Vec<Vec<(Symbol, f64)>>,
    pub spans: Option<(&'a Labels, &'a SpanTable)>,
    /// Picks the derivations that count.
    pub select: Option<&'a Select<'a>>,
}

/// Takes a forest with the spans of each node.
type Select<'a> = dyn Fn(&Forest, &Ragged<(u32, u32)>) -> Selection + 'a;

impl Irtg {
    /// It must be the [`for_lattices`](Self::for_lattices) of the `grammar`.
    pub(crate) fn scored_chart(
        &self,
        grammar: &Grammar,
        input: &ScoredInput,
        budget: &Budget,
    ) -> Result<Chart<'_>, Limit> {
        let name = |&(terminal, _): &(Symbol, f64)| grammar.terminals().name(terminal);
        let names: Vec<Vec<&str>> =
            input.positions.iter().map(|terminals| terminals.iter().map(name).collect()).collect();
        // Only a sentence beyond the limit on words cannot be read.
        let lattice = self.input(STRING, &serde_json::json!(names).to_string()).map_err(|_| Limit::Memory)?;
        let mut chart = lattice.chart(None, budget)?;
        if input.spans.is_some()
            || input.select.is_some()
            || input.positions.iter().flatten().any(|&(_, cost)| cost != 0.0)
        {
            const BYTES_PER_NODE: usize = 2 * size_of::<ByComponent<Option<usize>>>();
            let forest = &chart.all.forest;
            budget.check(
                forest.bytes() + forest.node_count() * BYTES_PER_NODE + forest.edge_count() * size_of::<f64>(),
            )?;
            let lengths = lengths(forest, grammar, budget)?;
            let (mut costs, spans) = input_costs(forest, grammar, input, &lengths);
            if let Some((selected, _, edges)) = input.select.map(|select| select(forest, &spans)) {
                (chart.all.forest, costs) = (selected, edges.into_iter().map(|edge| costs[edge as usize]).collect());
            }
            chart.all.charge(costs);
        }
        Ok(chart)
    }
}

type ByComponent<T> = SmallVec<[T; 2]>;

/// For each node, the number of words in each component. It is arbitrary for a component that is dropped.
fn lengths(forest: &Forest, grammar: &Grammar, budget: &Budget) -> Result<Vec<ByComponent<usize>>, Limit> {
    let mut lengths: Vec<Option<ByComponent<usize>>> = vec![None; forest.node_count()];
    let mut open: Vec<u32> = (1..forest.node_count() as u32).rev().collect();
    while !open.is_empty() {
        budget.check(0)?;
        open.retain(|&node| {
            let by_edge = |(rule, tails): (u32, &[u32])| {
                let children: SmallVec<[_; 4]> =
                    tails.iter().map(|&tail| lengths[tail as usize].as_ref()).collect::<Option<_>>()?;
                let length = |token: &Token| match *token {
                    Token::Terminal(_) => 1,
                    Token::Variable { child, component } => children[child as usize][component as usize],
                };
                let sum = |tokens: &[Token]| tokens.iter().map(length).fold(0, usize::saturating_add);
                Some(grammar.rule(rule as usize).components().map(sum).collect())
            };
            lengths[node as usize] = forest.edges_of(node).find_map(by_edge);
            lengths[node as usize].is_none()
        });
    }
    Ok(lengths.into_iter().map(Option::unwrap_or_default).collect())
}

/// For each edge, the costs of its terminals and of its left-hand side's spans; and for each node, those spans.
fn input_costs(
    forest: &Forest,
    grammar: &Grammar,
    input: &ScoredInput,
    lengths: &[ByComponent<usize>],
) -> (Vec<f64>, Ragged<(u32, u32)>) {
    // A node's number is above that of some parent, which says where its components start.
    let mut starts: Vec<ByComponent<Option<usize>>> = lengths.iter().map(|row| smallvec![None; row.len()]).collect();
    let mut costs = Vec::with_capacity(forest.edge_count());
    for node in 0..forest.node_count() {
        for (rule, tails) in forest.edges_of(node as u32) {
            if rule == NONE {
                starts[tails[0] as usize][0] = Some(0).filter(|_| !input.positions.is_empty());
                costs.push(0.0);
                continue;
            }
            let rule = grammar.rule(rule as usize);
            let mut cost = 0.0;
            for (index, tokens) in rule.components().enumerate() {
                let Some(start) = starts[node][index] else { continue };
                if let Some((labels, table)) = input.spans {
                    cost += table.cost(labels.numbers[rule.lhs().index()][index], start, lengths[node][index]);
                }
                let mut position = start;
                for &token in tokens {
                    match token {
                        Token::Terminal(terminal) => {
                            let read = input.positions[position].iter().find(|&&(known, _)| known == terminal);
                            cost += read.expect("the chart has read the terminal there").1;
                            position += 1;
                        }
                        Token::Variable { child, component } => {
                            let (tail, component) = (tails[child as usize] as usize, component as usize);
                            let length = lengths[tail][component];
                            starts[tail][component] = Some(position).filter(|_| length > 0);
                            position += length;
                        }
                    }
                }
            }
            costs.push(cost);
        }
    }
    let mut spans = Ragged::default();
    for (starts, lengths) in starts.iter().zip(lengths) {
        spans.push(
            starts.iter().zip(lengths).filter_map(|(&start, length)| Some((start? as u32, (start? + length) as u32))),
        );
    }
    (costs, spans)
}
