//! The span charts of a finished search, for traces. Nothing here affects the list.
//!
//! A gated chart does not know what it was spared. So each level is filled once more without a gate, and the search's
//! own chart only tells what became of each item.

use cribble_approximations::{Budget, Limit, Symbol};

use crate::chart::input::Input;
use crate::chart::plan::ids::SpanSymbol;
use crate::chart::plan::{Level, Plan};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::inside::Pass;
use crate::chart::span::lane::{Lane, vectors};
use crate::chart::span::outside::OutsidePass;
use crate::chart::span::program::Program;
use crate::forest::{Cost, INFINITE, float};

/// About what an item takes here, in a trace and on its page.
const ITEM_BYTES: usize = 128;

/// What the search did with an item, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    /// The next finer layer may use it.
    Kept,
    /// It was built, and this layer's gate has stopped it.
    Stopped,
    /// A coarser layer's gate has spared building it.
    Spared,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ItemView {
    pub symbol: Symbol,
    pub fate: Fate,
    pub inside: f64,
    /// The cost of the best run through it, if it is on any.
    pub through: Option<f64>,
}

#[derive(Debug)]
pub(crate) struct SpanView {
    pub start: usize,
    pub end: usize,
    /// By [`Fate`].
    pub counts: [usize; 3],
    /// By fate and best run.
    pub items: Vec<ItemView>,
}

#[derive(Debug)]
pub(crate) struct ChartView {
    /// Its number in the chain.
    pub layer: usize,
    /// The gates' limit, if it has removed an item of some run.
    pub limit: Option<f64>,
    /// Whether it gates a finer chart.
    pub is_gate: bool,
    /// Those with an item.
    pub spans: Vec<SpanView>,
}

/// The `charts` must have been filled with their layers' own costs.
pub(super) fn of_charts<T: Lane>(
    plan: &Plan,
    inputs: &[Input],
    charts: &[SpanChart<T>],
    limit: Option<Cost>,
    budget: &Budget,
) -> Result<Vec<ChartView>, Limit> {
    let (mut views, mut bytes) = (Vec::new(), 0);
    for (index, (level, searched)) in plan.levels.iter().zip(charts).enumerate().rev() {
        let ungated = ungated(level, inputs[index], searched.shift, budget)?;
        let is_gate = index > 0;
        let spans = (1..=searched.words).flat_map(|length| (0..=searched.words - length).map(move |at| (at, length)));
        let spans = spans.filter_map(|(start, length)| span(level, &ungated, searched, is_gate, start, length));
        let admit = |span: SpanView| {
            bytes += ITEM_BYTES * span.items.len();
            budget.check(bytes).map(|()| span)
        };
        let (spans, limit) = (spans.map(admit).collect::<Result<_, _>>()?, limit.map(float));
        views.push(ChartView { layer: plan.layer_of(index), limit, is_gate, spans });
        // The search ends at a chart without a run, and leaves the finer ones unfilled.
        if searched.best(&level.grammar, &level.costs).is_none() {
            break;
        }
    }
    Ok(views)
}

fn ungated(level: &Level, input: Input, shift: u32, budget: &Budget) -> Result<SpanChart<u32>, Limit> {
    let (grammar, costs) = (&level.grammar, &level.costs);
    let (mut chart, mut program) = (SpanChart::default(), Program::default());
    let vectors = vectors();
    Pass { grammar, costs, input, shift, gate: None, budget }.fill(vectors, &mut chart, &mut program)?;
    OutsidePass { grammar, costs, program: &program, limit: INFINITE, budget }.fill(vectors, &mut chart)?;
    Ok(chart)
}

fn span<T: Lane>(
    level: &Level,
    ungated: &SpanChart<u32>,
    searched: &SpanChart<T>,
    is_gate: bool,
    start: usize,
    length: usize,
) -> Option<SpanView> {
    let nats = |cost: u32| (cost != u32::INFINITE).then(|| float(ungated.widen(cost)));
    let item = |symbol: SpanSymbol| {
        let inside = nats(ungated.cost(&level.costs, symbol, start, length))?;
        let fate = if searched.cost(&level.costs, symbol, start, length) == T::INFINITE {
            Fate::Spared
        } else if is_gate && searched.through(symbol, start, length) == T::INFINITE {
            Fate::Stopped
        } else {
            Fate::Kept
        };
        let through = nats(ungated.through(symbol, start, length));
        Some(ItemView { symbol: Symbol::new(symbol.index()), fate, inside, through })
    };
    let mut items: Vec<ItemView> = SpanSymbol::all(level.grammar.numbering.stack_symbols).filter_map(item).collect();
    let mut counts = [0; 3];
    items.iter().for_each(|item| counts[item.fate as usize] += 1);
    let through = |item: &ItemView| item.through.unwrap_or(f64::INFINITY);
    items.sort_by(|one, other| one.fate.cmp(&other.fate).then(through(one).total_cmp(&through(other))));
    (!items.is_empty()).then_some(SpanView { start, end: start + length, counts, items })
}
