//! A trace for the terminal.

use unicode_width::UnicodeWidthStr;

use super::record::{Content, Layer, Lifting, Node, Record, Run, Step, Verdict};

pub(super) fn write(record: &Record) -> String {
    let mut lines = vec![record.words.join(" "), format!("  {}", record.status)];
    lines.extend(record.notes.iter().map(|note| format!("  {note}")));
    for (parse, rank) in record.parses.iter().zip(1..) {
        lines.push(format!("  {rank}. cost {:.6}  {}", parse.cost, parse.tree));
        lines.extend(parse.remark().zip(parse.twin.as_ref()).map(|(remark, (_, own))| format!("     {remark} {own}")));
    }
    for layer in &record.layers {
        push_layer(&mut lines, layer, &record.words);
    }
    // Words and names are the user's, and must not steer the terminal.
    let printable = |next: char| if next.is_control() { char::REPLACEMENT_CHARACTER } else { next };
    lines.iter().flat_map(|line| line.trim_end().chars().map(printable).chain(['\n'])).collect()
}

fn push_layer(lines: &mut Vec<String>, layer: &Layer, words: &[String]) {
    lines.extend([String::new(), format!("layer {}: a {} automaton", layer.name, layer.kind)]);
    lines.extend(layer.chart.iter().map(|chart| format!("  span chart: {}", chart.summary)));
    lines.extend(layer.notes.iter().map(|note| format!("  {note}")));
    for (run, rank) in layer.runs.iter().zip(1..) {
        let verdict = run.lifting.as_ref().map_or(String::new(), |lifting| format!(": {}", lifting.summary));
        lines.push(format!("  run {rank}, cost {:.2}{verdict}", run.cost));
        push_steps(lines, run, words);
        if let Some(lifting) = run.lifting.as_ref().filter(|lifting| lifting.verdict == Verdict::Fails) {
            push_failure(lines, lifting);
        }
    }
}

fn push_steps(lines: &mut Vec<String>, run: &Run, words: &[String]) {
    let refused = run.lifting.as_ref().filter(|lifting| lifting.refusal.is_some()).map(|lifting| lifting.steps.len());
    let mut rows = vec![[" ", "step", "cost", "reads", "instruction", "storage"].map(str::to_owned)];
    let mut position = 0;
    for (number, step) in run.steps.iter().enumerate() {
        rows.push([
            if refused == Some(number) { "✗" } else { " " }.to_owned(),
            number.to_string(),
            format!("{:.2}", step.cost),
            words[position..step.position].join(" "),
            step.instruction.clone(),
            storage(step),
        ]);
        position = step.position;
    }
    let widths: [usize; 6] = std::array::from_fn(|at| rows.iter().map(|row| row[at].width()).max().unwrap_or(0));
    for row in &rows {
        let [mark, number, cost, reads, instruction, storage] = row;
        let gap = |column: usize| " ".repeat(widths[column] - row[column].width());
        lines.push(format!(
            "  {mark} {}{number}  {}{cost}  {reads}{}  {instruction}{}  {storage}",
            gap(1),
            gap(2),
            gap(3),
            gap(4)
        ));
    }
}

fn push_failure(lines: &mut Vec<String>, lifting: &Lifting) {
    lines.extend(lifting.steps.last().map(|step| format!("    finer storage  {}", storage(step))));
    if let Some(refusal) = &lifting.refusal {
        let rule = refusal.rule.as_ref().map_or(String::new(), |rule| format!("  of the rule {rule}"));
        lines.push(format!("    refuses        {}{rule}", refusal.instruction));
        lines.push(format!("    because        {}", refusal.reason));
    }
}

fn storage(step: &Step) -> String {
    let content = |content: &Content| match content {
        Content::Text { text } => text.clone(),
        Content::Stack { symbols, is_cut } => {
            let parts: Vec<&str> =
                is_cut.then_some("…").into_iter().chain(symbols.iter().map(String::as_str)).collect();
            format!("[{}]", parts.join(" "))
        }
        Content::Tree { nodes } => tree(nodes),
    };
    let contents = step.storage.iter().map(content).collect::<Vec<_>>().join(" or ");
    if step.state == 0 { contents } else { format!("state {}, {contents}", step.state) }
}

/// As `([@] (start ▸(S#0 [V.1] (V#2))))`. A child's number is written only where its place does not tell it.
fn tree(nodes: &[Node]) -> String {
    let mut text = String::new();
    // For each open node, the number that its next child would have.
    let mut next_children: Vec<u32> = Vec::new();
    for node in nodes {
        let closed = next_children.len().saturating_sub(node.depth);
        next_children.truncate(node.depth);
        text += &")".repeat(closed);
        if let Some(next) = next_children.last_mut() {
            text += &if *next == node.child { " ".to_owned() } else { format!(" {}:", node.child) };
            *next = node.child.saturating_add(1);
        }
        let mark = Some(node.mark.clone()).filter(|mark| !mark.is_empty());
        let symbols = (!node.symbols.is_empty()).then(|| format!("[{}]", node.symbols.join(" ")));
        text += if node.has_pointer { "▸(" } else { "(" };
        text += &mark.into_iter().chain(symbols).collect::<Vec<_>>().join(" ");
        next_children.push(0);
    }
    text + &")".repeat(next_children.len())
}
