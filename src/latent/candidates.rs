//! A forest of the unsplit grammar, built bottom-up from just those items whose components are probable.
//!
//! The unsplit grammar knows so little that a beam around its best derivation holds too many items with gaps.

use cribble_approximations::{Budget, Limit};
use smallvec::SmallVec;

use super::LatentModel;
use super::components::{ComponentChart, ComponentGrammar, Evidence};
use super::skeleton::{ABSENT, Skeleton};
use crate::forest::{Cost, Forest, Reading, SentenceForest, fixed};
use crate::grammar::{Grammar, Token};
use crate::query::span_table::capped;
use crate::util::indexed::FxIndexMap;
use crate::util::ragged::{NONE, Ragged};

/// The nats by which the product of an item's components may fall below the beam.
const GAP_ALLOWANCE: f64 = 4.0;
/// What a beam gains for a second try, if the probable components make up no tree.
const WIDENING: f64 = 4.0;
const ITEMS_BETWEEN_CHECKS: usize = 64;
/// What an item takes in the tables and their indexes, and an edge here and in the forest.
const ITEM_BYTES: usize = 128;
const EDGE_BYTES: usize = 64;

type Blocks = SmallVec<[(u32, u32); 4]>;

/// A component of a child: the child's place, and the component's.
type Piece = (usize, usize);

/// The productions that put the same children together in the same way.
#[derive(Debug)]
struct Join {
    components: Vec<Vec<Piece>>,
    productions: Vec<usize>,
}

/// How one child of a join finds the other.
#[derive(Clone, Copy, Debug)]
enum Partner {
    None,
    /// This symbol starts where the child's component ends.
    After {
        component: usize,
        symbol: usize,
    },
    /// This symbol ends where the child's component starts.
    Before {
        component: usize,
        symbol: usize,
    },
    /// The two do not touch.
    Anywhere {
        category: usize,
    },
}

/// A place that a category has in a join.
#[derive(Clone, Copy, Debug)]
struct Role {
    join: usize,
    place: usize,
    partner: Partner,
}

#[derive(Debug)]
pub(crate) struct Proposer {
    components: ComponentGrammar,
    joins: Vec<Join>,
    /// By category.
    roles: Vec<Vec<Role>>,
    /// By production.
    costs: Vec<Cost>,
}

impl Proposer {
    pub fn new(grammar: &Grammar, skeleton: &Skeleton) -> Self {
        let components = ComponentGrammar::new(grammar, skeleton);
        let mut alike = FxIndexMap::<([usize; 2], Vec<Vec<Piece>>), Vec<usize>>::default();
        for (number, production) in
            skeleton.productions.iter().enumerate().filter(|(_, each)| each.children[0] != ABSENT)
        {
            let piece = |token: &Token| match *token {
                Token::Variable { child, component } => (child as usize, component as usize),
                Token::Terminal(_) => unreachable!("a rule with children has no terminals"),
            };
            let pieces = grammar.rule(production.rule).components().map(|tokens| tokens.iter().map(piece).collect());
            alike.entry((production.children, pieces.collect())).or_default().push(number);
        }
        let (mut joins, mut roles) = (Vec::new(), vec![Vec::new(); skeleton.categories()]);
        for ((children, pieces), productions) in alike {
            for place in (0..2).filter(|&place| children[place] != ABSENT) {
                let category = children[1 - place];
                let symbol = |(_, component): Piece| components.first_symbols[category] + component;
                let touching = pieces.iter().flat_map(|pieces| pieces.windows(2)).find(|pair| pair[0].0 != pair[1].0);
                let partner = match touching {
                    _ if category == ABSENT => Partner::None,
                    Some(&[(own, component), next]) if own == place => {
                        Partner::After { component, symbol: symbol(next) }
                    }
                    Some(&[previous, (_, component)]) => Partner::Before { component, symbol: symbol(previous) },
                    _ => Partner::Anywhere { category },
                };
                roles[children[place]].push(Role { join: joins.len(), place, partner });
            }
            joins.push(Join { components: pieces, productions });
        }
        let costs = skeleton.productions.iter().map(|production| fixed(grammar.rule(production.rule).cost())).collect();
        Self { components, joins, roles, costs }
    }

