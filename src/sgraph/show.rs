//! Graphs in PENMAN notation, and for Graphviz.

use std::fmt::{self, Write};

use rustc_hash::FxHashSet;

use super::{Edge, SGraph, Spelling};
use crate::util::markup::dot_string;

/// A concept or role, in quotation marks if it needs or `wants` them.
fn label(text: &str, wants_quotes: bool) -> String {
    let is_bare = !text.is_empty()
        && !text.starts_with('#')
        && !text.contains('~')
        && !text.contains(|next: char| next.is_whitespace() || "()/:\"".contains(next));
    if is_bare && !wants_quotes {
        text.to_owned()
    } else {
        format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""))
    }
}

/// A role with its colon, between blanks.
fn role(text: &str) -> String {
    format!(" :{} ", label(text, false))
}

/// A constant that was bare stays so if it can, as quotation marks make it another one for the `penman` library.
fn constant(text: &str, spelling: Spelling) -> String {
    label(text, spelling != Spelling::Constant || text.contains(['<', '[', ']']))
}

/// AMR's roles that only look inverted, without their `-of`. They are read as inverted, as in Alto.
const ONLY_WITH_OF: [&str; 3] = ["consist", "prep-on-behalf", "prep-out"];

/// Whether an edge is best written at its second node, with `-of`.
fn prefers_inversion(edge: &Edge) -> bool {
    edge.nodes.len() == 2 && (ONLY_WITH_OF.contains(&edge.label.as_str()) || edge.label.ends_with("-of"))
}

enum Task {
    Text(String),
    Node(usize),
}

impl SGraph {
    /// The edge that is each node's first label.
    fn concepts(&self) -> Vec<Option<usize>> {
        let mut concepts = vec![None; self.nodes.len()];
        self.edges
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, edge)| edge.nodes.len() == 1)
            .for_each(|(number, edge)| concepts[edge.nodes[0] as usize] = Some(number));
        concepts
    }

    /// Each node's source names as `<a,b>`.
    fn source_marks(&self) -> Vec<String> {
        let mut names = vec![Vec::new(); self.nodes.len()];
        self.sources.iter().for_each(|(name, &node)| names[node as usize].push(name.as_str()));
        names
            .iter()
            .map(|names| if names.is_empty() { String::new() } else { format!("<{}>", names.join(",")) })
            .collect()
    }

    /// The nodes at which the notation starts, and for each edge the node at which it is written. That is the first of
    /// its nodes, or the second if it prefers that, wherever the edges lead there from the start.
    fn layout(&self) -> (Vec<usize>, Vec<u32>) {
        let (incidence, mut owners, mut is_reached, mut tops) =
            (self.incidence(), vec![None; self.edges.len()], vec![false; self.nodes.len()], Vec::new());
        let heads = self.edges.iter().filter(|edge| edge.nodes.len() > 2).map(|edge| edge.nodes[0]);
        for top in self
            .sources
            .get("root")
            .copied()
            .into_iter()
            .chain((0..1).chain(heads).chain(0..self.nodes.len() as u32))
            .filter(|&top| (top as usize) < self.nodes.len())
        {
            let (mut open, mut inverse) = (vec![top], Vec::new());
            let mut last_resorts = Vec::new();
            tops.extend((!is_reached[top as usize]).then_some(top as usize));
            loop {
                while let Some(node) = open.pop() {
                    for &number in incidence[node as usize].iter().filter(|_| !is_reached[node as usize]) {
                        let edge = &self.edges[number as usize];
                        if edge.nodes[usize::from(prefers_inversion(edge))] == node {
                            owners[number as usize].get_or_insert(node);
                            open.extend(edge.nodes.iter().filter(|&&other| other != node));
                        } else if prefers_inversion(edge) {
                            last_resorts.push((number as usize, node));
                        } else if edge.nodes.len() == 2 {
                            inverse.push((number as usize, node));
                        }
                    }
                    is_reached[node as usize] = true;
                }
                let mut waiting = std::iter::from_fn(|| inverse.pop().or_else(|| last_resorts.pop()));
                let Some((number, node)) = waiting.find(|&(number, _)| owners[number].is_none()) else {
                    break;
                };
                owners[number] = Some(node);
                open.extend(self.edges[number].nodes.iter().filter(|&&other| other != node));
            }
        }
        (tops, owners.into_iter().flatten().collect())
    }

    /// A picture for Graphviz. Sources are filled.
    pub fn dot(&self) -> String {
        let (concepts, mut dot) = (self.concepts(), "digraph {\n".to_owned());
        for (node, sources) in self.source_marks().into_iter().enumerate() {
            let text = dot_string(&format!("{}{sources}", concepts[node].map_or("", |edge| &self.edges[edge].label)));
            let _ =
                writeln!(dot, "  n{node} [label={text}{}];", if sources.is_empty() { "" } else { ", style=filled" });
        }
        for (number, edge) in
            self.edges.iter().enumerate().filter(|(number, edge)| concepts[edge.nodes[0] as usize] != Some(*number))
        {
            let _ = match (&edge.nodes[..], dot_string(&edge.label)) {
                ([from, to], text) => writeln!(dot, "  n{from} -> n{to} [label={text}];"),
                (nodes, text) => {
                    let tails: String = nodes[1..]
                        .iter()
                        .zip(1..)
                        .map(|(tail, at)| format!(" e{number} -> n{tail} [label={at}];"))
                        .collect();
                    writeln!(dot, "  e{number} [label={text}, shape=box]; n{} -> e{number};{tails}", nodes[0])
                }
            };
        }
        dot + "}\n"
    }
}

