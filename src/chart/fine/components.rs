//! Which of a goal's rules can lose little.
//!
//! A hard sentence has many goals of several components, but they are combinations of rather few spans. So what each rule
//! costs at least for one component over one span is worked out once, and a goal's rules are then sifted by vector sums.

use cribble_approximations::Budget;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u16x32};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::guide::Guide;
use super::packed::Span;
use crate::chart::plan::normal::pairings::{ComponentPairings, IMPOSSIBLE, RULES_AT_ONCE, greatest_share};
use crate::chart::span::chart::SpanChart;
use crate::chart::span::lane::{Lane, vectors};
use crate::chart::span::profiles::{Anchor, Profiles};
use crate::forest::{Cost, INFINITE};

/// All is forgotten when it has taken so many bytes.
const MOST_BYTES: usize = 24 << 20;

/// Shorter spans and fewer pairings are joined sooner than their profiles are gathered.
const LEAST_LENGTH_FOR_PROFILES: usize = 4;
const LEAST_PAIRINGS_FOR_PROFILES: usize = 8;

/// The costs of one component over one span.
#[derive(Clone, Copy, Debug)]
struct Known<T> {
    /// The least of them.
    floor: T,
    /// Where they start among the `by_pairing` and the `by_rule`.
    pairings: u32,
    rules: u32,
}

#[derive(Debug, Default)]
pub(crate) struct ComponentCosts<T> {
    known: FxHashMap<(u32, u32, Span), Known<T>>,
    by_pairing: Vec<T>,
    /// How far each lies above the floor, up to the [`greatest_share`].
    by_rule: Vec<u16>,
    /// The same by pairing, for the last component that was worked out.
    shares: Vec<u16>,
    profiles: Profiles<T>,
    /// The components of the goal that was sifted last.
    of_goal: SmallVec<[Known<T>; 4]>,
    /// The lengths of `by_pairing` and `by_rule` without what served only that goal.
    lasting: [usize; 2],
    /// Those of its rules that have passed, by their place in the normal form's index.
    pub passed: Vec<u32>,
}

impl<T: Lane> ComponentCosts<T> {
    pub fn reset(&mut self, chart: &SpanChart<T>, budget: &Budget) {
        self.forget();
        self.profiles.reset(chart, budget);
    }

    fn forget(&mut self) {
        self.known.clear();
        self.by_pairing.clear();
        self.by_rule.clear();
        self.lasting = [0; 2];
        self.profiles.forget();
    }

    fn remembered_bytes(&self) -> usize {
        const BYTES_PER_KNOWN: usize = 40;
        self.known.len() * BYTES_PER_KNOWN + size_of_val(&self.by_pairing[..]) + size_of_val(&self.by_rule[..])
    }

    pub fn bytes(&self) -> usize {
        self.remembered_bytes() + self.profiles.bytes()
    }

    /// The least coarse cost of a component of the last goal, in the rule at this `place`.
    #[inline(always)]
    pub(super) fn least(&self, guide: &Guide<T>, nonterminal: usize, place: u32, component: usize) -> T {
        let pairing = guide.normal.pairings.of_component(nonterminal, component).of_rules[place as usize];
        self.by_pairing[(self.of_goal[component].pairings + pairing) as usize]
    }

