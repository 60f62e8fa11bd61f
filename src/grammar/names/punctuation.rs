//! Which tokens are punctuation.

/// Whether a token is punctuation, by its tag or by its form.
pub(crate) fn is_punctuation(word: &str, tag: Option<&str>) -> bool {
    const TAGS: [&str; 12] = ["$,", "$.", "$(", "$[", "let", "LET", "punct", "PUNCT", ",", ".", ":", "("];
    let is_mark = |next: char| ".,:;!?'\"`´()[]{}-/«»‹›„“”‚‘’–—…".contains(next);
    tag.is_some_and(|tag| TAGS.contains(&tag)) || (!word.is_empty() && word.chars().all(is_mark))
}

/// Whether a word consists of the marks of [`is_punctuation`], and those of other scripts.
pub(crate) fn is_mark(word: &str) -> bool {
    let is_rare_mark = |next: char| {
        matches!(next, '\u{2010}'..='\u{201f}' | '\u{2e00}'..='\u{2e4f}' | '\u{3008}'..='\u{3011}')
            || "¡¿·•‣‥‼‽⁇⁈⁉⟨⟩、。！（），．：；？،؛؟।॥".contains(next)
    };
    !word.is_empty()
        && word.chars().all(|next| is_rare_mark(next) || is_punctuation(next.encode_utf8(&mut [0; 4]), None))
}

/// Other ways to type a mark, from the closest on.
pub(super) fn similar_marks(mark: &str) -> &'static [&'static str] {
    match mark {
        "–" | "—" | "―" | "‒" | "--" | "---" => &["–", "—", "--", "-"],
        "-" | "‐" | "‑" => &["-", "–", "--", "—"],
        "„" | "“" | "‟" | "«" | "``" => &["\"", "“", "``", "«"],
        "”" | "»" | "''" => &["\"", "”", "''", "»"],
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
