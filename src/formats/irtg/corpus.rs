//! The inputs of an IRTG: Alto's corpus files, graphs as in the AMR bank, or one input on each line.

use std::collections::VecDeque;

use crate::formats::text::lines::Lines;
use crate::util::error::{Error, Result};

/// The text of one input, for each interpretation that is parsed.
pub(crate) struct Instance {
    pub id: Option<String>,
    /// Each interpretation's name and text, with the line that this starts on.
    pub values: Vec<(String, String, usize)>,
    /// The lines of comments before a graph, such as its `# ::snt`.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub remarks: String,
}

struct Header {
    prefix: String,
    /// The interpretation of each line of an instance. A derivation tree has none.
    fields: Vec<Option<String>>,
}

pub(crate) struct Instances {
    lines: Lines,
    /// Lines that were read in search of a header.
    held: VecDeque<(usize, Result<String>)>,
    header: Option<Header>,
    /// The interpretations to parse on.
    pub chosen: Vec<String>,
    /// Whether a file without a header has graphs, as in the AMR bank.
    pub has_graphs: bool,
}

fn single_spaced(line: &str) -> String {
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// How many more round brackets a line of a graph opens than it closes.
fn opened_brackets(line: &str) -> i64 {
    let without_escapes = line.replace("\\\\", "").replace("\\\"", "");
    let unquoted = without_escapes.split('"').step_by(2).flat_map(str::chars);
    unquoted.map(|next| i64::from(next == '(') - i64::from(next == ')')).sum()
}

/// Whether the text of a graph ends with a role, whose node is still to come.
fn awaits_node(text: &str) -> bool {
    text.split_whitespace().next_back().is_some_and(|last| last.starts_with(':') && !last.contains([')', '"']))
}

impl Instances {
    /// Reads the header, if there is one. With none `chosen`, a corpus is parsed on all its interpretations that are
    /// `supported`, and a plain file on the first supported one.
    pub fn new(lines: Lines, chosen: &[String], supported: &[&str]) -> Result<Self> {
        let mut this = Self { lines, held: VecDeque::new(), header: None, chosen: chosen.to_vec(), has_graphs: false };
        while this.hold().is_some_and(|line| line.trim().is_empty()) {}
        let first_line = this.held.back().and_then(|(_, line)| line.as_ref().ok());
        let first_line = first_line.filter(|line| line.contains("IRTG")).map(|line| single_spaced(line));
        let first = first_line.as_ref().and_then(|line| line.split_once("IRTG "));
        if let Some((prefix, kind)) = first.filter(|(_, kind)| kind.contains("annotated corpus file")) {
            let (mut header, is_annotated) =
                (Header { prefix: prefix.trim().to_owned(), fields: Vec::new() }, kind.starts_with("annotated"));
            this.held.clear();
            while let Some(comment) = this
                .hold()
                .and_then(|line| line.trim().strip_prefix(&header.prefix).or(line.trim().is_empty().then_some("")))
            {
                let declaration =
                    comment.trim().strip_prefix("interpretation").filter(|rest| rest.starts_with(char::is_whitespace));
                let name = declaration.and_then(|declaration| declaration.split_once(':'));
                if header.prefix.is_empty() && name.is_none() && !comment.is_empty() {
                    break;
                }
                header.fields.extend(name.map(|(name, _)| Some(name.trim().to_owned())));
                this.held.clear();
            }
            if this.chosen.is_empty() {
                this.chosen
                    .extend(header.fields.iter().flatten().filter(|name| supported.contains(&name.as_str())).cloned());
            }
            if this.chosen.is_empty() || this.chosen.iter().any(|name| !header.fields.contains(&Some(name.clone()))) {
                return Err(
                    Error::new("the corpus does not have the interpretations to parse on").in_file(&this.lines.name)
                );
            }
            header.fields.extend(is_annotated.then_some(None));
            this.header = Some(header);
        }
        this.chosen.extend(supported.first().filter(|_| this.chosen.is_empty()).map(|name| name.to_string()));
        Ok(this)
    }

    /// Reads one more line, and returns it unless it is faulty.
    fn hold(&mut self) -> Option<&str> {
        let line = self.lines.next_line().transpose()?.map(str::to_owned);
        self.held.push_back((self.lines.number, line));
        self.held.back()?.1.as_deref().ok()
    }

    fn line(&mut self) -> Option<(usize, Result<String>)> {
        if self.held.is_empty() {
            self.hold();
        }
        self.held.pop_front()
    }

    /// The next graph. One that has an `::id` ends at a blank line, and any other once its brackets are closed.
    ///
    /// One whose brackets stay open ends where the next seems to start, so that it spoils no other.
    fn graph(&mut self) -> Option<(usize, Result<Instance>)> {
        let mut id = None;
        let (mut text, mut remarks) = (String::new(), String::new());
        let mut first = 0;
        let mut depth = 0;
        let mut fault = None;
        // The blank lines since the last line of `text`.
        let mut gap = 0;
        while let Some((number, line)) = self.line() {
            if gap > 0 && line.is_err() {
                self.held.push_front((number, line));
                break;
            }
            let line = line.unwrap_or_else(|error| (fault.get_or_insert(error), "?".to_owned()).1);
            let content = line.trim();
            if content.is_empty() {
                if !text.is_empty() && depth <= 0 {
                    break;
                }
                gap += usize::from(!text.is_empty());
                continue;
            }
            let is_remark = content.starts_with('#');
            let starts_another = if gap > 0 {
                !content.starts_with([':', ')'])
            } else {
                id.is_none() && line.starts_with('(') && !awaits_node(&text)
            };
            if !text.is_empty() && (is_remark || starts_another) {
                self.held.push_front((number, Ok(line)));
                break;
            } else if is_remark {
                id = line.split_whitespace().skip_while(|&field| field != "::id").nth(1).map(str::to_owned).or(id);
                remarks.extend([content, "\n"]);
                continue;
            }
            first = if text.is_empty() { number } else { first };
            depth += opened_brackets(&line);
            text.extend(std::iter::repeat_n('\n', std::mem::take(&mut gap)));
            text.extend([&line, "\n"]);
            if (id.is_none() && depth <= 0) || fault.as_ref().is_some_and(|fault| fault.io_kind().is_some()) {
                break;
            }
        }
        (!text.is_empty()).then(|| {
            (
                first,
                fault.map_or(Ok(Instance { id, remarks, values: vec![(self.chosen[0].clone(), text, first)] }), Err),
            )
        })
    }

    fn plain(&self, number: usize, line: &str) -> Result<Instance> {
        let texts: Vec<&str> = if self.chosen.len() == 1 { vec![line] } else { line.split('\t').collect() };
        if texts.len() != self.chosen.len() {
            let message =
                format!("expected {} values with tabs between them, found {}", self.chosen.len(), texts.len());
            return Err(Error::new(message).in_file(&self.lines.name).at_line(number));
        }
        Ok(Instance {
            id: None,
            remarks: String::new(),
            values: self.chosen.iter().zip(texts).map(|(name, text)| (name.clone(), text.to_owned(), number)).collect(),
        })
    }
}

/// Each input with the number of its first line.
impl Iterator for Instances {
    type Item = (usize, Result<Instance>);

    fn next(&mut self) -> Option<Self::Item> {
        let Some(fields) = self.header.as_ref().map(|header| header.fields.clone()) else {
            if self.has_graphs {
                return self.graph();
            }
            return self.line().map(|(number, line)| (number, line.and_then(|line| self.plain(number, &line))));
        };
        let mut lines = Vec::new();
        while lines.len() < fields.len() {
            let Some((number, line)) = self.line() else {
                let error = self.lines.locate(Error::new(format!(
                    "the last instance has {} of {} lines",
                    lines.len(),
                    fields.len()
                )));
                return lines.first().map(|&(first, _)| (first, Err(error)));
            };
            let is_comment = |line: &String| {
                self.header
                    .iter()
                    .any(|header| !header.prefix.is_empty() && line.trim_start().starts_with(&header.prefix))
            };
            if !line.as_ref().is_ok_and(|line| line.trim().is_empty() || is_comment(line)) {
                lines.push((number, line));
            }
        }
        let first = lines[0].0;
        let named = fields
            .into_iter()
            .zip(lines)
            .filter_map(|(name, line)| Some((name.filter(|name| self.chosen.contains(name))?, line)));
        let values = named.map(|(name, (number, text))| Ok((name, text?, number))).collect::<Result<_>>();
        Some((first, values.map(|values| Instance { id: None, values, remarks: String::new() })))
    }
}
