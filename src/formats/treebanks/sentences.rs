//! A sentence on each line: words, or `word/TAG`.

use crate::formats::text::scanner::Scanner;
use crate::query::sentence::{NO_BREAK_SPACES, Sentence, split_tokens};
use crate::util::error::Result;
use crate::util::escape::{push_escaped, unescape};

fn word_and_tag(token: &str) -> Option<(&str, &str)> {
    token.rsplit_once('/').filter(|(word, tag)| !word.is_empty() && !tag.is_empty())
}

/// Whether a line of several tokens is more likely `word/TAG`.
pub(crate) fn looks_tagged(line: &str) -> bool {
    let has_tag = |token| word_and_tag(token).is_some_and(|(_, tag)| !tag.starts_with(char::is_numeric));
    split_tokens(line).nth(1).is_some() && split_tokens(line).all(has_tag)
}

/// A no-break space separates words only where each of them has a tag.
pub(crate) fn read_tagged(line: &str) -> Result<Sentence> {
    let mut sentence = Sentence::default();
    for whole in split_tokens(line) {
        let is_several = whole.split_whitespace().all(|part| word_and_tag(part).is_some());
        for token in whole.split(|next: char| is_several && next.is_whitespace()).filter(|token| !token.is_empty()) {
            let offset = token.as_ptr() as usize - line.as_ptr() as usize;
            let (word, tag) = word_and_tag(token)
                .filter(|(_, tag)| !tag.contains(NO_BREAK_SPACES))
                .ok_or_else(|| Scanner::starting_at(line, offset).expected("word/TAG"))?;
            sentence.push_tagged(&unescape(word, false), [(&*unescape(tag, false), 1.0)])?;
        }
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
