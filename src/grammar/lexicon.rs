//! What extraction and parsing must agree on about words and labels. Stored grammars depend on all of it.

use std::borrow::Cow;

use cribble_approximations::{Symbol, Symbols};

use crate::util::escape::unescape;

/// Whether a token is punctuation, by its tag or by its form.
pub(crate) fn is_punctuation(word: &str, tag: Option<&str>) -> bool {
    const TAGS: [&str; 12] = ["$,", "$.", "$(", "$[", "let", "LET", "punct", "PUNCT", ",", ".", ":", "("];
    let is_mark = |next: char| ".,:;!?'\"`´()[]{}-/«»‹›„“”‚‘’–—…".contains(next);
    tag.is_some_and(|tag| TAGS.contains(&tag)) || (!word.is_empty() && word.chars().all(is_mark))
}

/// The terminal that stands for an unknown punctuation mark. Older grammars lack it, and read marks as other words.
pub(crate) const UNKNOWN_MARK: &str = "<unknown:punctuation>";

/// Whether a word belongs to [`UNKNOWN_MARK`]: the marks of [`is_punctuation`], and those of other scripts.
pub(crate) fn is_mark(word: &str) -> bool {
    let is_rare_mark = |next: char| {
        matches!(next, '\u{2010}'..='\u{201f}' | '\u{2e00}'..='\u{2e4f}' | '\u{3008}'..='\u{3011}')
            || "¡¿·•‣‥‼‽⁇⁈⁉⟨⟩、。！（），．：；？،؛؟।॥".contains(next)
    };
    !word.is_empty()
        && word.chars().all(|next| is_rare_mark(next) || is_punctuation(next.encode_utf8(&mut [0; 4]), None))
}

/// Other ways to type a mark, from the closest on.
fn similar_marks(mark: &str) -> &'static [&'static str] {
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

/// The terminal that stands for any word with this tag, in a grammar of words.
pub(crate) fn tag_terminal(tag: &str) -> String {
    format!("<tag:{tag}>")
}

/// The tag that a terminal stands for, if `symbol` is that tag's.
pub(crate) fn tag_of_terminal<'a>(terminal: &'a str, symbol: &str) -> Option<&'a str> {
    terminal.strip_prefix("<tag:")?.strip_suffix('>').filter(|tag| protected(tag) == symbol)
}

/// The terminal for a word or a class with a given tag, in a grammar whose tags have latent states.
pub(crate) fn tagged_terminal(tag: &str, terminal: &str) -> String {
    tag_terminal(tag) + terminal
}

/// Whether a terminal stands for unknown words.
pub(crate) fn is_class(terminal: &str) -> bool {
    terminal.starts_with("<unknown") && terminal.ends_with('>')
}

/// The class that a sentence's first word would have further on.
pub(crate) fn as_later_class(class: &str) -> String {
    class.replacen("<unknown:initial", "<unknown:capital", 1)
}

/// The most telling terminal for a word with a given tag, if the grammar has any but the tag's own.
pub(crate) fn look_up_tagged(terminals: &Symbols, tag: &str, word: &str, is_first: bool) -> Option<Symbol> {
    let find = |name: &str| terminals.get(&tagged_terminal(tag, name));
    let lowered = || is_first.then(|| find(&word.to_lowercase())).flatten();
    find(word).or_else(lowered).or_else(|| word_classes(word, is_first).iter().find_map(|class| find(class)))
}

/// The terminals that may stand for an unknown word, from the most telling on: its shape with ever shorter endings.
pub(crate) fn word_classes(word: &str, is_first: bool) -> Vec<String> {
    let has = |test: fn(char) -> bool| word.chars().any(test);
    let shape = match word.chars().next().is_some_and(char::is_uppercase) {
        _ if has(char::is_numeric) => {
            if has(char::is_alphabetic) {
                "mixed"
            } else {
                "number"
            }
        }
        _ if !has(char::is_alphabetic) => "symbol",
        true if !has(char::is_lowercase) => "capitals",
        true if is_first => "initial",
        true => "capital",
        false => "lower",
    };
    let (dash, letters) =
        (if word.contains('-') { "-dash" } else { "" }, word.to_lowercase().chars().collect::<Vec<char>>());
    let endings =
        (1..=3).rev().filter(|length| letters.len() > length + 1).map(|length| &letters[letters.len() - length..]);
    let endings = endings.filter(|ending| ending.iter().all(|letter| letter.is_alphabetic()));
    let specific = endings.map(|ending| format!("<unknown:{shape}{dash}:{}>", ending.iter().collect::<String>()));
    specific.chain([format!("<unknown:{shape}{dash}>"), "<unknown>".to_owned()]).collect()
}

/// The terminal of this name, or of the name with its round brackets as other tools write them.
pub(crate) fn look_up(terminals: &Symbols, name: &str) -> Option<Symbol> {
    let mut spellings = [["-LRB-", "-RRB-"], ["[", "]"]].into_iter().filter(|_| name.contains(['(', ')']));
    terminals
        .get(name)
        .or_else(|| spellings.find_map(|[open, close]| terminals.get(&name.replace('(', open).replace(')', close))))
}

