//! disco-dop's rules: the gold tree decides which words both trees lose, and equal labels form classes.

use super::comparison::{Bracket, Comparison, Token, Unscored, brackets, check_words};
use super::parameters::{Parameters, penn_spelling, square_spelling};
use crate::grammar::names::punctuation::is_mark;
use crate::tree::Tree;

/// A phrase's label or a tag, without its functions and indices.
fn category(label: &str, has_penn_labels: bool) -> String {
    let is_penn_tag = has_penn_labels && matches!(label, "(" | ")");
    let mut label = if is_penn_tag { penn_spelling(label) } else { square_spelling(label) };
    for separator in ['-', '='] {
        if let Some(end @ 1..) = label.find(separator) {
            label.truncate(end);
        }
    }
    label
}

fn tokens(tree: &Tree, has_penn_labels: bool) -> Vec<Token> {
    let token = |(word, tag): (&str, Option<&str>)| Token {
        word: penn_spelling(word),
        tag: category(tag.unwrap_or_default(), has_penn_labels),
    };
    tree.tagged_words().into_iter().map(token).collect()
}

/// Whether each word of the gold tree counts.
fn counted(gold: &Tree, tokens: &[Token], parameters: &Parameters) -> Vec<bool> {
    let parents = gold.parents();
    let counts = |(token, leaf): (&Token, usize)| {
        let spelt = if gold.has_penn_words { &token.word } else { gold.label(leaf) };
        let is_loose = parameters.delete_root_tags && parents[parents[leaf]] == Tree::ROOT;
        let has_deleted_tag = !token.tag.is_empty() && parameters.deleted_labels.contains(&token.tag);
        let is_other_mark = !parameters.is_from_file && !spelt.is_ascii() && is_mark(spelt);
        !(is_other_mark || has_deleted_tag || is_loose || parameters.deleted_words.contains(spelt))
    };
    tokens.iter().zip(gold.leaves()).map(counts).collect()
}

/// Whether each word of the parse counts. It may lack words that do not, so each of its words stands for the next word
/// of the gold tree that is the `same`.
fn aligned(gold: &[Token], gold_counts: &[bool], parsed: &[Token], same: impl Fn(&str, &str) -> bool) -> Vec<bool> {
    let mut rest = gold.iter().zip(gold_counts);
    let counts = |token: &Token| rest.find(|(gold, _)| same(&gold.word, &token.word)).is_none_or(|(_, &counts)| counts);
    parsed.iter().map(counts).collect()
}

fn select<'a>(tokens: &'a [Token], counts: &[bool]) -> Vec<&'a Token> {
    tokens.iter().zip(counts).filter_map(|(token, counts)| counts.then_some(token)).collect()
}

fn phrases(tree: &Tree, counts: &[bool], has_penn_labels: bool, parameters: &Parameters) -> Vec<Bracket> {
    let widths: Vec<u32> = counts.iter().map(|&counts| u32::from(counts)).collect();
    let equal = &parameters.equal_labels;
    let mut phrases = brackets(tree, &widths, |node, label| {
        let label = category(label, has_penn_labels);
        if node == Tree::ROOT {
            return (!parameters.deleted_labels.contains(&label)).then_some(label);
        }
        // disco-dop looks up one member of the class, which changes from run to run.
        let is_deleted = parameters.deleted_labels.iter().any(|deleted| equal.links(&label, deleted));
        (!is_deleted).then(|| equal.representative(&label).to_owned())
    });
    phrases.retain(|phrase| phrase.blocks.len() > 1 || !parameters.discontinuous_only);
    phrases
}

fn compare_as_given(gold: &Tree, parse: &Tree, parameters: &Parameters) -> Result<Comparison, Unscored> {
    let [gold_tokens, parsed_tokens] = [gold, parse].map(|tree| tokens(tree, gold.has_penn_labels));
    let same = |one: &str, other: &str| parameters.equal_words.links(one, other);
    let gold_counts = counted(gold, &gold_tokens, parameters);
    let wanted = select(&gold_tokens, &gold_counts);
    // disco-dop aligns only identical words, so that goes first.
    let mut parsed_counts = aligned(&gold_tokens, &gold_counts, &parsed_tokens, |one, other| one == other);
    if check_words(&wanted, &select(&parsed_tokens, &parsed_counts), same).is_err() {
        parsed_counts = aligned(&gold_tokens, &gold_counts, &parsed_tokens, same);
    }
    let found = select(&parsed_tokens, &parsed_counts);
    if let Err(difference) = check_words(&wanted, &found, same) {
        // Among all the words, the place is easier to find.
        check_words(&Vec::from_iter(&gold_tokens), &Vec::from_iter(&parsed_tokens), same)?;
        return Err(difference);
    }
    Ok(Comparison {
        gold: phrases(gold, &gold_counts, gold.has_penn_labels, parameters),
        parsed: phrases(parse, &parsed_counts, gold.has_penn_labels, parameters),
        length: gold_tokens.iter().filter(|token| !parameters.unmeasured_labels.contains(&token.tag)).count(),
        words: wanted.len(),
        right_tags: wanted.iter().zip(&found).filter(|(wanted, found)| wanted.tag == found.tag).count(),
    })
}

/// Trees that differ in their traces, which disco-dop refuses, are compared without them.
pub(super) fn compare(gold: &Tree, parse: &Tree, parameters: &Parameters) -> Result<Comparison, Unscored> {
    compare_as_given(gold, parse, parameters).or_else(|_| {
        let mut trees = [gold.clone(), parse.clone()];
        trees.iter_mut().for_each(Tree::remove_traces);
        let [gold, parse] = &trees;
        compare_as_given(gold, parse, parameters)
    })
}
