//! Which tokens are punctuation.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

fn is_latin_mark(next: char) -> bool {
    ".,:;!?'\"`´()[]{}-/«»‹›„“”‚‘’–—…".contains(next)
}

/// Whether a word consists of punctuation marks, of any script.
pub(crate) fn is_mark(word: &str) -> bool {
    // Unicode counts these as punctuation, but they are read out, and treebanks have them as words.
    let is_spoken = |next: char| next.is_ascii() || "§¶‰‱％＆＃＊＠٪".contains(next);
    let is_other = |next: char| !is_spoken(next) && next.general_category_group() == GeneralCategoryGroup::Punctuation;
    !word.is_empty() && word.chars().all(|next| is_other(next) || is_latin_mark(next))
}

/// Whether a token is punctuation, by its tag or by its form. Without `all_scripts`, only Latin marks and tags count.
pub(crate) fn is_punctuation(word: &str, tag: Option<&str>, all_scripts: bool) -> bool {
    const TAGS: [&str; 12] = ["$,", "$.", "$(", "$[", "let", "LET", "punct", "PUNCT", ",", ".", ":", "("];
    const FURTHER_TAGS: [&str; 4] = ["PU", "PUN", "PUNC", "PONCT"];
    let has_tag = tag.is_some_and(|tag| TAGS.contains(&tag) || (all_scripts && FURTHER_TAGS.contains(&tag)));
    has_tag || (is_mark(word) && (all_scripts || word.chars().all(is_latin_mark)))
}

/// Other ways to type a mark, from the closest on.
pub(crate) fn similar_marks(mark: &str) -> &'static [&'static str] {
    match mark {
        "–" | "—" | "―" | "‒" | "--" | "---" => &["–", "—", "--", "-"],
        "-" | "‐" | "‑" => &["-", "–", "--", "—"],
        "„" | "“" | "‟" | "«" | "「" | "『" | "``" => &["\"", "“", "``", "«"],
        "”" | "»" | "」" | "』" | "''" => &["\"", "”", "''", "»"],
        "\"" => &["``", "''", "“", "„", "«"],
        "‚" | "‘" | "‹" | "`" => &["‘", "`", "'", "\""],
        "’" | "›" | "´" | "'" => &["’", "'", "\""],
        "…" | "..." => &["…", "..."],
        "[" | "{" | "（" => &["("],
        "]" | "}" | "）" => &[")"],
        "，" | "、" | "،" => &[","],
        "。" | "．" => &["."],
        "!" | "?" | "！" | "？" | "?!" | "!?" | "!!" | "??" | "!!!" | "???" => &["!", "?", "."],
        _ => &[],
    }
}