    /// The derivations of the items whose components have a probability of e^−`beam` or more. `None` proves nothing.
    pub fn forest(
        &self,
        model: &LatentModel,
        evidence: &Evidence,
        beam: f64,
        budget: &Budget,
        chart: &mut ComponentChart,
    ) -> Result<Option<SentenceForest>, Limit> {
        let words = evidence.tags.len();
        if words == 0 || !self.components.fill(chart, &model.skeleton, evidence, budget)? {
            return Ok(None);
        }
        let budget = &budget.without(ComponentChart::bytes(self.components.symbols(), words));
        for beam in [beam, beam + WIDENING] {
            let mut search = Search {
                proposer: self,
                model,
                evidence,
                chart,
                least: (-beam).exp().max(f64::MIN_POSITIVE),
                least_product: (-beam - GAP_ALLOWANCE).exp(),
                items: FxIndexMap::default(),
                edges: Vec::new(),
            };
            search.run(budget)?;
            if let Some(forest) = search.forest() {
                return Ok(Some(forest));
            }
        }
        Ok(None)
    }
}

#[derive(Clone, Copy)]
struct Edge {
    head: u32,
    production: u32,
    tails: [u32; 2],
}

struct Search<'a> {
    proposer: &'a Proposer,
    model: &'a LatentModel,
    evidence: &'a Evidence<'a>,
    chart: &'a ComponentChart,
    /// The least probability of a component, and the least product for those of an item.
    least: f64,
    least_product: f64,
    /// By category and blocks, with the cost of their spans. Their order is the agenda.
    items: FxIndexMap<(usize, Blocks), Cost>,
    edges: Vec<Edge>,
}

/// The blocks that a join makes of its children's, if they fit.
#[inline]
fn joined(join: &Join, children: [&[(u32, u32)]; 2]) -> Option<Blocks> {
    let mut blocks = Blocks::new();
    for pieces in &join.components {
        let mut spans = pieces.iter().map(|&(place, component)| children[place][component]);
        let first = spans.next()?;
        if blocks.last().is_some_and(|&(_, end)| end >= first.0) {
            return None;
        }
        blocks.push(spans.try_fold(first, |(start, end), next| (end == next.0).then_some((start, next.1)))?);
    }
    Some(blocks)
}