/// The terminal for a word that a grammar of words has not seen.
pub(crate) fn guess_terminal(terminals: &Symbols, word: &str, is_first: bool) -> Option<Symbol> {
    if let Some(any_mark) = terminals.get(UNKNOWN_MARK).filter(|_| is_mark(word)) {
        return similar_marks(word).iter().find_map(|mark| look_up(terminals, mark)).or(Some(any_mark));
    }
    let lowered = is_first.then(|| word.to_lowercase());
    lowered.into_iter().chain(word_classes(word, is_first)).find_map(|name| terminals.get(&name))
}

/// Marks a symbol that binarisation has added.
pub(crate) const BINARIZED: &str = "|<";
/// Starts a symbol's annotation.
pub(crate) const ANNOTATED: &str = "^<";

/// A treebank's label as part of a symbol, such that [`plain_label`] finds it again.
pub(crate) fn protected(label: &str) -> Cow<'_, str> {
    let is_fan_out = label.rsplit_once('_').is_some_and(|(_, digits)| digits.parse::<u32>().is_ok());
    if !is_fan_out && !label.contains(['<', '#']) {
        return label.into();
    }
    label.replace('#', "#x23;").replace('<', "#x3C;").replace('_', "#x5F;").into()
}

/// An edge label or an ancestor's label as part of an annotation, where `;` separates them.
pub(crate) fn context_part(label: &str) -> String {
    label.split(';').map(protected).collect::<Vec<_>>().join("#x3B;")
}

/// The labels in a symbol's annotation: that of its edge, if it has one, and then its ancestors'.
pub(crate) fn context(symbol: &str) -> Vec<Cow<'_, str>> {
    let annotation = symbol.split_once(ANNOTATED).and_then(|(_, rest)| rest.rsplit_once('>'));
    let Some((annotation, _)) = annotation else { return Vec::new() };
    let ends_code = |at: usize| ["#x23", "#x3B", "#x3C", "#x5F"].iter().any(|code| annotation[..at].ends_with(code));
    let separators = annotation.match_indices(';').map(|(at, _)| at).filter(|&at| !ends_code(at));
    let mut start = 0;
    let part = |end: usize| unescape(&annotation[std::mem::replace(&mut start, end + 1)..end], false);
    separators.chain([annotation.len()]).map(part).collect()
}

/// A symbol without its annotation and fan-out.
pub(crate) fn plain_label(symbol: &str) -> Cow<'_, str> {
    unescape(cribble_approximations::strategy::base_category(symbol), false)
}

/// Ends the name of a binarisation symbol whose newest child stands left or right of the head, if it has no context.
const SIDES: [&str; 2] = ["|L", "|R"];

/// Whether a symbol of a grammar that another tool has written stands for a part of a phrase.
pub(crate) fn is_foreign_part(symbol: &str) -> bool {
    let category = cribble_approximations::strategy::base_category(symbol);
    symbol.contains(BINARIZED) || SIDES.iter().any(|side| category.len() > side.len() && category.ends_with(side))
}

/// The name that span scores know a symbol by: `NP` for a phrase; for a part of one, `NP|L` or `NP|R` by its side, or
/// `NP|<>` if it has none.
pub(crate) fn span_label(symbol: &str) -> Cow<'_, str> {
    let phrase = plain_label(symbol);
    match symbol.split_once(BINARIZED).map(|(_, context)| context.get(..2)) {
        None => phrase,
        Some(Some("L:")) => phrase + SIDES[0],
        Some(Some("R:")) => phrase + SIDES[1],
        Some(_) => phrase + "|<>",
    }
}

/// Starts the annotation that names a latent state.
pub(crate) const LATENT: &str = "^<@";

/// A latent state's symbol in three parts: before, the path of its splits, and after.
fn latent_parts(symbol: &str) -> Option<[&str; 3]> {
    let (before, rest) = symbol.rsplit_once(LATENT)?;
    let (path, after) = rest.split_once('>')?;
    path.chars().all(|step| "01-".contains(step)).then_some([before, path, after])
}

/// The rounds of splitting that have made a symbol.
pub(crate) fn latent_rounds(symbol: &str) -> usize {
    latent_parts(symbol).map_or(0, |[_, path, _]| path.len())
}

/// What a latent state was after so many rounds: `NP^<@0>_2` for `NP^<@01>_2` and one, and `NP_2` for none.
pub(crate) fn latent_ancestor(symbol: &str, rounds: usize) -> Cow<'_, str> {
    match latent_parts(symbol) {
        Some([before, _, after]) if rounds == 0 => [before, after].concat().into(),
        Some([before, path, after]) if rounds < path.len() => {
            [before, LATENT, &path[..rounds], ">", after].concat().into()
        }
        _ => symbol.into(),
    }
}

/// A Penn Treebank label without its function tags and indices: `NP` for `NP-SBJ-1`.
pub(crate) fn without_functions(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end @ 1..) => &label[..end],
        _ => label,
    }
}