    /// Lets the rules pass that may cost up to `most` with the coarse costs of their components. Returns a lower bound on
    /// what the others cost.
    pub(super) fn sift(&mut self, guide: &Guide<T>, nonterminal: usize, spans: &[Span], most: Cost) -> Cost {
        if self.remembered_bytes() + self.profiles.gathered_bytes() > MOST_BYTES {
            self.forget();
        }
        self.by_pairing.truncate(self.lasting[0]);
        self.by_rule.truncate(self.lasting[1]);
        self.of_goal.clear();
        self.passed.clear();
        let own_costs = guide.normal.pairings.costs(nonterminal);
        if own_costs.is_empty() {
            return INFINITE;
        }
        let (unit, vectors) = (guide.chart.unit.fixed(1), vectors());
        let mut floor: i64 = 0;
        for (component, &span) in spans.iter().enumerate() {
            let known = self.known(vectors, guide, nonterminal, component, span, spans.len());
            if known.floor == T::INFINITE {
                return INFINITE;
            }
            floor += i64::from(known.floor.into());
            self.of_goal.push(known);
        }
        let too_much = (most / unit - floor + 1).clamp(0, IMPOSSIBLE.into()) as u16;
        match dispatch!(vectors, simd => self.pass_below(simd, own_costs, guide.chart.shift, too_much)) {
            IMPOSSIBLE => INFINITE,
            excess => (floor + i64::from(excess)).saturating_mul(unit).min(INFINITE - 1),
        }
    }

    /// Returns the least sum of those that do not pass.
    #[inline(always)]
    fn pass_below<S: Simd>(&mut self, simd: S, own_costs: &[u16], shift: u32, too_much: u16) -> u16 {
        let impossible = u16x32::splat(simd, IMPOSSIBLE);
        let mut least_failed = impossible;
        for (own_costs, first) in own_costs.chunks_exact(RULES_AT_ONCE).zip((0..).step_by(RULES_AT_ONCE)) {
            let mut sums = u16x32::from_slice(simd, own_costs) >> shift.min(u16::BITS - 1);
            for known in &self.of_goal {
                let costs = &self.by_rule[(known.rules + first) as usize..][..RULES_AT_ONCE];
                sums = sums.saturating_add(u16x32::from_slice(simd, costs));
            }
            let passes = sums.simd_lt(u16x32::splat(simd, too_much));
            least_failed = least_failed.min(passes.select(impossible, sums));
            let mut places = passes.to_bitmask();
            while places != 0 {
                self.passed.push(first + places.trailing_zeros());
                places &= places - 1;
            }
        }
        least_failed.reduce_min()
    }

    #[inline(always)]
    fn known(
        &mut self,
        vectors: Level,
        guide: &Guide<T>,
        nonterminal: usize,
        component: usize,
        span: Span,
        fan_out: usize,
    ) -> Known<T> {
        let key = (nonterminal as u32, component as u32, span);
        if let Some(&known) = (fan_out > 1).then(|| self.known.get(&key)).flatten() {
            return known;
        }
        let pairings = guide.normal.pairings.of_component(nonterminal, component);
        let known = dispatch!(vectors, simd => self.work_out(simd, guide, pairings, span, greatest_share(fan_out)));
        // No other goal has the span of one that has only one.
        if fan_out > 1 {
            self.known.insert(key, known);
            self.lasting = [self.by_pairing.len(), self.by_rule.len()];
        }
        known
    }

    #[inline(always)]
    fn work_out<S: Simd>(
        &mut self,
        simd: S,
        guide: &Guide<T>,
        pairings: ComponentPairings,
        span: Span,
        greatest_share: u16,
    ) -> Known<T> {
        let (first_pairing, first_rule) = (self.by_pairing.len(), self.by_rule.len());
        self.by_pairing.resize(first_pairing + pairings.singles.len() + pairings.rests.len(), T::INFINITE);
        let (singles, pairs) = self.by_pairing[first_pairing..].split_at_mut(pairings.singles.len());
        for (cost, &only) in singles.iter_mut().zip(pairings.singles) {
            *cost = guide.single(only, span);
        }
        join_fans(simd, guide, &mut self.profiles, pairings, span, pairs);

        let costs = &self.by_pairing[first_pairing..];
        let floor = costs.iter().fold(T::INFINITE, |least, &cost| Ord::min(least, cost));
        let share = |&cost: &T| {
            let excess = (cost.into() - floor.into()).min(greatest_share.into()) as u16;
            if cost == T::INFINITE { IMPOSSIBLE } else { excess }
        };
        self.shares.clear();
        self.shares.extend(costs.iter().map(share));
        self.by_rule.extend(pairings.of_rules.iter().map(|&pairing| self.shares[pairing as usize]));
        self.by_rule.resize(self.by_rule.len().next_multiple_of(RULES_AT_ONCE), IMPOSSIBLE);
        Known { floor, pairings: first_pairing as u32, rules: first_rule as u32 }
    }
}

