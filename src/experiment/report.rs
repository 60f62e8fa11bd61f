//! The results as one HTML page that needs no other file.

use super::figures::Figure;
use super::tables::{Field, Table};
use crate::chart::vector_instructions;
use crate::util::markup::Escaped;

const STYLE: &str = "body{font:15px/1.4 sans-serif;margin:1.5em}p{max-width:60em}figure{margin:0 0 2em}\
    svg{max-width:100%;height:auto}figcaption{color:#555;font-size:13px}div{overflow-x:auto}\
    table{border-collapse:collapse;font-size:13px;white-space:nowrap}\
    td,th{border-bottom:1px solid #ddd;padding:2px 8px;text-align:left}.limit{background:#fdecea}\
    th button{font:inherit;border:0;background:none;padding:0;cursor:pointer}\
    [aria-sort=ascending] button::after{content:' ▲'}[aria-sort=descending] button::after{content:' ▼'}";

/// Sorts by a column, with empty cells last. It has no character that XML would take for markup.
const SCRIPT: &str = r#"
for (const head of document.querySelectorAll("th")) head.addEventListener("click", function () {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.children) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign === 1 ? "ascending" : "descending");
  const body = document.querySelector("tbody");
  body.append(...[...body.rows].sort(function (one, other) {
    const [a, b] = [one.cells[head.cellIndex].textContent, other.cells[head.cellIndex].textContent];
    if (!a || !b) return !a - !b;
    return sign * (parseFloat(a) - parseFloat(b) || a.localeCompare(b, "en", { numeric: true }));
  }));
});
"#;

/// The columns that lead the page's table. The others follow as in `results.csv`.
const LEADING: [&str; 6] = ["grammar", "chain", "engine", "n", "beam", "ms_per_sentence"];

fn table(cells: &Table) -> String {
    let place =
        |name: &str| cells.columns.iter().position(|column| *column == name).expect("it is a column of the cells");
    let others = (0..cells.columns.len()).filter(|&at| !LEADING.contains(&cells.columns[at]));
    let order: Vec<usize> = LEADING.map(place).into_iter().chain(others).collect();
    let heading = |&at: &usize| {
        let name = match cells.columns[at] {
            "ms_per_sentence" => "ms per sentence",
            "seconds" => "seconds, all sentences",
            name => name,
        };
        format!("<th><button>{name}</button></th>")
    };
    let line = |row: &Vec<Field>| {
        let is_cut = !matches!(row[place("limit")], Field::Count(0));
        let cell = |&at: &usize| match (cells.columns[at], &row[at]) {
            ("ms_per_sentence", time @ Field::Number(..)) if is_cut => {
                format!("<td>{time} † of {}</td>", row[place("timed")])
            }
            (_, field) => format!("<td>{}</td>", Escaped(&field.to_string())),
        };
        format!(
            "<tr{}>{}</tr>\n",
            if is_cut { " class=\"limit\"" } else { "" },
            String::from_iter(order.iter().map(cell))
        )
    };
    let (head, body) = (String::from_iter(order.iter().map(heading)), String::from_iter(cells.rows.iter().map(line)));
    format!("<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>")
}

/// Those that a `page` shows.
pub(super) fn figure_names(page: &str) -> impl Iterator<Item = &str> {
    let names = page.split("<figcaption>").skip(1).filter_map(|rest| Some(rest.split_once(".svg</figcaption>")?.0));
    names.filter(|name| name.chars().all(|next| next.is_ascii_alphanumeric() || next == '-'))
}

pub(super) fn html(title: &str, figures: &[Figure], cells: &Table) -> String {
    let (title, version, vectors) = (Escaped(title), env!("CARGO_PKG_VERSION"), vector_instructions());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\
         <meta name=\"viewport\" content=\"width=device-width\"/><title>{title}</title><style>{STYLE}</style></head><body>\n\
         <h1>{title}</h1>\n<p>cribble {version}, one thread, {vectors}. Times are processor time: the median of repeated \
         samples, with their quartiles. The figures and <i>ms per sentence</i> give milliseconds for one sentence, and the \
         columns of seconds are for all. Agreement is the share of sentences whose costs are those that the default parser \
         proves. F1 counts a best-effort tree where there is no parse.</p>\n"
    );
    for Figure { name, svg, .. } in figures {
        page += &format!("<figure>{svg}<figcaption>{name}.svg</figcaption></figure>\n");
    }
    page += "<h2>All cells</h2>\n<p>A heading sorts by its column, and the table scrolls sideways. † marks a cell in which \
        some sentences hit a limit: its mean is of the others, whose number follows.</p>\n";
    page + &format!("<div tabindex=\"0\">{}</div><script>{SCRIPT}</script></body></html>\n", table(cells))
}
