//! A model's costs for labels over the spans of one sentence, as the user gives them.

use std::ops::Range;

use crate::grammar::SpanLabel;
use crate::grammar::labels::LabelKey;
use crate::util::error::{Result, bail};
use crate::util::indexed::FxIndexSet;

const LOGIT_ADVICE: &str = "pass logits through a sigmoid or softmax first";

/// −ln of a tag's or span's weight, which must lie between 0 and 1.
pub fn cost_of_weight(weight: f64) -> Result<f64> {
    if !(0.0..=1.0).contains(&weight) {
        bail!("the weight is {weight}, but a weight lies between 0 and 1; {LOGIT_ADVICE}");
    }
    Ok(0.0 - weight.ln())
}

/// A cost below 0 would let a coarse layer's unary cycles gain without end.
pub(crate) fn checked_cost(cost: f64) -> Result<f64> {
    if cost.is_nan() || cost < 0.0 {
        bail!("the cost is {cost}, but a cost is 0 or more; {LOGIT_ADVICE}, and take −ln of the result");
    }
    Ok(cost.abs())
}

/// Costs for labels over spans. Each component of each node of a derivation pays its own, unless it is empty or a tag's.
///
/// ```
/// use cribble::{Options, Parser, Scratch, Sentence, SpanScores, formats};
///
/// let parser = Parser::new(formats::read_model("corpora/particles.pmcfg")?)?;
/// let mut sentence = Sentence::from_text("looks it over");
/// let mut scores = SpanScores::new(0.0)?;
/// scores.push("S", None, 0..3, 1.5)?;
/// sentence.score_spans(scores)?;
/// let outcome = parser.parse_with(&sentence, &Options::best(1), &mut Scratch::default());
/// assert!((outcome.parses[0].cost - (1.5 - 0.1_f64.ln())).abs() < 1e-9);
/// # Ok::<(), cribble::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SpanScores {
    pub(crate) labels: FxIndexSet<LabelKey>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) other_cost: f64,
}

/// A label's cost over a span. The label is a number into the table that holds the entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub start: u32,
    pub end: u32,
    pub label: u32,
    pub cost: f64,
}

impl Entry {
    pub fn key(&self) -> (u32, u32, u32) {
        (self.start, self.end, self.label)
    }
}

impl SpanScores {
    /// No entries yet. All that is not listed costs `other_cost`; an infinite cost forbids.
    pub fn new(other_cost: f64) -> Result<Self> {
        let other_cost = checked_cost(other_cost).map_err(|error| error.about("the other spans"))?;
        Ok(Self { other_cost, ..Self::default() })
    }

    /// A cost for each of the `labels` over each span of so many `words`; other labels cost nothing. `cost` takes the
    /// start, the exclusive end, and the label's index.
    pub fn dense(labels: &[SpanLabel], words: usize, cost: impl Fn(usize, usize, usize) -> f64) -> Result<Self> {
        let mut this = Self::default();
        for label in labels {
            if !this.labels.insert((label.name.as_str().into(), label.component)) {
                bail!("the labels have {label} twice");
            }
        }
        for start in 0..words {
            for end in start + 1..=words {
                (0..labels.len()).try_for_each(|label| this.add(label, start..end, cost(start, end, label)))?;
            }
        }
        Ok(this)
    }

    /// Adds the cost of a label over a span of words, from 0. See [`SpanLabel`] for the `component`.
    pub fn push(&mut self, label: &str, component: Option<usize>, span: Range<usize>, cost: f64) -> Result<()> {
        let (label, _) = self.labels.insert_full((label.into(), component));
        self.add(label, span, cost)
    }

    #[inline]
    fn add(&mut self, label: usize, span: Range<usize>, cost: f64) -> Result<()> {
        let cost = checked_cost(cost).map_err(|error| error.about(&self.describe(label, &span)))?;
        let (Ok(start), Ok(end)) = (span.start.try_into(), span.end.try_into()) else {
            bail!("{} lies outside the sentence", self.describe(label, &span));
        };
        if start >= end {
            bail!("{} holds no word; `end` is exclusive", self.describe(label, &span));
        }
        self.entries.push(Entry { start, end, label: label as u32, cost });
        Ok(())
    }

    fn describe(&self, label: usize, span: &Range<usize>) -> String {
        describe(&self.labels[label], span)
    }

    /// Fails if an entry lies outside a sentence of so many `words`, or is repeated.
    pub(super) fn check(&mut self, words: usize) -> Result<()> {
        self.entries.sort_unstable_by_key(Entry::key);
        let describe = |entry: &Entry| self.describe(entry.label as usize, &(entry.start as usize..entry.end as usize));
        if let Some(entry) = self.entries.iter().find(|entry| entry.end as usize > words) {
            bail!("{} lies outside the sentence, which has {words} words", describe(entry));
        }
        if let Some(pair) = self.entries.windows(2).find(|pair| pair[0].key() == pair[1].key()) {
            bail!("{} is scored twice", describe(&pair[0]));
        }
        Ok(())
    }

    /// Whether it changes no derivation's cost.
    pub(super) fn is_neutral(&self) -> bool {
        self.entries.is_empty() && self.other_cost == 0.0
    }
}

/// An entry as messages name it.
pub(crate) fn describe(label: &LabelKey, span: &Range<usize>) -> String {
    format!("{} from {} to {}", SpanLabel::of_key(label), span.start, span.end)
}
