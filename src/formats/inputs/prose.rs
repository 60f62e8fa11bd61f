//! Running text.

use crate::annotation::segmenter::Segmenter;
use crate::formats::text::lines::Lines;
use crate::query::sentence::Sentence;
use crate::util::error::Result;

/// Its sentences, each as soon as it has ended. A byte-order mark is no character of the text.
pub(super) fn sentences(mut lines: Lines, mut segmenter: Segmenter) -> impl Iterator<Item = Result<Sentence>> + Send {
    let (mut is_first, mut has_ended) = (true, false);
    std::iter::from_fn(move || {
        while segmenter.sentences.is_empty() && !has_ended {
            has_ended = true;
            match lines.next_verbatim() {
                Err(error) => return Some(Err(error)),
                Ok(None) => segmenter.finish(),
                Ok(Some(text)) => {
                    segmenter.push(text.strip_prefix('\u{feff}').filter(|_| is_first).unwrap_or(text));
                    (is_first, has_ended) = (false, false);
                }
            }
        }
        segmenter.sentences.pop_front().map(Ok)
    })
}
