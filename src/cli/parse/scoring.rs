//! Inputs whose scores come from outside, such as from a neural network.

use std::path::PathBuf;

use crate::formats::inputs::Inputs;
use crate::query::sentence::Sentence;
use crate::util::error::Result;

/// So many spans keep all cores busy, and their scores take little memory.
const SPANS_AT_ONCE: usize = 100_000;

type Score<'a> = dyn Fn(&[Sentence]) -> Result<Vec<Sentence>> + Sync + 'a;

/// A model that gives bare words their tag and span scores.
pub struct Scorer<'a> {
    /// Gives each of some sentences its scores.
    pub score: &'a Score<'a>,
    /// A longer sentence is not scored, and gets the status `limit`.
    pub most_words: usize,
    /// The model's own files, which no output may replace.
    pub files: Vec<PathBuf>,
}

impl Scorer<'_> {
    pub(super) fn takes(&self, sentence: &Sentence) -> bool {
        sentence.len() <= self.most_words
    }

    /// The `inputs` with their scores. Someone who types wants each answer at once, so `one_by_one`.
    pub(super) fn scored<'a>(&'a self, mut inputs: Inputs<'a>, one_by_one: bool) -> Inputs<'a> {
        let chunks = std::iter::from_fn(move || {
            let (mut chunk, mut spans) = (Vec::new(), 0);
            while spans < if one_by_one { 1 } else { SPANS_AT_ONCE } {
                let Some((line, input)) = inputs.next() else { break };
                spans += 1 + input.as_ref().map_or(0, |sentence| sentence.len() * (sentence.len() + 1) / 2);
                chunk.push((line, input));
            }
            let mut taken: Vec<&mut Sentence> =
                chunk.iter_mut().filter_map(|(_, input)| input.as_mut().ok()).filter(|each| self.takes(each)).collect();
            match (self.score)(&Vec::from_iter(taken.iter().map(|sentence| (**sentence).clone()))) {
                Ok(scored) => taken
                    .iter_mut()
                    .zip(scored)
                    .for_each(|(bare, scored)| **bare = scored.standing_for(std::mem::take(bare))),
                // As an error of input, it ends the run.
                Err(error) => chunk = vec![(chunk.first()?.0, Err(std::io::Error::other(error.to_string()).into()))],
            }
            (!chunk.is_empty()).then_some(chunk)
        });
        Box::new(chunks.flatten())
    }
}