/// On one line. A hyperedge is written `:label [ tail tail ]`.
impl fmt::Display for SGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((tops, owners), incidence, concepts, marks) =
            (self.layout(), self.incidence(), self.concepts(), self.source_marks());
        let (mut names, mut count) = (vec![String::new(); self.nodes.len()], 0);
        let bare_constants: FxHashSet<&str> = (0..self.nodes.len())
            .filter(|&node| self.nodes[node] == Spelling::Constant)
            .filter_map(|node| Some(self.edges[concepts[node]?].label.as_str()))
            .collect();
        let mut tasks: Vec<Task> =
            tops.iter().rev().flat_map(|&top| [Task::Node(top), Task::Text(" ".into())]).collect();
        tasks.pop();
        while let Some(task) = tasks.pop() {
            let node = match task {
                Task::Node(node) if names[node].is_empty() => node,
                Task::Node(node) => f.write_str(&names[node]).map(|()| usize::MAX)?,
                Task::Text(text) => f.write_str(&text).map(|()| usize::MAX)?,
            };
            let Some(&spelling) = self.nodes.get(node) else { continue };
            let concept = concepts[node].map(|edge| self.edges[edge].label.as_str());
            let own = incidence[node]
                .iter()
                .map(|&edge| edge as usize)
                .filter(|&edge| owners[edge] as usize == node && concepts[node] != Some(edge));
            let is_constant = matches!(spelling, Spelling::Constant | Spelling::Quoted);
            if let Some(concept) = concept.filter(|_| is_constant && !tops.contains(&node) && own.clone().count() == 0)
            {
                f.write_str(&constant(concept, spelling))?;
                continue;
            }
            let initial =
                concept.and_then(|concept| concept.chars().next()).filter(char::is_ascii_lowercase).unwrap_or('x');
            while names[node].is_empty() || bare_constants.contains(names[node].as_str()) {
                names[node] = format!("{initial}{count}");
                count += 1;
            }
            write!(f, "({}{}", names[node], marks[node])?;
            if let Some(concept) = concept {
                write!(f, " / {}", label(concept, spelling == Spelling::QuotedConcept))?;
            }
            tasks.push(Task::Text(")".into()));
            for edge in own.rev().map(|edge| &self.edges[edge]) {
                match edge.nodes[..] {
                    [from, to] if from as usize != node || (from == to && prefers_inversion(edge)) => {
                        tasks.extend([Task::Node(from as usize), Task::Text(role(&format!("{}-of", edge.label)))])
                    }
                    [_, to] if !edge.label.ends_with("-of") => {
                        tasks.extend([Task::Node(to as usize), Task::Text(role(&edge.label))])
                    }
                    _ => {
                        tasks.push(Task::Text(" ]".into()));
                        tasks.extend(
                            edge.nodes[1..]
                                .iter()
                                .rev()
                                .flat_map(|&tail| [Task::Node(tail as usize), Task::Text(" ".into())]),
                        );
                        tasks.push(Task::Text(role(&edge.label) + "["));
                    }
                }
            }
        }
        Ok(())
    }
}
