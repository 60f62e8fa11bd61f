//! The oracle: derivations enumerated by height, with nothing shared with the parsers.

use std::collections::BTreeMap;

use cribble::grammar::{Derivation, Grammar, Rule, Token};

/// The text of each component; `None` for one that does not occur in the word.
type Yield = Vec<Option<String>>;

fn apply(grammar: &Grammar, rule: Rule, children: &[&Yield], word: &str) -> Yield {
    let text = |token: &Token| match *token {
        Token::Terminal(terminal) => Some(grammar.terminals().name(terminal).to_owned()),
        Token::Variable { child, component } => children[child as usize][component as usize].clone(),
    };
    rule.components()
        .map(|tokens| tokens.iter().map(text).collect::<Option<String>>().filter(|all| word.contains(all)))
        .collect()
}

/// The `n` least costs of deriving `word`, whose terminals are single letters.
pub fn best_costs(grammar: &Grammar, word: &str, n: usize) -> Vec<f64> {
    let mut known: Vec<BTreeMap<Yield, Vec<f64>>> = vec![BTreeMap::new(); grammar.nonterminals().len()];
    let keep_best = |costs: &mut Vec<f64>| {
        costs.sort_by(f64::total_cmp);
        costs.truncate(n);
    };
    // Weights above 1 may improve for ever what no derivation of the word uses.
    let mut heights = 0..40;
    loop {
        let mut next = vec![BTreeMap::<Yield, Vec<f64>>::new(); known.len()];
        for rule in grammar.rules().filter(|rule| rule.weight() > 0.0) {
            let mut partial: Vec<(Vec<&Yield>, Vec<f64>)> = vec![(Vec::new(), vec![rule.cost()])];
            for child in rule.children() {
                let pairs =
                    partial.iter().flat_map(|before| known[child.index()].iter().map(move |more| (before, more)));
                let extended = pairs.map(|((yields, costs), (more, more_costs))| {
                    let mut sums = costs.iter().flat_map(|a| more_costs.iter().map(move |b| a + b)).collect();
                    keep_best(&mut sums);
                    ([&yields[..], &[more]].concat(), sums)
                });
                partial = extended.collect();
            }
            for (children, costs) in partial {
                let all = next[rule.lhs().index()].entry(apply(grammar, rule, &children, word)).or_default();
                all.extend(costs);
                keep_best(all);
            }
        }
        if next == known || heights.next().is_none() {
            let whole = vec![Some(word.to_owned())];
            let mut costs = grammar
                .starts()
                .iter()
                .filter_map(|start| known[start.index()].get(&whole))
                .flatten()
                .copied()
                .collect();
            keep_best(&mut costs);
            return costs;
        }
        known = next;
    }
}

/// The cost of a derivation, which must be one of `word`.
pub fn check(grammar: &Grammar, derivation: &Derivation, word: &str) -> f64 {
    fn evaluate(grammar: &Grammar, derivation: &Derivation, node: usize, word: &str) -> Yield {
        let rule = grammar.rule(derivation.rule(node));
        let labels: Vec<_> =
            derivation.children(node).map(|child| grammar.rule(derivation.rule(child)).lhs()).collect();
        assert_eq!(labels, rule.children());
        let children: Vec<Yield> =
            derivation.children(node).map(|child| evaluate(grammar, derivation, child, word)).collect();
        apply(grammar, rule, &children.iter().collect::<Vec<_>>(), word)
    }
    assert!(grammar.starts().contains(&grammar.rule(derivation.rule(0)).lhs()));
    assert_eq!(evaluate(grammar, derivation, 0, word), [Some(word.to_owned())]);
    derivation.preorder().map(|rule| grammar.rule(rule).cost()).sum()
}
