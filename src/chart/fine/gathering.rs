//! How the tuple search goes on from its first derivation to a forest for sums.
//!
//! What it has come across depends on the split of costs, and so on earlier sentences. So the forest is cut down to the
//! edges on derivations within a beam, and each choice here goes by numbers that no split changes.

use cribble_approximations::{Budget, Limit};

use super::tuple_search::{TupleSearch, Verdict};
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, FRACTION_BITS, INFINITE, SentenceForest, fixed};

/// All derivations are gathered if that lists no more edges. It is tried if the span chart's joins took no more
/// steps.
const CHEAP_EDGES: usize = 100_000;
const CHEAP_STEPS: u64 = 50_000;
/// Otherwise the beam starts at this, and widens by steps until the forest has so many edges, or up to the widest.
const FIRST_BEAM: Cost = 3 << FRACTION_BITS;
const BEAM_STEP: Cost = 1 << FRACTION_BITS;
const WIDEST_BEAM: Cost = 24 << FRACTION_BITS;
const ENOUGH_EDGES: usize = 1000;

/// Which derivations to gather.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reach {
    /// Those within so many nats of the best, and all others that their edges make up.
    Beam(f64),
    /// All of them, or those within a beam that holds most of the weight in little time.
    Cheap,
}

impl Reach {
    /// The part of a forest of all derivations that it keeps.
    pub fn of_all(self, all: SentenceForest, budget: &Budget) -> Result<SentenceForest, Limit> {
        match self {
            Self::Beam(nats) => all.within(fixed(nats), budget),
            Self::Cheap => Ok(all),
        }
    }
}

impl<T: Lane> TupleSearch<'_, T> {
    /// Gives `forest` the derivations within reach, if those cost no more than `ceiling`.
    pub fn gather(
        &mut self,
        reach: Reach,
        ceiling: Cost,
        quota: usize,
        forest: &mut Option<SentenceForest>,
    ) -> Result<Verdict, Limit> {
        let may_complete = matches!(reach, Reach::Cheap) && self.coarse_steps() <= CHEAP_STEPS;
        if may_complete && ceiling != INFINITE {
            return Ok(Verdict::AboveCeiling(INFINITE));
        } else if !self.find_first(ceiling, quota)? {
            return Ok(Verdict::Hard);
        } else if self.gap() == INFINITE {
            return Ok(if ceiling == INFINITE { Verdict::Proven } else { Verdict::AboveCeiling(INFINITE) });
        }
        if may_complete {
            self.work(INFINITE, |search| search.listed_edges() > CHEAP_EDGES)?;
            if self.tables.next_priority() == INFINITE && self.listed_edges() <= CHEAP_EDGES {
                *forest = Some(self.sentence_forest(true));
                return Ok(Verdict::Proven);
            }
        }
        let mut beam = if let Reach::Beam(nats) = reach { fixed(nats) } else { FIRST_BEAM };
        loop {
            let loss = self.gap().saturating_add(beam);
            self.tables.needed = loss.saturating_add(self.bound());
            if loss > self.loss_at(ceiling) {
                return Ok(Verdict::AboveCeiling(self.tables.needed));
            }
            self.work(loss, |_| false)?;
            let is_complete = self.tables.next_priority() == INFINITE && ceiling == INFINITE;
            let within = self.sentence_forest(is_complete).within(beam, &self.budget.without(self.bytes()))?;
            let edges = within.forest.edge_count();
            if matches!(reach, Reach::Beam(_)) || edges >= ENOUGH_EDGES || beam >= WIDEST_BEAM {
                *forest = Some(within);
                return Ok(Verdict::Proven);
            }
            // A nat more makes a forest less than twice as large.
            beam += BEAM_STEP * Cost::from((ENOUGH_EDGES / edges).ilog2().max(1));
        }
    }
}
