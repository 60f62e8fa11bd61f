//! What treebanks put into brackets beside phrases and words: ids, notes, traces, lemmas and features. Whatever is
//! certain goes to its place, and the rest is an error.

use crate::tree::Tree;
use crate::util::error::{Result, bail};
use crate::util::ragged::NONE;

const TRACE: &str = "-NONE-";

/// What the trees so far have shown of a file.
#[derive(Default)]
pub(super) struct Dialect {
    /// IcePaHC's `word-lemma`.
    has_joined_lemmas: bool,
}

impl Dialect {
    /// For a tree whose words have no positions in the file, and are not unescaped yet.
    pub fn settle(&mut self, tree: &mut Tree) -> Result<()> {
        take_notes(tree);
        let is_corpussearch = take_id(tree);
        let leaves: Vec<usize> = tree.preorder().filter(|&node| tree.position(node).is_some()).collect();
        leaves.into_iter().zip(0..).for_each(|(leaf, position)| tree.nodes[leaf].position = position);
        mark_traces(tree, is_corpussearch);
        let parents = tree.parents();
        let words: Vec<usize> = tree.leaves().into_iter().filter(|&leaf| tree.label(parents[leaf]) != TRACE).collect();
        check_words(tree, &words, &parents)?;
        self.has_joined_lemmas |= is_corpussearch && has_joined_lemmas(tree, &words);
        for &leaf in words.iter().filter(|_| self.has_joined_lemmas) {
            let text = tree.nodes[leaf].label.clone();
            let (word, lemma) = word_and_lemma(&text)?;
            (tree.nodes[leaf].label, tree.annotation_mut(parents[leaf]).lemma) = (word.into(), lemma.into());
        }
        Ok(())
    }
}

/// SPMRL's tags: `NC##lem=chat|n=s##`.
pub(super) fn take_features(tree: &mut Tree) {
    for node in 0..tree.nodes.len() {
        let label = tree.nodes[node].label.clone();
        let parts = label.split_once("##").and_then(|(tag, rest)| Some((tag, rest.rsplit_once("##")?)));
        if let (Some((tag, (features, function))), None) = (parts, tree.position(node))
            && !tag.is_empty()
        {
            let (lemmas, others): (Vec<_>, Vec<_>) = features.split('|').partition(|pair| pair.starts_with("lem="));
            tree.nodes[node].label = [tag, function].concat().into();
            let annotation = tree.annotation_mut(node);
            annotation.lemma = lemmas.first().map_or("", |pair| &pair["lem=".len()..]).into();
            annotation.morphology = others.join("|").into();
        }
    }
}

fn text_below(tree: &Tree, node: usize) -> String {
    Vec::from_iter(tree.children(node).map(|child| tree.label(child))).join(" ")
}

/// Greynir's `(tag word (lemma …) (exp_seg …))`, where a word may have blanks.
fn take_notes(tree: &mut Tree) {
    for node in 0..tree.nodes.len() {
        let is_note = |child: usize| {
            tree.position(child).is_none() && ["lemma", "exp_seg", "exp_abbrev"].contains(&tree.label(child))
        };
        let words = tree.children(node).take_while(|&child| tree.position(child).is_some()).count();
        if (1..tree.children(node).len()).contains(&words) && tree.children(node).skip(words).all(is_note) {
            let lemma = tree.children(node).skip(words).find(|&note| tree.label(note) == "lemma");
            tree.annotation_mut(node).lemma = lemma.map(|note| text_below(tree, note)).unwrap_or_default().into();
            tree.nodes[node].children.truncate(words);
            let word = tree.nodes[node].children[0] as usize;
            tree.nodes[word].label = text_below(tree, node).into();
            tree.nodes[node].children.truncate(1);
        }
    }
}

/// Takes the id from Greynir's `META` or CorpusSearch's `ID`. True if the tree is CorpusSearch's.
fn take_id(tree: &mut Tree) -> bool {
    let Some((first, last)) = tree.children(Tree::ROOT).next().zip(tree.children(Tree::ROOT).next_back()) else {
        return false;
    };
    let own_id =
        tree.children(first).rfind(|&note| tree.position(note).is_none() && tree.label(note).starts_with("ID-"));
    match (tree.label(Tree::ROOT), own_id, tree.label(last)) {
        ("", Some(id), _) if tree.label(first) == "META" => {
            tree.id = Some(text_below(tree, id));
            tree.nodes[Tree::ROOT].children.remove(0);
            false
        }
        ("", _, "ID") if tree.is_tag(last) && first != last => {
            tree.id = Some(text_below(tree, last));
            tree.nodes[Tree::ROOT].children.pop();
            true
        }
        ("", _, "CODE") => tree.is_tag(last) && text_below(tree, last).starts_with(['<', '{']),
        _ => false,
    }
}

/// `*T*` for `*T*-2`, with whether it had an index.
fn without_index(word: &str) -> (&str, bool) {
    let indexed = word.rsplit_once('-').filter(|(_, index)| index.parse::<u32>().is_ok());
    indexed.map_or((word, false), |(stem, _)| (stem, true))
}

