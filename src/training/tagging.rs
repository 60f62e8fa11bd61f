//! Fitting the tagger, by stochastic gradient descent with AdaGrad's step sizes (Duchi et al. 2011).

use smol_str::SmolStr;

use super::corpus::Corpus;
use crate::latent::tagger::{IDENTITY, Tagger, each_feature, log_softmax};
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
    /// The tags that it occurs with. It has no weight for others.
    parameters: Vec<Parameter>,
}

struct Parameter {
    tag: usize,
    weight: f32,
    squared_gradients: f32,
}

/// `check` is called in each epoch, and may end the work.
pub(super) fn train(corpus: &Corpus, mut random: fastrand::Rng, check: impl Fn() -> Result<()>) -> Result<Tagger> {
    let (mut features, tokens, tags) = observe(corpus);
    let is_identity: Vec<bool> = features.keys().map(|name| name.starts_with(IDENTITY)).collect();
    // A word's own feature is worth keeping even if it occurs once.
    let is_kept = |(name, feature): (&SmolStr, &Feature)| {
        feature.occurrences > 1 || name.strip_prefix(IDENTITY).is_some_and(|rest| rest.starts_with(' '))
    };
    let is_kept: Vec<bool> = features.iter().map(is_kept).collect();
    let (mut order, mut active) = (Vec::from_iter(0..tags.len()), Vec::new());
    let mut scores = vec![0.0; corpus.skeleton.tags.len()];
    for _ in 0..EPOCHS {
        check()?;
        // Not `shuffle`, whose numbers depend on the width of `usize`.
        (1..order.len()).for_each(|at| order.swap(at, random.u64(..=at as u64) as usize));
        for &token in &order {
            let all = tokens[token].iter().map(|&feature| feature as usize).filter(|&feature| is_kept[feature]);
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
                    .for_each(|each| scores[each.tag] += strength(feature) * each.weight);
            }
            log_softmax(&mut scores);
            scores.iter_mut().for_each(|score| *score = score.exp());
            scores[tags[token]] -= 1.0;
            for &feature in &active {
                for parameter in &mut features[feature].parameters {
                    let gradient = scores[parameter.tag];
                    parameter.squared_gradients += gradient * gradient;
                    let step = if is_identity[feature] { IDENTITY_STEP } else { STEP };
                    parameter.weight -= step * gradient / parameter.squared_gradients.sqrt();
                }
            }
        }
    }
    let mut tagger = Tagger::default();
    for ((name, feature), _) in features.into_iter().zip(is_kept).filter(|(_, is_kept)| *is_kept) {
        tagger.features.insert(name);
        tagger.weights.push(feature.parameters.iter().map(|each| (each.tag as u32, each.weight)));
    }
    Ok(tagger)
}

/// All features, and for each word of the treebank its features and its tag.
fn observe(corpus: &Corpus) -> (FxIndexMap<SmolStr, Feature>, Ragged<u32>, Vec<usize>) {
    let (mut features, mut tokens, mut tags) =
        (FxIndexMap::<SmolStr, Feature>::default(), Ragged::default(), Vec::new());
    for example in &corpus.examples {
        let words: Vec<&str> = example.words.iter().map(|(word, _)| word.as_str()).collect();
        let mut rows = vec![Vec::new(); words.len()];
        each_feature(&words, |position, name| {
            let (entry, tag) = (features.entry(name.into()), example.words[position].1);
            rows[position].push(entry.index() as u32);
            let feature = entry.or_default();
            feature.occurrences += 1;
            if feature.parameters.iter().all(|parameter| parameter.tag != tag) {
                feature.parameters.push(Parameter { tag, weight: 0.0, squared_gradients: DAMPING });
            }
        });
        rows.into_iter().for_each(|row| tokens.push(row));
        tags.extend(example.words.iter().map(|&(_, tag)| tag));
    }
    (features, tokens, tags)
}
