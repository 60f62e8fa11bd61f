//! Trees in brackets. In the discbracket format each word has its position: `(S (A 0=a 2=c) (B 1=b))`.

use std::fmt;

use super::escape::push_escaped;
use crate::tree::{Tree, Visit};

pub(crate) fn write(tree: &Tree, out: &mut String) {
    for visit in tree.walk() {
        match visit {
            Visit::Open(node) => {
                if node != Tree::ROOT {
                    out.push(' ');
                }
                match tree.position(node) {
                    Some(position) => out.extend([itoa::Buffer::new().format(position), "="]),
                    None => out.push('('),
                }
                push_escaped(out, tree.label(node), true, false);
            }
            Visit::Close(node) if tree.position(node).is_none() => out.push(')'),
            Visit::Close(_) => {}
        }
    }
}

/// In the discbracket format.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        write(self, &mut text);
        f.write_str(&text)
    }
}
