//! A way out where the tuple search finds no derivation. To show that there is none, it would have to try every goal.
//! A grammar that parses so little often has a small bottom-up chart, once that keeps to items on some coarse run.
//!
//! Its quota of steps is in proportion to the goals that the tuple search has spent in vain.

use cribble_approximations::{Budget, Limit};

use super::exhaustive::Exhaustive;
use super::packed::{Derived, Span};
use crate::chart::input::Input;
use crate::chart::plan::costs::{SpanCosts, Unit, Units};
use crate::chart::plan::ids::{FineSymbol, SpanSymbol};
use crate::chart::plan::normal::form::NormalForm;
use crate::chart::plan::{Level, Plan};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::inside::Pass;
use crate::chart::span::lane::{Lane, vectors};
use crate::chart::span::outside::OutsidePass;
use crate::chart::span::program::Program;
use crate::forest::{Cost, INFINITE};

/// It is tried when a span chart has at most so many items for each goal, and may then take so many steps for each.
const ITEMS_PER_GOAL: usize = 50;
const STEPS_PER_GOAL: usize = 450;
/// Rounds the input's costs to next to nothing: only whether there is a run matters.
const COSTLESS_SHIFT: u32 = 16;

/// What the `goals` count for that the tuple search has spent to reach some `loss`, on a span chart of so many `items`.
///
/// Few parses lie far above the bound, so the further it has got, the likelier there is none. But with many items a
/// bottom-up chart seldom ends, and must take less time than the tuple search, which mostly does.
pub(crate) fn suspicious_goals(plan: &Plan, goals: usize, loss: Cost, items: usize) -> usize {
    /// The loss, nine usual nats, and the items at which they count as they are.
    const EVEN_LOSS: Units = 9 * 256;
    const EVEN_ITEMS: f64 = 150_000.0;
    let by_loss = match plan.normal_form().is_flat {
        true => 1.0,
        false => (loss as f64 / plan.levels[0].costs.unit.fixed(EVEN_LOSS) as f64).powi(4),
    };
    let by_items = (EVEN_ITEMS / items.max(1) as f64).powi(2);
    (goals as f64 * by_loss.min(by_items).clamp(0.1, 10.0)) as usize
}

/// It seldom takes fewer steps. Where nearly all of a span chart's `items` lie on some run, the grammar lets nearly
/// anything combine.
fn least_steps(items: usize, items_on_runs: usize) -> usize {
    let share = items_on_runs as f64 / items.max(1) as f64;
    (items_on_runs as f64).powf(1.0 + 0.6 * share) as usize
}

pub(crate) struct BottomUp<'a> {
    /// The finest push-down layer.
    pub level: &'a Level,
    pub level_input: Input<'a>,
    pub normal: &'a NormalForm,
    pub input: Input<'a>,
    /// The [`suspicious_goals`].
    pub goals: usize,
}

impl BottomUp<'_> {
    /// `items` are those of the span chart.
    pub fn is_promising(&self, items: usize) -> bool {
        self.goals * ITEMS_PER_GOAL > items
    }

    /// All derivations of the input, unless that is likely to take longer than the goals have.
    pub fn forest<'e, T: Lane>(
        &self,
        exhaustive: impl FnOnce() -> &'e Exhaustive,
        program: &mut Program<T>,
        budget: &Budget,
    ) -> Result<Option<Derived>, Limit> {
        let grammar = &self.level.grammar;
        let costs = &SpanCosts::new(grammar, Unit::USUAL, self.level.exact_costs.iter().map(|_| 0.0));
        let vectors = vectors();
        let mut chart = SpanChart::<T>::default();
        let pass = Pass { grammar, costs, input: self.level_input, shift: COSTLESS_SHIFT, gate: None, budget };
        pass.fill(vectors, &mut chart, program)?;
        OutsidePass { grammar, costs, program, limit: INFINITE, budget }.fill(vectors, &mut chart)?;
        let quota = STEPS_PER_GOAL * self.goals;
        if chart.saturated || least_steps(chart.items(grammar), chart.items_on_runs(grammar)) > quota {
            return Ok(None);
        }
        let symbols = self.stack_symbols();
        let is_on_run = |(symbol, span): (&Option<SpanSymbol>, &Span)| {
            span.length() == 0
                || symbol.is_none_or(|symbol| chart.through(symbol, span.start(), span.length()) != T::INFINITE)
        };
        let viable = |nonterminal: FineSymbol, spans: &[Span]| symbols[nonterminal].iter().zip(spans).all(is_on_run);
        let budget = budget.without(chart.bytes());
        exhaustive().parse_within(self.normal, self.input, &budget, quota, viable)
    }

    /// The stack symbol of each component of the grammar's own nonterminals.
    fn stack_symbols(&self) -> Vec<Vec<Option<SpanSymbol>>> {
        let mut symbols: Vec<_> = self.normal.fan_outs.iter().map(|&fan_out| vec![None; fan_out.into()]).collect();
        for rule in &self.normal.rules {
            for piece in self.normal.pieces(rule).flatten() {
                if self.level.grammar.numbering.is_stack_symbol(piece.symbol) {
                    let child = rule.children[usize::from(piece.side)];
                    symbols[child][usize::from(piece.component)] = Some(piece.symbol);
                }
            }
        }
        symbols
    }
}
