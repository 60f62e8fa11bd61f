//! Bolinas's hyperedge replacement grammars: `T -> (. :want :arg0 (x. :E$) :arg1 (. :T$ x.)); 0.5`.

use crate::formats::text::decoding::Text;
use crate::formats::text::scanner::Scanner;
use crate::irtg::algebras::graphs::HYPERGRAPH_CLASS;
use crate::irtg::{Algebras, Irtg, hrg};
use crate::sgraph::bolinas;
use crate::util::error::{Result, bail};

const MAX_RULE_SIZE: usize = 300;

/// A nonterminal with different numbers of tails is different states.
fn state_name(nonterminal: &str, tails: usize) -> String {
    if tails == 0 { nonterminal.to_owned() } else { format!("{nonterminal}/{tails}") }
}

pub(crate) fn read(text: &Text, algebras: &Algebras) -> Result<Irtg> {
    let (mut irtg, mut interpretation, mut start) =
        (Irtg::default(), algebras.interpretation("Graph", HYPERGRAPH_CLASS), None);
    text.each_line(|line, number| {
        let mut scanner = Scanner::new(line);
        if scanner.eat("#") {
            return Ok(());
        }
        let lhs = scanner.name("a nonterminal")?;
        scanner.arrow()?;
        let begin = line.len() - scanner.rest().len();
        let (graph, externals, end) = bolinas::read_fragment(line, begin).map_err(|error| error.starting_at(number))?;
        scanner.advance(end - begin);
        scanner.expect(";")?;
        let weight = if scanner.rest().is_empty() || scanner.rest().starts_with('#') {
            1.0
        } else {
            scanner.weight(|next| next == '#')?
        };
        if !(scanner.rest().is_empty() || scanner.eat("#")) {
            return Err(scanner.expected("the end of the line"));
        } else if graph.edges.iter().map(|edge| edge.nodes.len()).sum::<usize>() > MAX_RULE_SIZE {
            bail!("a rule's edges may have {MAX_RULE_SIZE} ends together, and this is past that");
        }
        let (automaton, mut edges, mut children) = (&mut irtg.automaton, Vec::new(), Vec::new());
        for (at, edge) in graph.edges.iter().enumerate() {
            let Some((name, _)) =
                edge.label.rsplit_once('$').filter(|(_, index)| index.chars().all(char::is_alphanumeric))
            else {
                continue;
            };
            if (1..edge.nodes.len()).any(|at| edge.nodes[..at].contains(&edge.nodes[at])) {
                bail!("the nonterminal `{}` has one node twice", edge.label);
            }
            edges.push(at);
            children.push(automaton.state(&state_name(name, edge.nodes.len() - 1)));
        }
        let (parent, label) = (
            automaton.state(&state_name(&lhs, externals.len() - 1)),
            automaton.labels.intern(&format!("r{}", automaton.rules().len() + 1)),
        );
        if *start.get_or_insert(lhs.to_string()) == lhs && (automaton.finals.is_empty() || externals.len() == 1) {
            automaton.finals = vec![parent];
        }
        automaton.add(parent, label, children, weight);
        hrg::term(&mut interpretation, &graph, &externals, &edges)
            .and_then(|term| interpretation.set_image(label, term))
    })?;
    irtg.interpretations.push(interpretation);
    Ok(irtg)
}
