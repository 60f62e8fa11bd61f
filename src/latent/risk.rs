//! Costs under which the best tree is the one with the fewest brackets that are expected to be wrong (Goodman 1996).

use cribble_approximations::Symbol;

use crate::forest::{Posteriors, SentenceForest, fixed};
use crate::grammar::Grammar;
use crate::grammar::lexicon::BINARIZED;

/// The errors that a nat of an edge's posterior counts for. It decides among trees whose brackets are about as good.
const RULE_WEIGHT: f64 = 0.02;

/// Replaces a forest's costs. A derivation then costs the expected number of its phrases and tags that are wrong, and of
/// those that it misses, and a little for each improbable rule.
pub(crate) fn charge_for_errors(items: &mut SentenceForest, posteriors: &Posteriors, grammar: &Grammar) {
    let names = grammar.nonterminals();
    let is_bracket = |symbol: usize| symbol < names.len() && !names.name(Symbol::new(symbol)).contains(BINARIZED);
    let (mut costs, mut all_missed) = (vec![0; items.forest.edge_count()], 0.0);
    for (node, &symbol) in items.nonterminals.iter().enumerate() {
        let (probability, mut risk) = (posteriors.nodes[node].min(1.0), 0.0);
        if is_bracket(symbol as usize) {
            all_missed += probability;
            risk = (1.0 - probability) - probability;
        }
        for (edge, ..) in items.forest.weighted_edges_of(node as u32) {
            costs[edge] = fixed(risk - RULE_WEIGHT * posteriors.edges[edge].clamp(f64::MIN_POSITIVE, 1.0).ln());
        }
    }
    // Every derivation pays for all brackets on the root's edge, and gets back those that it has.
    costs[0] += fixed(all_missed);
    items.forest.replace_costs(costs);
}
