//! Pictures of trees, for a terminal and as SVG.
//!
//! Each node stands above one of its children, so each word's column has one upright line. A phrase joins its children
//! with a level line, which crosses the columns in its gaps.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::nodes::Tree;
use crate::util::error::{Result, bail};
use crate::util::markup::Escaped;

struct Layout<'a> {
    tree: &'a Tree,
    labels: Vec<String>,
    /// By node; empty where it has none.
    edges: Vec<String>,
    columns: Vec<usize>,
    /// Words are at level 0.
    levels: Vec<usize>,
    /// The middle of each column, and then the whole width, in characters.
    middles: Vec<usize>,
}

impl<'a> Layout<'a> {
    fn new(tree: &'a Tree) -> Self {
        let printable = |next: char| if next.is_control() { char::REPLACEMENT_CHARACTER } else { next };
        let labels: Vec<String> = tree.nodes.iter().map(|node| node.label.chars().map(printable).collect()).collect();
        let edge =
            |node| tree.edge(node).filter(|_| node != Tree::ROOT).unwrap_or_default().chars().map(printable).collect();
        let edges: Vec<String> = (0..labels.len()).map(edge).collect();
        // A phrase without words gets a column after the word before it.
        let (mut feet, mut last) = (Vec::new(), None);
        for node in tree.preorder().filter(|&node| tree.children(node).len() == 0) {
            last = tree.position(node).or(last);
            feet.push((last, node));
        }
        feet.sort_by_key(|&(position, _)| position);
        let (mut columns, mut levels, mut widths) = (vec![0; labels.len()], vec![0; labels.len()], vec![1; feet.len()]);
        feet.iter().enumerate().for_each(|(column, &(_, node))| columns[node] = column);
        let mut taken: Vec<Vec<(usize, usize)>> = Vec::new();
        for node in tree.postorder() {
            let mut below: Vec<usize> = tree.children(node).map(|child| columns[child]).collect();
            below.sort_unstable();
            columns[node] = below.get(below.len() / 2).copied().unwrap_or(columns[node]);
            widths[columns[node]] = labels[node].width().max(edges[node].width()).max(widths[columns[node]]);
            if tree.position(node).is_none() {
                let (first, last) =
                    below.first().zip(below.last()).map_or((columns[node], columns[node]), |(a, b)| (*a, *b));
                let is_free = |level: &usize| {
                    taken.get(*level).is_none_or(|lines| lines.iter().all(|&(a, b)| b < first || last < a))
                };
                let lowest = tree.children(node).map(|child| levels[child] + 1).max().unwrap_or(1);
                levels[node] = (lowest..=lowest.max(taken.len())).find(is_free).unwrap_or(lowest);
                taken.resize(taken.len().max(levels[node] + 1), Vec::new());
                taken[levels[node]].push((first, last));
            }
        }
        let mut end = 0;
        let mut middles: Vec<usize> = widths.iter().map(|width| (end + width / 2, end += width + 2).0).collect();
        middles.push(end);
        Self { tree, labels, edges, columns, levels, middles }
    }

    fn x(&self, node: usize) -> usize {
        self.middles[self.columns[node]]
    }

    /// The `uprights`, with the `texts` of some `nodes` over them.
    fn row(&self, uprights: &[&str], nodes: &[usize], texts: &[String]) -> String {
        let mut row = uprights.to_vec();
        for &node in nodes {
            let cells = &mut row[self.x(node) - texts[node].width() / 2..][..texts[node].width()];
            cells.fill("");
            cells.first_mut().into_iter().for_each(|cell| *cell = &texts[node]);
        }
        row.concat()
    }

    fn depth(&self, node: usize) -> usize {
        self.levels[Tree::ROOT] - self.levels[node]
    }

    fn reach(&self, node: usize) -> (usize, usize) {
        self.tree
            .children(node)
            .fold((self.x(node), self.x(node)), |(low, high), child| (low.min(self.x(child)), high.max(self.x(child))))
    }
}

impl Tree {
    /// A picture in box-drawing characters. Where an upright line runs through a level one, they do not meet. A tree that
    /// would take over 2³⁰ characters gets a line that says so.
    pub fn draw(&self) -> String {
        self.rows().map_or_else(|error| format!("({error})\n"), Iterator::collect)
    }

