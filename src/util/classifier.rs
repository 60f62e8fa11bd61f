//! A logistic regression on named features.

use std::fmt::{Arguments, Write};

use smol_str::SmolStr;

use super::indexed::FxIndexSet;
use super::ragged::Ragged;

/// Starts the features that name a word, and so only a word that was seen in training has.
pub(crate) const IDENTITY: char = 'w';
/// No feature comes near this weight, and no sum of such weights overflows.
const MAX_WEIGHT: f32 = 1e3;

#[derive(Debug, Default)]
pub(crate) struct Classifier {
    pub features: FxIndexSet<SmolStr>,
    /// For each feature, the classes that it was seen with and its weight for each.
    pub weights: Ragged<(u32, f32)>,
}

/// Each feature's name, and its weight for each of its classes. Files hold this.
pub(crate) type StoredClassifier = Vec<(SmolStr, Vec<(u32, f32)>)>;

impl Classifier {
    /// Adds a feature's weights to the `scores` of the classes.
    #[inline]
    pub fn add(&self, name: &str, scores: &mut [f32]) {
        for &(class, weight) in self.features.get_index_of(name).map_or(&[][..], |feature| &self.weights[feature]) {
            scores[class as usize] += weight;
        }
    }

    pub fn stored(&self) -> StoredClassifier {
        self.features.iter().cloned().zip(self.weights.rows().map(<[_]>::to_vec)).collect()
    }

    /// `None` if it is no classifier for so many `classes`.
    pub fn of_stored(stored: StoredClassifier, classes: usize) -> Option<Self> {
        let mut this = Self::default();
        this.features.reserve(stored.len());
        for (name, weights) in stored {
            let are_valid =
                weights.iter().all(|&(class, weight)| (class as usize) < classes && weight.abs() < MAX_WEIGHT);
            if !are_valid || !this.features.insert(name) {
                return None;
            }
            this.weights.push(weights);
        }
        Some(this)
    }
}

/// Takes a feature's name in parts, as `format_args!` gives them, and passes it on to `visit`.
pub(crate) fn naming(mut visit: impl FnMut(&str)) -> impl FnMut(Arguments) {
    let mut name = String::new();
    move |parts| {
        name.clear();
        _ = name.write_fmt(parts);
        visit(&name);
    }
}

/// The first class with the greatest score.
pub(crate) fn best_class(scores: &[f32]) -> usize {
    (0..scores.len()).fold(0, |best, class| if scores[class] > scores[best] { class } else { best })
}

/// Turns scores into the logarithms of probabilities.
pub(crate) fn log_softmax(scores: &mut [f32]) {
    let best = scores.iter().copied().fold(f32::MIN, f32::max);
    let total = best + scores.iter().map(|score| (score - best).exp()).sum::<f32>().ln();
    scores.iter_mut().for_each(|score| *score -= total);
}
