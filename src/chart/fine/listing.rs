//! How the tuple search goes on from its first derivation to a proven list.
//!
//! Among equal priorities the latest goes first, so the search follows one path through ties. It then goes through those
//! that tie with the last parse, to list them in a fixed order. Where all rules cost the same, the unit divides that cost,
//! since any rounding would make each tie seem cheaper than the parse at hand.

use std::time::{Duration, Instant};

use cribble_approximations::Limit;

use super::tuple_search::{TupleSearch, Verdict};
use crate::chart::span::lane::Lane;
use crate::forest::{Cost, INFINITE, Ranking};

/// A list depends on the sentence alone if the search goes through all derivations that tie with its last. Where there
/// are so many more of those, it stops short of that.
const MANY_TIES: usize = 200;

/// Whether [many](MANY_TIES) derivations beyond the `n` best cost as little as the last of those.
fn has_many_ties(ranking: &mut Ranking, n: usize) -> Result<bool, Limit> {
    let Some(last) = ranking.cost(n - 1)? else { return Ok(false) };
    for rank in n..n.saturating_add(MANY_TIES) {
        if ranking.cost(rank)? != Some(last) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether only a small part of the `n` best cost no more than what is `proven`. Ranking the others would tell little.
fn is_far_from(ranking: &mut Ranking, n: usize, proven: Cost) -> Result<bool, Limit> {
    const PARTS: usize = 6;
    let part = n / PARTS;
    Ok(part > 0 && ranking.most_listable(part)?.is_none() && ranking.cost(part - 1)?.is_none_or(|cost| cost > proven))
}

/// What to list.
#[derive(Clone, Copy)]
pub(crate) struct Listing {
    pub n: usize,
    /// Leaves out the derivations that cost so much more than the best.
    pub beam: Option<Cost>,
}

impl Listing {
    /// Lists from a ranking that has all derivations, or else all that the list needs.
    pub fn of_ranking(self, ranking: &mut Ranking, has_all: bool, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        let limit = self.beam.zip(ranking.cost(0)?).map(|(beam, best)| best.saturating_add(beam));
        let mut listed = self.n;
        if let Some(limit) = limit {
            listed = 0;
            while listed < self.n && ranking.cost(listed)?.is_some_and(|cost| cost <= limit) {
                listed += 1;
            }
        }
        ranking.list(listed, list)?;
        Ok(match listed < self.n {
            true if !has_all || ranking.cost(listed)?.is_some() => Verdict::Pruned,
            false if has_many_ties(ranking, self.n)? => Verdict::Tied,
            _ => Verdict::Proven,
        })
    }
}

impl<T: Lane> TupleSearch<'_, T> {
    /// Lists the best derivations, if they cost no more than `ceiling`. After any other end, `list` holds the best that
    /// were found.
    pub fn best(
        &mut self,
        listing: Listing,
        ceiling: Cost,
        quota: usize,
        list: &mut Vec<Vec<u32>>,
    ) -> Result<Verdict, Limit> {
        let started = Instant::now();
        let verdict = match self.find_first(ceiling, quota) {
            Ok(false) => return Ok(Verdict::Hard),
            found => found.and_then(|_| self.prove(listing, self.loss_at(ceiling), list)),
        };
        if let Err(limit) = verdict
            && list.is_empty()
        {
            self.list_at_hand(listing.n, limit, started.elapsed(), list);
        }
        verdict
    }

    /// Goes on from the first derivation until the list is proven, or the priorities pass `most`.
    fn prove(&mut self, listing: Listing, most: Cost, list: &mut Vec<Vec<u32>>) -> Result<Verdict, Limit> {
        /// A longer list is not searched for in one go, since the memory may not hold it anyway.
        const MOST_FIRST_EVENTS: usize = 4096;
        /// The ties of a best derivation seldom take more.
        const EVENTS_FOR_TIES: usize = 1000;
        let (n, bound, gap) = (listing.n, self.bound(), self.gap());
        let beam_end = listing.beam.map_or(INFINITE, |beam| gap.saturating_add(beam));
        // The search for a list that outgrows the memory goes on for as much of it as fits.
        let mut wanted = n;
        // The loss that the last of those is known not to exceed.
        let mut enough = if n == 1 { gap } else { beam_end };
        loop {
            // Ranking again pays only after about as much work as it takes.
            let least_events = if n == 1 { EVENTS_FOR_TIES } else { 16 + wanted.min(MOST_FIRST_EVENTS + self.events) };
            let next_ranking = self.events + self.events / 4 + least_events;
            self.work(enough.min(most), |search| search.events >= next_ranking)?;
            let forest = self.forest();
            let mut ranking = Ranking::new(&forest, &self.budget.without(self.bytes()))?;
            let next = self.tables.next_priority();
            if next < enough.min(most) && is_far_from(&mut ranking, wanted, next + bound)? {
                continue;
            }
            wanted = ranking.most_listable(wanted)?.unwrap_or(wanted);
            enough = ranking.cost(wanted - 1)?.map_or(INFINITE, |cost| cost - bound).min(beam_end);
            let is_done = enough < next || next == INFINITE || (enough == next && has_many_ties(&mut ranking, wanted)?);
            let verdict = match (enough <= most && is_done, wanted == n) {
                (true, true) => {
                    self.tables.needed = enough.saturating_add(bound);
                    return listing.of_ranking(&mut ranking, next == INFINITE && most == INFINITE, list);
                }
                (true, false) => Err(Limit::Memory),
                _ if next > most => Ok(Verdict::AboveCeiling(enough.saturating_add(bound))),
                _ => continue,
            };
            return ranking.list(wanted, list).and(verdict);
        }
    }

    /// After a `limit`, lists the derivations found, as far as the memory and a little more time allow.
    fn list_at_hand(&mut self, n: usize, limit: Limit, searched: Duration, list: &mut Vec<Vec<u32>>) {
        const LEAST_GRACE: Duration = Duration::from_millis(5);
        /// Writing a parse takes several times as long as listing it, and all of that comes after the deadline.
        const SEARCH_PER_GRACE: u32 = 50;
        let forest = self.forest();
        self.give_back();
        let budget = match limit {
            Limit::Time => self.budget.clone().with_timeout(LEAST_GRACE.max(searched / SEARCH_PER_GRACE)),
            _ => self.budget.clone(),
        };
        // The first limit is the news, so a second one is dropped.
        let _ = Ranking::new(&forest, &budget).and_then(|mut ranking| ranking.list(n, list));
    }
}
