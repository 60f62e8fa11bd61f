//! Taking one coarse run to the next finer layer, step by step.

use super::erased::Visits;
use super::replay::{Point, Prefixes};
use crate::budget::Budget;
use crate::chain::Chain;
use crate::layer::Layer;
use crate::weight::LogProbability;
use crate::word::Word;

/// The finer prefixes that are followed at a time. Under a layer that merges much, they grow exponentially in number.
const MOST_PREFIXES: usize = 4096;

/// How far a coarse run gets in the next finer layer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lifting {
    /// The cheapest of the longest valid prefixes that were found, with a finer transition for each coarse one.
    pub prefix: Vec<usize>,
    /// What comes after it.
    pub verdict: Verdict,
}

/// Whether a coarse run is the image of a finer one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is: the prefix is a whole accepting run.
    Holds,
    /// It is not: no finer transition for the next coarse one applies, after this or any other prefix.
    #[non_exhaustive]
    Refused {
        /// One of those transitions; if possible, one that fits the top of the storage.
        transition: usize,
        /// How many others there are.
        others: usize,
        /// Why the storage refuses it, if that [tells](crate::Storage::refusal).
        reason: Option<String>,
    },
    /// It is not: all its steps can be taken, but they do not end in a final configuration.
    NotFinal,
    /// There were too many prefixes to follow them all, or the budget ran out.
    Undecided,
}

impl Chain<LogProbability> {
    /// Takes an accepting `run` of `layer` to the layer before it.
    ///
    /// # Panics
    /// If `layer` is 0, the fine automaton.
    pub fn lift(&self, layer: usize, word: &Word<LogProbability>, run: &[usize], budget: &Budget) -> Lifting {
        assert!(layer > 0, "the fine automaton has no finer layer");
        let (coarse, finer) = (&self.layers()[layer], &self.layers()[layer - 1]);
        let mut prefixes = Prefixes::default();
        // The cheapest first.
        let mut alive = vec![(Point::initial(finer), Prefixes::EMPTY)];
        let mut is_complete = true;
        for &image in run {
            let (mut extended, mut bytes) = (Vec::new(), 0);
            for (point, prefix) in &alive {
                if budget.check(bytes).is_err() {
                    return Lifting { prefix: prefixes.transitions(alive[0].1), verdict: Verdict::Undecided };
                }
                for transition in fitting(coarse, finer, word, point, image) {
                    let Some((next, more_bytes)) = point.after(finer, word, transition) else { continue };
                    extended.push((next, *prefix, transition));
                    bytes += more_bytes;
                }
            }
            if extended.is_empty() {
                let (point, prefix) = &alive[0];
                let verdict = if is_complete { refusal(coarse, finer, word, point, image) } else { Verdict::Undecided };
                return Lifting { prefix: prefixes.transitions(*prefix), verdict };
            }
            extended.sort_by(|one, other| one.0.cost.total_cmp(&other.0.cost));
            let mut visits = Visits::default();
            let mut distinct = extended.into_iter().filter(|(point, ..)| visits.add(finer, point) == 1);
            let followed = distinct.by_ref().take(MOST_PREFIXES);
            alive = followed.map(|(point, prefix, transition)| (point, prefixes.extend(prefix, transition))).collect();
            is_complete &= distinct.next().is_none();
        }
        let (prefix, verdict) = match alive.iter().find(|(point, _)| point.is_accepting(finer, word)) {
            Some(&(_, prefix)) => (prefix, Verdict::Holds),
            None => (alive[0].1, if is_complete { Verdict::NotFinal } else { Verdict::Undecided }),
        };
        Lifting { prefix: prefixes.transitions(prefix), verdict }
    }
}

/// The finer transitions with this `image` that fit the top of the storage.
fn fitting<'a>(
    coarse: &'a Layer<LogProbability>,
    finer: &Layer<LogProbability>,
    word: &Word<LogProbability>,
    point: &Point,
    image: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let moves = finer.automaton.moves(point.state, finer.automaton.top(&point.reached), word, point.position);
    moves.into_iter().map(|step| step.transition).filter(move |&transition| coarse.images()[transition] == image)
}

fn refusal(
    coarse: &Layer<LogProbability>,
    finer: &Layer<LogProbability>,
    word: &Word<LogProbability>,
    point: &Point,
    image: usize,
) -> Verdict {
    let transition = fitting(coarse, finer, word, point, image).next().unwrap_or(coarse.preimages(image)[0]);
    let reason = match finer.automaton.apply(transition, &point.reached) {
        Some(_) => Some("its weight is zero".to_owned()),
        None => finer.automaton.refusal(transition, &point.reached),
    };
    Verdict::Refused { transition, others: coarse.preimages(image).len() - 1, reason }
}