/// Lowers the `costs` of the pairings that have a rest, which are infinite.
#[inline(always)]
fn join_fans<S: Simd, T: Lane>(
    simd: S,
    guide: &Guide<T>,
    profiles: &mut Profiles<T>,
    pairings: ComponentPairings,
    span: Span,
    mut costs: &mut [T],
) {
    let (chart, start, length) = (guide.chart, span.start(), span.length());
    let mut rests = pairings.rests;
    let uses_profiles =
        profiles.is_ready() && length >= LEAST_LENGTH_FOR_PROFILES && rests.len() >= LEAST_PAIRINGS_FOR_PROFILES;
    let lines = Profiles::<T>::lines(start, length);
    for fan in pairings.fans {
        let rests = rests.split_off(..fan.rests as usize).unwrap_or_default();
        let pairs = costs.split_off_mut(..rests.len()).unwrap_or_default().iter_mut().zip(rests);
        let first = chart.spans(fan.first);
        if guide.has_nullables {
            pairs.for_each(|(cost, &rest)| *cost = guide.pair(fan.first, rest, span));
        } else if first.slot.shortest as usize >= length {
            continue;
        } else if first.slot.longest == 1 || length == 2 {
            let word = first.at(start, 1);
            if word != T::INFINITE {
                pairs.for_each(|(cost, &rest)| *cost = word.plus(guide.cost(rest, start + 1, length - 1)));
            }
        } else if uses_profiles {
            let left = profiles.get(chart, first.id, Anchor::Start, start, length - 1);
            if profiles.is_empty(simd, left, lines.clone()) {
                continue;
            }
            for (cost, &rest) in pairs {
                let right = profiles.get(chart, chart.spans(rest).id, Anchor::End, span.end(), length - 1);
                *cost = profiles.join(simd, [left, right], lines.clone());
            }
        } else {
            pairs.for_each(|(cost, &rest)| *cost = chart.join(fan.first, rest, start, length));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::span::tests::levels;

    #[test]
    fn all_vector_instructions_sift_as_plain_sums_do() {
        const RULES: usize = 3 * RULES_AT_ONCE;
        let (mut rng, shift, too_much) = (fastrand::Rng::with_seed(1), 1, 1200);
        let own_costs: Vec<u16> = (0..RULES).map(|_| rng.u16(..1000)).collect();
        let by_rule: Vec<u16> =
            (0..2 * RULES).map(|_| if rng.u8(..8) == 0 { IMPOSSIBLE } else { rng.u16(..1000) }).collect();
        let sum = |rule: usize| {
            (own_costs[rule] >> shift).saturating_add(by_rule[rule]).saturating_add(by_rule[RULES + rule])
        };
        let (passed, failed): (Vec<usize>, Vec<usize>) = (0..RULES).partition(|&rule| sum(rule) < too_much);
        for level in levels() {
            let of_goal =
                [0, RULES as u32].map(|rules| Known { floor: 0_u16, pairings: 0, rules }).into_iter().collect();
            let mut costs = ComponentCosts { by_rule: by_rule.clone(), of_goal, ..Default::default() };
            let least_failed = dispatch!(level, simd => costs.pass_below(simd, &own_costs, shift, too_much));
            assert_eq!(Vec::from_iter(costs.passed.iter().map(|&rule| rule as usize)), passed, "{level:?}");
            assert_eq!(Some(least_failed), failed.iter().map(|&rule| sum(rule)).min(), "{level:?}");
        }
    }
}
