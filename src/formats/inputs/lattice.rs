//! A sentence as a line of JSON, with weighted tags, span scores and constraints. `docs/scores.md` has the format.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Deserializer, de};
use smol_str::SmolStr;

use crate::query::sentence::Sentence;
use crate::query::span_scores::{SpanScores, cost_of_weight, describe};
use crate::util::error::{Error, Result, bail};

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields)]
struct Lattice<'a> {
    #[serde(rename = "meta")]
    _meta: Option<de::IgnoredAny>,
    id: Option<serde_json::Value>,
    tokens: Vec<LatticeToken>,
    #[serde(borrow)]
    spans: Option<Vec<LatticeSpan<'a>>>,
    other_spans: Option<Score>,
    require: Option<Vec<LatticePhrase>>,
    forbid: Option<Vec<LatticePhrase>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LatticePhrase {
    label: Option<SmolStr>,
    blocks: Vec<(usize, usize)>,
    /// So that a phrase can be copied from `marginals`.
    #[serde(rename = "probability")]
    _probability: Option<de::IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LatticeToken {
    #[serde(rename = "meta")]
    _meta: Option<de::IgnoredAny>,
    word: SmolStr,
    tags: Option<Tags<Score>>,
    tag_costs: Option<Tags<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LatticeSpan<'a> {
    #[serde(borrow)]
    label: Cow<'a, str>,
    component: Option<usize>,
    start: usize,
    end: usize,
    weight: Option<f64>,
    cost: Option<f64>,
}

/// A bare weight, or an object with a weight or a cost.
struct Score(Named);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Named {
    weight: Option<f64>,
    cost: Option<f64>,
}

impl Named {
    fn cost(&self) -> Result<f64> {
        match (self.weight, self.cost) {
            (Some(weight), None) => cost_of_weight(weight),
            (None, Some(cost)) => Ok(cost),
            _ => bail!("give either a `weight` or a `cost`"),
        }
    }
}

impl<'de> Deserialize<'de> for Score {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Named;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a weight, or an object with a `cost`")
            }

            fn visit_f64<E: de::Error>(self, weight: f64) -> Result<Named, E> {
                Ok(Named { weight: Some(weight), cost: None })
            }

            fn visit_u64<E: de::Error>(self, weight: u64) -> Result<Named, E> {
                self.visit_f64(weight as f64)
            }

            fn visit_i64<E: de::Error>(self, weight: i64) -> Result<Named, E> {
                self.visit_f64(weight as f64)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Named, A::Error> {
                Named::deserialize(de::value::MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(Visitor).map(Self)
    }
}

/// The entries of an object. A map would keep only the last score of a repeated tag.
struct Tags<T>(Vec<(SmolStr, T)>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Tags<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map from tags to their scores")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Tags<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl LatticeToken {
    fn push_to(self, sentence: &mut Sentence) -> Result<()> {
        let mut tags = self.tag_costs.map_or(Vec::new(), |Tags(costs)| costs);
        for (tag, Score(score)) in self.tags.map_or(Vec::new(), |Tags(scores)| scores) {
            let cost = score.cost().map_err(|error| error.about(&format!("the tag `{tag}` of `{}`", self.word)))?;
            tags.push((tag, cost));
        }
        tags.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        if let Some(pair) = tags.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            bail!("the word `{}` has the tag `{}` twice", self.word, pair[0].0);
        }
        sentence.push_tag_costs(&self.word, tags.iter().map(|(tag, cost)| (tag.as_str(), *cost)))
    }
}

fn span_scores(spans: Vec<LatticeSpan>, others: Option<Score>) -> Result<SpanScores> {
    let other_cost = others.map_or(Ok(0.0), |Score(score)| score.cost());
    let mut scores = SpanScores::new(other_cost.map_err(|error| error.about("`other_spans`"))?)?;
    for LatticeSpan { label, component, start, end, weight, cost } in spans {
        let about = |error: Error| error.about(&describe(&(SmolStr::new(&label), component), &(start..end)));
        scores.push(&label, component, start..end, Named { weight, cost }.cost().map_err(about)?)?;
    }
    Ok(scores)
}

/// Reads the whole object, or just the list of tokens.
pub(super) fn read_lattice(line: &str) -> Result<Sentence> {
    let lattice = match line.trim_start().chars().next() {
        None => return Ok(Sentence::default()),
        Some('[') => serde_json::from_str(line).map(|tokens| Lattice { tokens, ..Lattice::default() }),
        Some(_) => serde_json::from_str(line),
    };
    let lattice = lattice.map_err(|error| {
        let cause = error.to_string();
        Error::new(format!("this is no lattice: {}", cause.split(" at line").next().unwrap_or(&cause)))
            .pointing_at(line, error.column().saturating_sub(1))
    })?;
    let id = lattice.id.map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned));
    let mut sentence = Sentence { id, ..Sentence::default() };
    lattice.tokens.into_iter().try_for_each(|token| token.push_to(&mut sentence))?;
    sentence.score_spans(span_scores(lattice.spans.unwrap_or_default(), lattice.other_spans)?)?;
    for (phrases, add) in [
        (lattice.require, Sentence::require as fn(&mut _, Option<&str>, &[_]) -> _),
        (lattice.forbid, Sentence::forbid),
    ] {
        for LatticePhrase { label, blocks, .. } in phrases.unwrap_or_default() {
            add(&mut sentence, label.as_deref(), &Vec::from_iter(blocks.into_iter().map(|(start, end)| start..end)))?;
        }
    }
    Ok(sentence)
}