impl Search<'_> {
    fn run(&mut self, budget: &Budget) -> Result<(), Limit> {
        let Proposer { components, joins, roles, .. } = self.proposer;
        for (tags, position) in self.evidence.tags.iter().zip(0..) {
            tags.iter().for_each(|&(production, _)| self.add(production, &[(position, position + 1)], [NONE; 2]));
        }
        // The items that have left the agenda: by the symbol and the start or end of each component, and by category.
        let boundaries = self.evidence.tags.len() + 1;
        let [mut by_start, mut by_end] = [0; 2].map(|_| vec![Vec::<u32>::new(); components.symbols() * boundaries]);
        let mut by_category = vec![Vec::<u32>::new(); roles.len()];
        let mut next = 0;
        while let Some(((category, blocks), _)) = self.items.get_index(next) {
            let (item, category, blocks) = (next as u32, *category, blocks.clone());
            for &Role { join, place, partner } in &roles[category] {
                let partners = match partner {
                    Partner::None => &[NONE][..],
                    Partner::After { component, symbol } => {
                        &by_start[symbol * boundaries + blocks[component].1 as usize]
                    }
                    Partner::Before { component, symbol } => {
                        &by_end[symbol * boundaries + blocks[component].0 as usize]
                    }
                    Partner::Anywhere { category } => &by_category[category],
                };
                for &other in partners {
                    let others = self.items.get_index(other as usize).map_or(&[][..], |((_, blocks), _)| blocks);
                    let (children, tails) = match place {
                        0 => ([&blocks[..], others], [item, other]),
                        _ => ([others, &blocks[..]], [other, item]),
                    };
                    if let Some(whole) = joined(&joins[join], children) {
                        joins[join].productions.iter().for_each(|&production| self.add(production, &whole, tails));
                    }
                }
            }
            for (&(start, end), symbol) in blocks.iter().zip(components.first_symbols[category]..) {
                by_start[symbol * boundaries + start as usize].push(item);
                by_end[symbol * boundaries + end as usize].push(item);
            }
            by_category[category].push(item);
            next += 1;
            if next.is_multiple_of(ITEMS_BETWEEN_CHECKS) {
                budget.check(self.items.len() * ITEM_BYTES + self.edges.len() * EDGE_BYTES)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, production: usize, blocks: &[(u32, u32)], tails: [u32; 2]) {
        let category = self.model.skeleton.productions[production].lhs;
        let mut product = 1.0;
        for (&(start, end), symbol) in blocks.iter().zip(self.proposer.components.first_symbols[category]..) {
            let posterior = self.chart.posterior(symbol, start, end);
            product *= posterior;
            if posterior < self.least || product < self.least_product {
                return;
            }
        }
        let entry = self.items.entry((category, Blocks::from_slice(blocks)));
        self.edges.push(Edge { head: entry.index() as u32, production: production as u32, tails });
        entry.or_insert_with(|| {
            let nonterminal = self.model.skeleton.nonterminal(category);
            let Some(((table, labels), nonterminal)) = self.evidence.scores.zip(nonterminal) else { return 0 };
            let cost = |(&label, &(start, end)): (&u32, &(u32, u32))| {
                capped(table.cost(label, start as usize, (end - start) as usize))
            };
            fixed(labels[nonterminal.index()].iter().zip(blocks).map(cost).sum())
        });
    }

    /// What the start symbol reaches, if it covers the sentence.
    fn forest(&self) -> Option<SentenceForest> {
        let LatentModel { base, skeleton, .. } = self.model;
        let whole = (0, self.evidence.tags.len() as u32);
        let (goal, root) =
            (self.items.get_index_of(&(skeleton.start, Blocks::from_slice(&[whole])))?, self.items.len());
        let by_head = Ragged::grouped(root, self.edges.iter().map(|edge| (edge.head, *edge)));
        let (mut nonterminals, mut spans, mut readings) = (Vec::new(), Ragged::default(), Ragged::default());
        let forest = Forest::reachable(root as u32, root + 1, |node, edges| {
            let Some(((category, blocks), &span_cost)) = self.items.get_index(node as usize) else {
                nonterminals.push(base.nonterminals().len() as u32);
                spans.push([whole]);
                readings.push([]);
                return edges.add(NONE, 0, [goal as u32]);
            };
            nonterminals.extend(skeleton.nonterminal(*category).map(|symbol| symbol.index() as u32));
            spans.push(blocks.iter().copied());
            for edge in &by_head[node as usize] {
                let (production, position) = (edge.production as usize, blocks[0].0);
                let (rule, mut cost) = (skeleton.productions[production].rule, self.proposer.costs[production]);
                let mut reading = None;
                if edge.tails[0] == NONE
                    && let Some(Token::Terminal(terminal)) = base.rule(rule).tokens().next()
                {
                    let tag = self.evidence.tags[position as usize].iter().find(|&&(tag, _)| tag == production);
                    cost = tag.map_or(cost, |&(_, cost)| fixed(cost));
                    reading = Some(Reading { position, terminal });
                }
                readings.push(reading);
                edges.add(rule as u32, cost + span_cost, edge.tails.into_iter().filter(|&tail| tail != NONE));
            }
        });
        Some(SentenceForest { forest, nonterminals, spans, readings, is_complete: false })
    }
}
