//! Formats that are given as treebanks but are not read, so that an error can name them.

/// Such as `-6.7` or `p=0.01`.
pub(super) fn is_weight(text: &str) -> bool {
    let number = text.rsplit('=').next().unwrap_or_default();
    number.contains(|next: char| next.is_ascii_digit()) && number.parse::<f64>().is_ok()
}

/// The format whose first line, after any comments, this is.
pub(super) fn format_of_line(line: &str) -> Option<&'static str> {
    let line = line.trim();
    let fields: Vec<&str> = line.split_whitespace().take(11).collect();
    let is_variable = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_lowercase())
            && name[1..].chars().all(|next| next.is_ascii_digit())
    };
    Some(match fields[..] {
        [first, ..] if first.starts_with(['0', '1']) && line.split('\t').count() == 10 => "CoNLL-U or CoNLL-X",
        ["1", ..] if line.split('\t').count() > 3 => "a CoNLL table",
        ["#begin", "document", ..] => "CoNLL-2012",
        [first, "/", concept, ..]
            if first.strip_prefix('(').is_some_and(is_variable) && !concept.starts_with(['(', ')']) =>
        {
            "a graph in PENMAN notation"
        }
        ["(<T" | "(<L", ..] => "CCGbank's AUTO format",
        [first, second, ..] if first.starts_with("ID=") && second.starts_with("PARSER=") => "CCGbank's AUTO format",
        [weight, ref rest @ ..] if is_weight(weight) && (rest.len() < 2 || rest[0].starts_with('(')) => {
            "a parser's n-best list, with weights beside the trees"
        }
        _ if line.starts_with("{\"") || line.starts_with("[{") || ["{", "["].contains(&line) => "JSON",
        _ => return None,
    })
}

/// The XML format that this element belongs to.
pub(super) fn format_of_element(name: &str) -> Option<&'static str> {
    Some(match name {
        "TEI" | "TEI.2" | "teiCorpus" => "TEI XML",
        "FoLiA" => "FoLiA XML",
        "D-Spin" => "WebLicht's TCF",
        "paula" => "PAULA XML",
        "SENT" => "the French Treebank's XML",
        "exml-doc" => "TüBa-D/Z's ExportXML",
        _ => return None,
    })
}
