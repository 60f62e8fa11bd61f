//! Deciding, before any search, whether some run is cheaper than its image.
//!
//! A chart never sees the runs that a wrong bound hides, so it needs this proof. For a layer that does not shift weights
//! there is nothing to do. For the others it is a question about the finer layer's grammar: with each transition's
//! *slack*, its cost less its image's, can a derivation's slack be negative?

use cribble_approximations::{Chain, Layer, LogProbability};

use crate::grammar::Grammar;
use crate::grammar::translation::Translation;
use crate::util::error::{Result, bail};

/// The slack that a run may lack through rounding.
const ROUNDING: f64 = 1e-7;
/// The same for one rule, so that rounding makes no cycle seem to gain.
const ROUNDING_OF_A_RULE: f64 = 1e-10;

/// Fails if a layer is not admissible. Returns why the chart engine cannot rely on the layers, if it cannot. `grammar` is
/// the one that the fine automaton was compiled from.
pub(super) fn objection(chain: &Chain<LogProbability>, grammar: Option<&Grammar>) -> Result<Option<String>> {
    let mut objection = None;
    for (index, pair) in chain.layers().windows(2).enumerate().filter(|(_, pair)| pair[1].shifts_weights()) {
        let (finer, name) = (&pair[0], pair[1].name());
        let slack = |transition: usize| slack(finer, &pair[1], transition);
        let keeps_bounds_of_rules = |grammar: &Grammar| {
            let rules = grammar.rules().map(|rule| rule.component_numbers().map(slack).sum::<f64>());
            let others = (grammar.component_count()..finer.transition_count()).map(slack);
            rules.chain(others).all(|slack| slack >= -ROUNDING_OF_A_RULE)
        };
        // The tuple search bounds each rule on its own.
        let tuples = grammar.filter(|grammar| index == 0 && !grammar.is_context_free());
        match Translation::new(finer) {
            Ok(translation) if has_negative_run(&translation, slack) => {
                bail!("the layer `{name}` is not admissible: a run of `{}` is cheaper than its image", finer.name())
            }
            Ok(_) if tuples.is_none_or(keeps_bounds_of_rules) => {}
            Ok(_) => objection = Some(format!("the layer `{name}` moves costs from one rule to another")),
            Err(why) => objection = Some(format!("the costs of the layer `{name}` cannot be proven right, as {why}")),
        }
    }
    Ok(objection)
}

fn slack(finer: &Layer<LogProbability>, layer: &Layer<LogProbability>, transition: usize) -> f64 {
    match finer.weight(transition).cost() {
        // No run takes it.
        f64::INFINITY => f64::INFINITY,
        cost => cost - layer.weight(layer.images()[transition]).cost(),
    }
}

/// By Bellman and Ford's algorithm on the rules: what still falls after a round for each nonterminal, falls without end.
fn has_negative_run(translation: &Translation, slack: impl Fn(usize) -> f64) -> bool {
    let (grammar, rules) = (&translation.grammar, translation.useful_rules());
    let own: Vec<f64> = rules.iter().map(|&rule| translation.transitions(rule).map(&slack).sum()).collect();
    if own.contains(&f64::NEG_INFINITY) {
        return true;
    }
    let mut least = vec![f64::INFINITY; grammar.nonterminals().len()];
    for _ in 0..=least.len() {
        let mut has_fallen = false;
        for (rule, own) in rules.iter().zip(&own).rev() {
            let total = own + rule.children().iter().map(|child| least[child.index()]).sum::<f64>();
            if total < least[rule.lhs().index()] - ROUNDING_OF_A_RULE {
                (least[rule.lhs().index()], has_fallen) = (total, true);
            }
        }
        if least[grammar.starts()[0].index()] < -ROUNDING || least.contains(&f64::NEG_INFINITY) {
            return true;
        } else if !has_fallen {
            return false;
        }
    }
    true
}
