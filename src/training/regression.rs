//! Fitting a classifier, by stochastic gradient descent with AdaGrad's step sizes (Duchi et al. 2011).

use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::util::classifier::{Classifier, IDENTITY, log_softmax};
use crate::util::error::Result;
use crate::util::indexed::FxIndexMap;
use crate::util::ragged::Ragged;

const EPOCHS: usize = 10;
const STEP: f32 = 0.2;
/// The word itself is the best evidence, where it is known.
const IDENTITY_STEP: f32 = 0.4;
/// Keeps a parameter's first steps from being whole ones, however small their gradients.
const DAMPING: f32 = 0.1;
/// The share of the other features that each step leaves out, in place of a penalty on the weights.
const DROPOUT: f32 = 0.2;
/// How many of a word's occurrences pass for an unknown word in each epoch.
const HIDDEN_OCCURRENCES: f32 = 0.5;

/// A feature, as the treebank shows it.
#[derive(Default)]
struct Feature {
    occurrences: usize,
    /// The classes that it occurs with. It has no weight for others.
    parameters: SmallVec<[Parameter; 1]>,
}

struct Parameter {
    class: u32,
    weight: f32,
    squared_gradients: f32,
}

/// What a treebank shows: all features, and for each case its features and its class.
#[derive(Default)]
pub(super) struct Cases {
    features: FxIndexMap<SmolStr, Feature>,
    rows: Ragged<u32>,
    classes: Vec<usize>,
}

impl Cases {
    /// Notes that a case of this class has a feature, and returns the feature's number.
    pub fn note(&mut self, name: &str, class: usize) -> u32 {
        let entry = self.features.entry(name.into());
        let (number, feature) = (entry.index() as u32, entry.or_default());
        feature.occurrences += 1;
        if feature.parameters.iter().all(|parameter| parameter.class != class as u32) {
            feature.parameters.push(Parameter { class: class as u32, weight: 0.0, squared_gradients: DAMPING });
        }
        number
    }

    pub fn push(&mut self, features: Vec<u32>, class: usize) {
        self.rows.push(features);
        self.classes.push(class);
    }
}

/// For so many `classes`, without the weights that are below `least` in size. `check` is called in each epoch, and may end
/// the work.
pub(super) fn fit(
    cases: Cases,
    classes: usize,
    least: f32,
    mut random: fastrand::Rng,
    check: impl Fn() -> Result<()>,
) -> Result<Classifier> {
    let (Cases { mut features, rows, classes: answers }, mut scores) = (cases, vec![0.0; classes]);
    let is_identity: Vec<bool> = features.keys().map(|name| name.starts_with(IDENTITY)).collect();
    // A word's own feature is worth keeping even if it occurs once.
    let is_kept = |(name, feature): (&SmolStr, &Feature)| {
        feature.occurrences > 1 || name.strip_prefix(IDENTITY).is_some_and(|rest| rest.starts_with(' '))
    };
    let is_kept: Vec<bool> = features.iter().map(is_kept).collect();
    let (mut order, mut active) = (Vec::from_iter(0..answers.len()), Vec::new());
    for _ in 0..EPOCHS {
        check()?;
        // Not `shuffle`, whose numbers depend on the width of `usize`.
        (1..order.len()).for_each(|at| order.swap(at, random.u64(..=at as u64) as usize));
        for &case in &order {
            let all = rows[case].iter().map(|&feature| feature as usize).filter(|&feature| is_kept[feature]);
            // Rare words often pass for unknown, so that the other features learn to do without the word.
            let seen = all.clone().find(|&feature| is_identity[feature]).map_or(0, |word| features[word].occurrences);
            let is_hidden = random.f32() * (seen as f32) < HIDDEN_OCCURRENCES;
            active.clear();
            active
                .extend(all.filter(|&feature| if is_identity[feature] { !is_hidden } else { random.f32() >= DROPOUT }));
            scores.fill(0.0);
            let strength = |feature: usize| if is_identity[feature] { 1.0 } else { 1.0 / (1.0 - DROPOUT) };
            for &feature in &active {
                features[feature]
                    .parameters
                    .iter()
                    .for_each(|each| scores[each.class as usize] += strength(feature) * each.weight);
            }
            log_softmax(&mut scores);
            scores.iter_mut().for_each(|score| *score = score.exp());
            scores[answers[case]] -= 1.0;
            for &feature in &active {
                for parameter in &mut features[feature].parameters {
                    let gradient = scores[parameter.class as usize];
                    parameter.squared_gradients += gradient * gradient;
                    let step = if is_identity[feature] { IDENTITY_STEP } else { STEP };
                    parameter.weight -= step * gradient / parameter.squared_gradients.sqrt();
                }
            }
        }
    }
    let mut classifier = Classifier::default();
    for ((name, feature), _) in features.into_iter().zip(is_kept).filter(|(_, is_kept)| *is_kept) {
        let weights = feature.parameters.iter().filter(|each| each.weight.abs() >= least);
        if weights.clone().next().is_some() {
            classifier.features.insert(name);
            classifier.weights.push(weights.map(|each| (each.class, each.weight)));
        }
    }
    Ok(classifier)
}
