//! Sentences and their scores.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::PathBuf;

use cribble::grammar::SpanLabel;
use cribble::{Result, Sentence, SpanScores, WordArc, WordLattice, cost_of_weight, formats};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::bridge::{encoding, named, start_logging};
use crate::long_calls::Stream;
use crate::tree::Tree;

/// A name and a component.
pub type Label = (String, Option<usize>);

#[derive(FromPyObject)]
pub struct Input {
    words: Words,
    /// Each span's label, start, end and score.
    listed: Vec<(Label, usize, usize, f64)>,
    other_spans: Option<f64>,
    dense: Option<Dense>,
    are_costs: bool,
    constraints: Vec<Constraint>,
}

/// Whether a phrase is required, its label and its blocks.
type Constraint = (bool, Option<String>, Vec<(usize, usize)>);

/// The start state; each arc's source, target, word and cost; and the final states with their costs.
pub type Lattice = (u32, Vec<(u32, u32, Option<String>, f64)>, Vec<(u32, f64)>);

/// A sentence of a running text: its words, and the start and end of each.
pub type Segment = (Vec<String>, Vec<(u64, u64)>);

pub fn segment_of(sentence: &Sentence) -> Segment {
    (
        sentence.words().map(str::to_owned).collect(),
        sentence.offsets().iter().map(|range| (range.start, range.end)).collect(),
    )
}

pub fn fields_of(WordLattice { start, arcs, finals }: &WordLattice) -> Lattice {
    let arc = |arc: &WordArc| (arc.source, arc.target, arc.word.as_deref().map(str::to_owned), arc.cost);
    (*start, arcs.iter().map(arc).collect(), finals.clone())
}

#[derive(FromPyObject)]
enum Words {
    Tree(Py<Tree>),
    Text(String),
    Values(BTreeMap<String, String>),
    Tagged(Vec<(String, Vec<(String, f64)>)>),
    Lattice(Lattice),
}

/// An array of start × end × label. The stable ABI of Python 3.10 has no buffers, so it comes as bytes.
#[derive(FromPyObject)]
struct Dense {
    data: PyBackedBytes,
    is_single_precision: bool,
    shape: [usize; 3],
    labels: Option<Vec<Label>>,
}

impl Dense {
    fn score(&self, start: usize, end: usize, label: usize) -> f64 {
        let index = (start * self.shape[1] + end) * self.shape[2] + label;
        if self.is_single_precision {
            f32::from_ne_bytes(self.data.as_chunks().0[index]).into()
        } else {
            f64::from_ne_bytes(self.data.as_chunks().0[index])
        }
    }

    fn scores(&self, words: usize, grammar_labels: &[SpanLabel], are_costs: bool) -> Result<SpanScores> {
        let own_labels: Option<Vec<SpanLabel>> = (self.labels.as_ref())
            .map(|labels| labels.iter().map(|(name, component)| SpanLabel::new(name, *component)).collect());
        let labels = own_labels.as_deref().unwrap_or(grammar_labels);
        let [starts, ends, depth] = self.shape;
        if !(words..=words + 1).contains(&starts) || ends != words + 1 || depth != labels.len() {
            return Err(cribble::Error::new(format!(
                "the span scores have the shape ({starts}, {ends}, {depth}), but need ({words}, {}, {}): a start for \
                 each word, an exclusive end from 0 to the number of words, and a place for each label",
                words + 1,
                labels.len()
            )));
        }
        let fault = OnceCell::new();
        let scores = SpanScores::dense(labels, words, |start, end, label| {
            cost(self.score(start, end, label), are_costs).unwrap_or_else(|error| {
                fault.get_or_init(|| format!("{} from {start} to {end}: {error}", labels[label]));
                f64::INFINITY
            })
        });
        fault.into_inner().map_or(scores, |fault| Err(cribble::Error::new(fault)))
    }
}

fn cost(score: f64, is_cost: bool) -> Result<f64> {
    if is_cost { Ok(score) } else { cost_of_weight(score) }
}

impl Input {
    /// The sentence as `parser` reads it. `grammar_labels` are those of the parser's grammar.
    pub fn sentence(&self, parser: &cribble::Parser, grammar_labels: &[SpanLabel]) -> Result<Sentence> {
        let mut sentence = Sentence::default();
        match &self.words {
            Words::Tree(tree) => sentence = parser.sentence_of(&tree.get().as_sentence()),
            Words::Text(text) => sentence = parser.read(text),
            Words::Values(values) => {
                sentence = Sentence::of_values(values.iter().map(|(name, text)| (&**name, &**text)))
            }
            Words::Lattice((start, arcs, finals)) => {
                let arc = |&(source, target, ref word, cost): &(_, _, Option<String>, _)| WordArc {
                    source,
                    target,
                    word: word.as_deref().map(Into::into),
                    cost,
                };
                sentence = Sentence::of_lattice(WordLattice {
                    start: *start,
                    arcs: arcs.iter().map(arc).collect(),
                    finals: finals.clone(),
                })?
            }
            Words::Tagged(words) => {
                for (word, tags) in words {
                    let tags = tags.iter().map(|(tag, score)| (tag.as_str(), *score));
                    if self.are_costs {
                        sentence.push_tag_costs(word, tags)
                    } else {
                        sentence.push_tagged(word, tags)
                    }?;
                }
            }
        }
        if let Some(dense) = &self.dense {
            sentence.score_spans(dense.scores(sentence.len(), grammar_labels, self.are_costs)?)?;
        } else if !self.listed.is_empty() || self.other_spans.is_some() {
            sentence.score_spans(self.listed_scores()?)?;
        }
        for (is_required, label, blocks) in &self.constraints {
            let add = if *is_required { Sentence::require } else { Sentence::forbid };
            add(&mut sentence, label.as_deref(), &Vec::from_iter(blocks.iter().map(|&(start, end)| start..end)))?;
        }
        Ok(parser.respelt(sentence))
    }

    fn listed_scores(&self) -> Result<SpanScores> {
        let mut scores = SpanScores::new(self.other_spans.map_or(Ok(0.0), |score| cost(score, self.are_costs))?)?;
        for &((ref name, component), start, end, score) in &self.listed {
            scores.push(name, component, start..end, cost(score, self.are_costs)?)?;
        }
        Ok(scores)
    }
}

#[pyclass(frozen, module = "cribble._native")]
pub struct Sentences(Stream<Sentence>);

#[pymethods]
impl Sentences {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    /// The next sentence's id and words.
    fn __next__(&self, py: Python) -> PyResult<Option<(Option<String>, Vec<String>)>> {
        let fields = |next: Sentence| (next.id().map(str::to_owned), next.words().map(str::to_owned).collect());
        Ok(self.0.next(py)?.map(fields))
    }
}

#[pyfunction]
pub fn read_words(py: Python, path: PathBuf, format: Option<&str>, encoded: Option<&str>) -> PyResult<Sentences> {
    start_logging();
    let format = format.map(named).transpose()?.or(formats::InputFormat::of_path(&path)).unwrap_or_default();
    let source = encoding(encoded)?.of(path);
    Stream::new(py, move || formats::read_words(source, format)).map(Sentences)
}

/// The words of a line, for a scorer.
#[pyfunction]
pub fn split_words(text: &str) -> Vec<String> {
    Sentence::from_text(text).words().map(str::to_owned).collect()
}
