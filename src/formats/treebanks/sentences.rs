//! A sentence on each line: words, `word/TAG`, or a lattice of weighted tags as JSON.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::formats::text::scanner::Scanner;
use crate::query::sentence::Sentence;
use crate::util::error::{Error, Result};
use crate::util::escape::{push_escaped, unescape};

pub(crate) fn read_tagged(line: &str) -> Result<Sentence> {
    let (mut scanner, mut sentence) = (Scanner::new(line), Sentence::default());
    while !scanner.rest().is_empty() {
        let start = scanner;
        let token = scanner.field().rsplit_once('/').filter(|(word, tag)| !word.is_empty() && !tag.is_empty());
        let (word, tag) = token.ok_or_else(|| start.expected("word/TAG"))?;
        sentence.push_tagged(&unescape(word, false), [(&*unescape(tag, false), 1.0)])?;
    }
    Ok(sentence)
}

#[derive(Deserialize)]
struct Lattice {
    id: Option<serde_json::Value>,
    tokens: Vec<LatticeToken>,
}

#[derive(Deserialize)]
struct LatticeToken {
    word: String,
    tags: BTreeMap<String, f64>,
}

/// Reads `{"id": "s1", "tokens": [{"word": "die", "tags": {"ART": 0.9, "PDS": 0.1}}]}`, or just the list of tokens.
pub(super) fn read_lattice(line: &str) -> Result<Sentence> {
    let lattice = match line.trim_start().chars().next() {
        None => return Ok(Sentence::default()),
        Some('[') => serde_json::from_str(line).map(|tokens| Lattice { id: None, tokens }),
        Some(_) => serde_json::from_str(line),
    };
    let lattice = lattice.map_err(|error| {
        let cause = error.to_string();
        Error::new(format!("this is no lattice: {}", cause.split(" at line").next().unwrap_or(&cause)))
            .pointing_at(line, error.column().saturating_sub(1))
    })?;
    let mut sentence = Sentence {
        id: lattice.id.map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned)),
        tokens: Vec::new(),
    };
    for token in &lattice.tokens {
        sentence.push_tagged(&token.word, token.tags.iter().map(|(tag, weight)| (tag.as_str(), *weight)))?;
    }
    Ok(sentence)
}

pub(super) fn write(sentence: &Sentence, with_tags: bool, out: &mut String) {
    for (at, token) in sentence.tokens.iter().enumerate() {
        out.extend((at > 0).then_some(' '));
        push_escaped(out, &token.word, false, false);
        if with_tags {
            let mut tag = String::new();
            push_escaped(&mut tag, token.tags.first().map_or("--", |(tag, _)| tag), false, false);
            out.extend(["/", &tag.replace('/', "#x2F;")]);
        }
    }
}
