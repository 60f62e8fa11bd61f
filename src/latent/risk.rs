//! Costs under which the best tree is the one with the fewest brackets that are expected to be wrong (Goodman 1996).

use cribble_approximations::Symbol;

use super::knob;
use crate::forest::{Posteriors, SentenceForest, fixed};
use crate::grammar::Grammar;
use crate::grammar::lexicon::BINARIZED;

/// Replaces a forest's costs. A derivation then costs the expected number of its phrases and tags that are wrong, and of
/// those that it misses, and a little for each improbable rule.
pub(crate) fn charge_for_errors(items: &mut SentenceForest, posteriors: &Posteriors, grammar: &Grammar) {
    let (wrong, rule_weight): (f64, f64) = (knob("THETA", 0.5), knob("EPS", 0.02));
    let bracket_weight: f64 = knob("BRACKETS", 1.0);
    let is_bracket = |&symbol: &u32| {
        let symbol = (symbol as usize).lt(&grammar.nonterminals().len()).then(|| Symbol::new(symbol as usize));
        symbol.is_some_and(|symbol| !grammar.nonterminals().name(symbol).contains(BINARIZED))
    };
    let (mut costs, mut all_missed) = (vec![0; items.forest.edge_count()], 0.0);
    for (node, symbol) in items.nonterminals.iter().enumerate() {
        let (probability, mut risk) = (posteriors.nodes[node].min(1.0), 0.0);
        if is_bracket(symbol) {
            let missed = 2.0 * (1.0 - wrong) * probability;
            all_missed += missed;
            risk = 2.0 * wrong * (1.0 - probability) - missed;
        }
        for (edge, ..) in items.forest.weighted_edges_of(node as u32) {
            costs[edge] =
                fixed(bracket_weight * risk - rule_weight * posteriors.edges[edge].clamp(f64::MIN_POSITIVE, 1.0).ln());
        }
    }
    // Every derivation has the root's edge, and gets back what it does not miss.
    costs[0] += fixed(bracket_weight * all_missed);
    items.forest.replace_costs(costs);
}