fn names_trace(stem: &str) -> bool {
    let name = stem.strip_prefix('*').and_then(|rest| rest.strip_suffix('*'));
    name.is_some_and(|name| {
        !name.is_empty() && name.chars().all(|next| next.is_ascii_uppercase() || "?0".contains(next))
    })
}

/// Whether a word is read as a trace under any tag.
pub(super) fn is_indexed_trace(word: &str) -> bool {
    word.starts_with('*') && matches!(without_index(word), (stem, true) if stem == "*" || names_trace(stem))
}

/// Tags the notes and traces that look like words.
fn mark_traces(tree: &mut Tree, is_corpussearch: bool) {
    let parents = tree.parents();
    let lacks_tags = tree.leaves().iter().any(|&leaf| !tree.is_tag(parents[leaf]));
    let mut is_note = vec![false; tree.nodes.len()];
    for node in tree.preorder().collect::<Vec<_>>() {
        let (label, above) = (tree.label(node), tree.label(parents[node]));
        let Some(position) = tree.position(node) else {
            is_note[node] = is_corpussearch && (is_note[parents[node]] || ["CODE", "METADATA"].contains(&label));
            continue;
        };
        let is_trace = match label {
            "0" if is_corpussearch => !above.starts_with("NUM"),
            _ if is_corpussearch => label.starts_with('*'),
            "0" => lacks_tags && (above.starts_with("SBAR") || above.starts_with("WH")),
            "*" => lacks_tags && above.starts_with("NP") && tree.is_tag(parents[node]),
            _ => is_indexed_trace(label) || (lacks_tags && names_trace(label)),
        };
        if (is_trace || is_note[parents[node]]) && above != TRACE {
            let word = std::mem::replace(&mut tree.nodes[node].label, TRACE.into());
            tree.nodes[node].position = NONE;
            tree.add_word(node, position, &word);
        }
    }
}

/// Whether the `lemma` starts as the word does, and is no single letter, as a toy grammar's words are.
fn resembles(word: &str, lemma: &str) -> bool {
    let start = |text: &str| text.to_lowercase().chars().take(2).collect::<String>();
    start(word) == start(lemma) && (word.chars().count() > 2 || !word.contains(char::is_alphanumeric))
}

/// Fails where the `words` are seen to be something else.
fn check_words(tree: &Tree, words: &[usize], parents: &[usize]) -> Result<()> {
    let texts = || words.iter().map(|&leaf| tree.label(leaf));
    let is_role = |&&leaf: &&usize| {
        let name = tree.label(leaf).strip_prefix(':').unwrap_or_default();
        name.starts_with(char::is_alphabetic) && !tree.is_tag(parents[leaf])
    };
    let has_tag = |text: &&str| {
        text.rsplit_once('/').is_some_and(|(word, tag)| {
            !word.is_empty()
                && !tag.is_empty()
                && tag.bytes().all(|byte| byte.is_ascii_uppercase() || b"$.,".contains(&byte))
        })
    };
    let is_pair = |pair: &[usize]| matches!(*pair, [word, lemma] if tree.children(parents[word]).eq([word, lemma]));
    let has_lemma = |pair: &&[usize]| resembles(tree.label(pair[0]), tree.label(pair[1]));
    let tagged = texts().filter(has_tag).count();
    if let Some(&role) = words.iter().filter(is_role).nth(1) {
        bail!(
            "this has roles such as `{}`, as PENMAN graphs and CGELBank do, and is no tree in brackets",
            tree.label(role)
        );
    } else if 2 * tagged > words.len() && (tagged > 1 || texts().any(|text| !text.is_ascii())) {
        let example = texts().find(has_tag).unwrap_or_default();
        bail!("words or morphemes carry tags, as in `{example}` and in the Sejong treebank; expected `(TAG word)`");
    } else if words.len() > 2
        && words.chunks(2).all(is_pair)
        && let Some(pair) = words.chunks(2).find(has_lemma)
    {
        let example = text_below(tree, parents[pair[0]]);
        bail!("each tag holds a word and its lemma, as in `{example}`; expected the word alone");
    }
    Ok(())
}

fn has_joined_lemmas(tree: &Tree, words: &[usize]) -> bool {
    let parts = || words.iter().map(|&leaf| word_and_lemma(tree.label(leaf)).unwrap_or(("", "?")));
    parts().all(|(_, lemma)| !lemma.is_empty())
        && (words.len() > 2 || parts().any(|(word, lemma)| resembles(word, lemma)))
}

/// Both may have hyphens of their own. The lemma is empty where there is none.
fn word_and_lemma(text: &str) -> Result<(&str, &str)> {
    let splits: Vec<_> = text.match_indices('-').map(|(at, _)| (&text[..at], &text[at + 1..])).collect();
    match splits.len() {
        0 => Ok((text, "")),
        count if count % 2 == 1 && !text.starts_with('-') || text == "---" => Ok(splits[count / 2]),
        _ => match splits.into_iter().find(|(word, lemma)| resembles(word, lemma)) {
            Some(split) => Ok(split),
            None => bail!("the words here end in a hyphen and their lemma, but in `{text}` that could be any hyphen"),
        },
    }
}
