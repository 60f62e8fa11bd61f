//! A grammar's exhaustive charts. As an IRTG's, they share no approximation, pruning or normal form with the engines.

use cribble_approximations::{Budget, Symbol};

use super::constraints::Constraints;
use super::grammar::Compiled;
use crate::forest::Forest;
use crate::irtg::Irtg;
use crate::irtg::mcfg::STRING;
use crate::irtg::scored::ScoredInput;
use crate::query::derivations::Derivations;
use crate::query::outcome::{Mismatch, Outcome, Parse};
use crate::query::sentence::Sentence;
use crate::util::error::{Error, Result};
use crate::util::ragged::{NONE, Ragged};

impl Compiled {
    /// All of the user's derivations of a sentence, with its tag weights and span scores.
    pub fn all(&self, sentence: &Sentence, budget: &Budget) -> Result<Derivations<'_>> {
        let (grammar, positions) = (&self.grammar, self.positions(sentence));
        if grammar.copies() {
            if sentence.spans.is_some() {
                return Err(Error::limit(
                    "the chart of a grammar that copies components takes no span scores".to_owned(),
                ));
            }
            let mut all = self.copying_chart(self.irtg.get_or_init(|| grammar.into()), sentence, budget)?;
            let mut costs =
                vec![positions.iter().flatten().map(|&(_, cost)| cost).sum(); all.forest.edges_of(0).count()];
            costs.resize(all.forest.edge_count(), 0.0);
            all.charge(costs);
            return Ok(all);
        }
        let table = self.span_table(sentence);
        let select = Constraints::new(self, sentence).map(|constraints| {
            move |forest: &Forest, spans: &Ragged<_>| {
                let rule = |node| forest.edges_of(node).next().map(|(rule, _)| rule).filter(|&rule| rule != NONE);
                constraints.refine(forest, spans, |node| Some(grammar.rule(rule(node)? as usize).lhs()))
            }
        });
        let spans = table.as_ref().map(|table| (&self.labels().own, table));
        let input = ScoredInput { positions, spans, select: select.as_ref().map(|select| select as _) };
        let irtg = self.irtg.get_or_init(|| Irtg::for_lattices(grammar));
        Ok(irtg.scored_chart(grammar, &input, budget).map_err(Error::stopped)?.all)
    }

    /// The chart in an `irtg` for a grammar that copies. A copied word has no one position, so all that the input can
    /// add is the same cost for every derivation.
    pub fn copying_chart<'a>(&self, irtg: &'a Irtg, sentence: &Sentence, budget: &Budget) -> Result<Derivations<'a>> {
        let name = |terminals: Vec<(Symbol, f64)>| match terminals[..] {
            // No terminal has this name.
            [] => Ok("\0"),
            [(only, _)] => Ok(self.grammar.terminals().name(only)),
            _ => Err(Error::limit("a grammar that copies components takes only one tag for each word".to_owned())),
        };
        let names = self.positions(sentence).into_iter().map(name).collect::<Result<Vec<_>>>()?;
        Ok(irtg.input(STRING, &names.join(" "))?.chart(None, budget).map_err(Error::stopped)?.all)
    }

    /// Compares a search for the `n` best with `all` derivations of the sentence.
    pub fn verify(
        &self,
        sentence: &Sentence,
        found: &Outcome,
        all: &Derivations,
        n: usize,
        budget: &Budget,
    ) -> Result<Option<Mismatch>> {
        let positions = self.positions(sentence);
        let yields_input = |parse: &Parse| {
            let reads = parse.derivation().map_or_else(Vec::new, |derivation| self.yield_of(derivation));
            let fits = |(read, known): (&Symbol, &Vec<(Symbol, f64)>)| known.iter().any(|(each, _)| each == read);
            reads.len() == positions.len() && reads.iter().zip(&positions).all(fits)
        };
        let objection = |parse: &Parse| {
            all.objection(parse).or_else(|| (!yields_input(parse)).then_some("does not yield the input"))
        };
        Mismatch::between(found, all.best(n, budget)?, objection, budget)
    }

    /// Each position's terminals with their least costs, infinite ones too.
    fn positions(&self, sentence: &Sentence) -> Vec<Vec<(Symbol, f64)>> {
        let mut positions = Vec::new();
        self.reader().each_position(sentence, |alternatives| {
            let mut terminals: Vec<_> = alternatives.map(|(terminal, weight)| (terminal, weight.cost())).collect();
            terminals.sort_unstable_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
            terminals.dedup_by_key(|(terminal, _)| *terminal);
            positions.push(terminals);
        });
        positions
    }
}