    /// The same, a row of labels and its row of lines at a time.
    pub(crate) fn rows(&self) -> Result<impl Iterator<Item = String>> {
        const MOST_CELLS: usize = 1 << 30;
        let layout = Layout::new(self);
        let (width, height) = (layout.middles[layout.middles.len() - 1], layout.levels[Self::ROOT] + 1);
        if width.saturating_mul(2 * height) > MOST_CELLS {
            bail!("this tree is too large to draw as text, at {width} by {} characters; SVG has no limit", 2 * height);
        }
        let mut by_depth = vec![Vec::new(); height];
        self.preorder().for_each(|node| by_depth[layout.depth(node)].push(node));
        let mut uprights = vec![" "; width];
        Ok(by_depth.into_iter().enumerate().map(move |(depth, nodes)| {
            let has_edges = nodes.iter().any(|&node| !layout.edges[node].is_empty());
            let edges = has_edges.then(|| layout.row(&uprights, &nodes, &layout.edges));
            nodes.iter().for_each(|&node| uprights[layout.x(node)] = " ");
            let (labels, mut lines) = (layout.row(&uprights, &nodes, &layout.labels), uprights.clone());
            for &node in nodes.iter().filter(|&&node| self.children(node).len() > 0) {
                let (first, last) = layout.reach(node);
                lines[first..=last].iter_mut().filter(|cell| **cell == " ").for_each(|cell| *cell = "─");
                for x in self.children(node).map(|child| layout.x(child)) {
                    let joints =
                        if x == layout.x(node) { ["┼", "├", "┤", "│"] } else { ["┬", "┌", "┐", "│"] };
                    (lines[x], uprights[x]) = (joints[usize::from(x == first) + 2 * usize::from(x == last)], "│");
                }
            }
            let rows = [edges, Some(labels), (depth + 1 < height).then(|| lines.concat())];
            rows.into_iter().flatten().map(|row| row.trim_end().to_owned() + "\n").collect()
        }))
    }
}

/// One picture of the trees, one below the other, each under its id.
pub fn svg(trees: &[Tree]) -> String {
    let mut picture = Picture::new();
    let body: String = trees.iter().map(|tree| picture.add(tree)).collect();
    picture.header() + &body + Picture::FOOTER
}

/// An SVG picture that grows downwards. It keeps only its size.
pub(crate) struct Picture {
    width: usize,
    height: usize,
}

impl Picture {
    pub const FOOTER: &str = "</svg>\n";

    pub fn new() -> Self {
        Self { width: 0, height: 10 }
    }

    /// The elements that show `tree` below those before it.
    pub fn add(&mut self, tree: &Tree) -> String {
        const CHARACTER: usize = 9;
        const LEVEL: usize = 42;
        let mut body = String::new();
        let mut top = self.height;
        let layout = Layout::new(tree);
        if let Some(id) = tree.id() {
            let _ = writeln!(
                body,
                "<text x=\"10\" y=\"{}\" text-anchor=\"start\" fill=\"#777\">{}</text>",
                top + 12,
                Escaped(id)
            );
            top += 20;
            self.width = self.width.max(CHARACTER * id.width());
        }
        let (x, y) = (|column: usize| 16 + CHARACTER * column, |node: usize| top + 14 + LEVEL * layout.depth(node));
        let (mut level_lines, mut gaps, mut uprights, mut texts) =
            (String::new(), String::new(), String::new(), String::new());
        for node in tree.preorder() {
            let (style, joint) = (
                if tree.position(node).is_some() { "font-style=\"italic\"" } else { "fill=\"#0b4f8a\"" },
                y(node) + 14,
            );
            let _ = writeln!(
                texts,
                "<text x=\"{}\" y=\"{}\" {style}>{}</text>",
                x(layout.x(node)),
                y(node),
                Escaped(&layout.labels[node])
            );
            if tree.children(node).len() > 0 {
                let (first, last) = layout.reach(node);
                let _ = write!(level_lines, "M{} {joint}H{}M{} {joint}v-9", x(first), x(last), x(layout.x(node)));
            }
            if !layout.edges[node].is_empty() {
                let (x, y, edge) = (x(layout.x(node)) + 3, y(node) - 16, Escaped(&layout.edges[node]));
                let _ = writeln!(
                    texts,
                    "<text x=\"{x}\" y=\"{y}\" text-anchor=\"start\" font-size=\"9\" fill=\"#8a4b0b\">{edge}</text>"
                );
            }
            for child in tree.children(node) {
                let _ = write!(gaps, "M{} {}V{}", x(layout.x(child)), joint + 3, y(child) - 15);
                let _ = write!(uprights, "M{} {joint}V{}", x(layout.x(child)), y(child) - 15);
            }
        }
        let _ = writeln!(
            body,
            "<path d=\"{level_lines}\" stroke=\"black\"/><path d=\"{gaps}\" stroke=\"white\" stroke-width=\"8\"/>"
        );
        let _ = write!(body, "<path d=\"{uprights}\" stroke=\"black\"/>\n{texts}");
        self.width = self.width.max(x(layout.middles[layout.middles.len() - 1]));
        self.height = top + LEVEL * layout.levels[Tree::ROOT] + 40;
        body
    }

    /// What comes before the trees, and is known only after the last.
    pub fn header(&self) -> String {
        let Self { width, height } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" \
         font-size=\"13\" text-anchor=\"middle\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        )
    }
}
