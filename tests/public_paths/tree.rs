//! `cribble::tree`

use std::fmt::{Debug, Display};
use std::str::FromStr;

use cribble::tree::{Tree, svg};

signatures! {
    svg => fn(trees: &[Tree]) -> String;

    Tree::draw => fn(it: &Tree) -> String;
    Tree::tagged_words => fn(it: &Tree) -> Vec<(&str, Option<&str>)>;
    Tree::split_gaps => fn(it: &mut Tree);
    Tree::new => fn(label: &str) -> Tree;
    Tree::add_phrase => fn(it: &mut Tree, parent: usize, label: &str) -> usize;
    Tree::add_word => fn(it: &mut Tree, parent: usize, position: usize, word: &str) -> usize;
    Tree::id => fn(it: &Tree) -> Option<&str>;
    Tree::label => fn(it: &Tree, node: usize) -> &str;
    Tree::position => fn(it: &Tree, node: usize) -> Option<usize>;
    Tree::children => fn(
        it: &Tree, node: usize
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone + '_;
    Tree::preorder => fn(it: &Tree) -> impl Iterator<Item = usize> + '_;
    Tree::leaves => fn(it: &Tree) -> Vec<usize>;
}

implements! {
    Tree: Clone, Debug, Default, Display, FromStr, Send, Sync;
}

fn constants() {
    let _: usize = Tree::ROOT;
}
