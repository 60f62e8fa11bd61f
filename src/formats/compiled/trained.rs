//! What a trained model adds to its unsplit grammar, as bytes. `docs/training.md` has the layout.
//!
//! It holds counts and names only, and nothing that depends on how today's tables are laid out.

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::grammar::Grammar;
use crate::latent::blocks::MAX_STATES;
use crate::latent::counts::Counts;
use crate::latent::skeleton::{ABSENT, Skeleton};
use crate::latent::states::{Path, States, UNSPLIT};
use crate::latent::vocabulary::Vocabulary;
use crate::latent::weights::Smoothing;
use crate::latent::{COUNT_UNITS, LatentModel};
use crate::util::classifier::{Classifier, StoredClassifier};
use crate::util::error::{Error, Result};
use crate::util::indexed::FxIndexSet;

/// The most numbers that all grammars' tables may hold together, so that a small file cannot ask for any memory.
const MAX_CELLS: usize = 1 << 31;

#[derive(Serialize, Deserialize)]
struct StoredModel {
    smoothing: Smoothing,
    /// Each entry's tag and word.
    vocabulary: Vec<(usize, SmolStr)>,
    tagger: StoredClassifier,
    grammars: Vec<StoredGrammar>,
}

#[derive(Serialize, Deserialize)]
struct StoredGrammar {
    /// By category, without the absent one.
    paths: Vec<Vec<Path>>,
    rules: SparseCounts,
    words: SparseCounts,
}

/// Each count that is not zero: the number of zeros before it, and its units.
type SparseCounts = Vec<(u64, u32)>;

/// Rows of counts that lie together in a table.
struct Stretch {
    start: usize,
    rows: usize,
    width: usize,
    /// How many numbers of each row are no padding.
    states: usize,
}

fn rule_stretches<'a>(states: &'a States, skeleton: &'a Skeleton) -> impl Iterator<Item = Stretch> + 'a {
    skeleton.productions.iter().enumerate().map(|(number, production)| {
        let (block, width) = (states.block(number), states.width(production.lhs));
        Stretch { start: block.start, rows: block.len() / width, width, states: states.count(production.lhs) }
    })
}

fn word_stretches<'a>(
    states: &'a States,
    skeleton: &'a Skeleton,
    vocabulary: &'a Vocabulary,
) -> impl Iterator<Item = Stretch> + 'a {
    vocabulary.entries().enumerate().map(|(number, entry)| {
        let (row, states) = (states.entry(number), states.count(skeleton.category_of_tag(entry.tag)));
        Stretch { start: row.start, rows: 1, width: row.len(), states }
    })
}

fn pack(table: &[f32], stretches: impl Iterator<Item = Stretch>) -> SparseCounts {
    let (mut packed, mut zeros) = (Vec::new(), 0);
    for Stretch { start, rows, width, states } in stretches {
        for count in table[start..].chunks_exact(width).take(rows).flat_map(|row| &row[..states]) {
            match (count * COUNT_UNITS) as u32 {
                0 => zeros += 1,
                units => packed.push((std::mem::take(&mut zeros), units)),
            }
        }
    }
    packed
}

fn unpack(packed: &SparseCounts, table: &mut [f32], mut stretches: impl Iterator<Item = Stretch>) -> Option<()> {
    let (mut stretch, mut place) = (Stretch { start: 0, rows: 0, width: 0, states: 0 }, 0_usize);
    for &(zeros, units) in packed {
        place = place.checked_add(usize::try_from(zeros).ok()?)?;
        while place >= stretch.rows * stretch.states {
            place -= stretch.rows * stretch.states;
            stretch = stretches.next()?;
        }
        let cell = stretch.start + place / stretch.states * stretch.width + place % stretch.states;
        table[cell] = units as f32 / COUNT_UNITS;
        place += 1;
    }
    Some(())
}

pub(crate) fn write(model: &LatentModel) -> Vec<u8> {
    let LatentModel { skeleton, vocabulary, tagger, .. } = model;
    let grammar = |Counts { states, rules, words }: &Counts| StoredGrammar {
        paths: states.paths[ABSENT + 1..].to_vec(),
        rules: pack(rules, rule_stretches(states, skeleton)),
        words: pack(words, word_stretches(states, skeleton, vocabulary)),
    };
    let stored = StoredModel {
        smoothing: model.smoothing,
        vocabulary: vocabulary.entries().map(|entry| (entry.tag, entry.word.into())).collect(),
        tagger: tagger.stored(),
        grammars: model.grammars.iter().map(grammar).collect(),
    };
    postcard::to_allocvec(&stored).expect("all lists know their lengths")
}

pub(super) fn damaged(part: &str) -> Error {
    Error::new(format!("this model is damaged in its {part}"))
}

pub(crate) fn read(base: Grammar, bytes: &[u8]) -> Result<LatentModel> {
    let Ok((StoredModel { smoothing, vocabulary, tagger, grammars }, [])) = postcard::take_from_bytes(bytes) else {
        return Err(damaged("layout"));
    };
    let skeleton = Skeleton::new(&base)?;
    if !smoothing.is_valid() || grammars.is_empty() || base.settings.is_none() {
        return Err(damaged("settings"));
    }
    let vocabulary = read_vocabulary(vocabulary, skeleton.tags.len()).ok_or_else(|| damaged("vocabulary"))?;
    let tagger = Classifier::of_stored(tagger, skeleton.tags.len()).ok_or_else(|| damaged("tagger"))?;
    let (mut all_counts, mut cells) = (Vec::new(), 0);
    for StoredGrammar { paths, rules, words } in grammars {
        let states = read_states(paths, &skeleton, &vocabulary).ok_or_else(|| damaged("states"))?;
        cells += states.rule_cells() + states.word_cells();
        if cells > MAX_CELLS {
            return Err(Error::new(format!("this model is too large: its tables have over {MAX_CELLS} numbers")));
        }
        let mut counts = Counts::zeros(states);
        unpack(&rules, &mut counts.rules, rule_stretches(&counts.states, &skeleton))
            .and_then(|()| unpack(&words, &mut counts.words, word_stretches(&counts.states, &skeleton, &vocabulary)))
            .ok_or_else(|| damaged("counts"))?;
        all_counts.push(counts);
    }
    Ok(LatentModel { base, skeleton, vocabulary, tagger, smoothing, grammars: all_counts })
}

fn read_vocabulary(stored: Vec<(usize, SmolStr)>, tags: usize) -> Option<Vocabulary> {
    let length = stored.len();
    let pairs: FxIndexSet<_> = stored.into_iter().filter(|&(tag, _)| tag < tags).collect();
    (pairs.len() == length).then(|| Vocabulary::new(tags, pairs))
}

fn read_states(mut paths: Vec<Vec<Path>>, skeleton: &Skeleton, vocabulary: &Vocabulary) -> Option<States> {
    let rounds = paths.first()?.first()?.len();
    paths.insert(ABSENT, vec![std::iter::repeat_n(UNSPLIT, rounds).collect()]);
    let is_path = |path: &Path| path.len() == rounds && path.chars().all(|mark| ['0', '1', UNSPLIT].contains(&mark));
    let are_states = |(category, paths): (usize, &Vec<Path>)| {
        let most = if category == skeleton.start { 1 } else { MAX_STATES };
        (1..=most).contains(&paths.len()) && paths.iter().all(is_path) && paths.is_sorted_by(|one, next| one < next)
    };
    (paths.len() == skeleton.categories() && paths.iter().enumerate().all(are_states))
        .then(|| States::new(paths, skeleton, vocabulary))
}
