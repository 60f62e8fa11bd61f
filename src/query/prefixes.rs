//! What a grammar expects after each word of a sentence, as numbers and as plots.

use std::f64::consts::LOG2_E;
use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::util::markup::Escaped;

/// The derivations of all sentences that start with some words.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prefix {
    /// −ln of their summed weight.
    pub cost: f64,
    /// That of the distribution over them, in nats.
    pub entropy: f64,
}

/// All prefixes of a sentence. It displays as a plot for a terminal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prefixes {
    /// Those of the sentence.
    pub words: Vec<String>,
    /// By the number of words, from 0. `None` where no sentence starts so.
    pub prefixes: Vec<Option<Prefix>>,
}

const TITLES: [&str; 2] = ["surprisal, bits", "entropy, bits"];

impl Prefixes {
    /// Each word with its surprisal and the entropy after it, in bits. The surprisal is infinite for the word that no
    /// sentence goes on with. After that neither is defined.
    pub fn bits(&self) -> impl Iterator<Item = (&str, [Option<f64>; 2])> + Clone {
        self.words.iter().zip(self.prefixes.windows(2)).map(|(word, pair)| {
            let cost = pair[1].map_or(f64::INFINITY, |after| after.cost);
            let nats = [pair[0].map(|before| (cost - before.cost).max(0.0)), pair[1].map(|after| after.entropy)];
            (word.as_str(), nats.map(|nats| Some(nats? * LOG2_E)))
        })
    }

    /// The length of a bar, from 0 to 1, for a number in one of the two columns.
    fn scale(&self, column: usize) -> impl Fn(Option<f64>) -> f64 {
        let finite = |bits: Option<f64>| bits.filter(|bits| bits.is_finite()).unwrap_or(0.0);
        let most = self.bits().map(|(_, bits)| finite(bits[column])).fold(1.0, f64::max);
        move |bits| finite(bits) / most
    }

    /// The plot as an SVG picture.
    pub fn svg(&self) -> String {
        const ROW: usize = 22;
        const LETTER: usize = 9;
        const BAR: usize = 180;
        const COLUMN: usize = BAR + 70;
        let left = LETTER * self.words.iter().map(|word| word.width()).max().unwrap_or(0) + 16;
        let (width, height) = (left + 2 * COLUMN, ROW * (self.words.len() + 1) + 8);
        let mut out = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" style="max-width:100%" font-family="monospace" font-size="14"><rect width="100%" height="100%" fill="white"/>"#
        );
        for (column, colour) in ["#0b4f8a", "#e9a23b"].into_iter().enumerate() {
            let (x, scale) = (left + column * COLUMN, self.scale(column));
            let _ = write!(out, r#"<text x="{x}" y="16" font-weight="bold">{}</text>"#, TITLES[column]);
            for ((word, bits), y) in self.bits().zip((ROW + 16..).step_by(ROW)) {
                let length = (BAR as f64 * scale(bits[column])).round() as usize;
                if column == 0 {
                    let _ = write!(out, r#"<text x="{}" y="{y}" text-anchor="end">{}</text>"#, x - 8, Escaped(word));
                }
                let _ = write!(out, r#"<rect x="{x}" y="{}" width="{length}" height="16" fill="{colour}"/>"#, y - 13);
                let _ = write!(out, r#"<text x="{}" y="{y}">{}</text>"#, x + length + 5, number(bits[column]));
            }
        }
        out + "</svg>"
    }
}

fn number(bits: Option<f64>) -> String {
    bits.map_or("-".to_owned(), |bits| format!("{bits:.2}"))
}

impl fmt::Display for Prefixes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const BAR: usize = 20;
        let (widest, scales) =
            (self.words.iter().map(|word| word.width()).max().unwrap_or(0), [0, 1].map(|at| self.scale(at)));
        writeln!(f, "{:widest$}  {:column$}  {}", "", TITLES[0], TITLES[1], column = BAR + 7)?;
        for (word, bits) in self.bits() {
            let cell = |at: usize| {
                format!(
                    "{:>6} {:BAR$}",
                    number(bits[at]),
                    "█".repeat((BAR as f64 * scales[at](bits[at])).round() as usize)
                )
            };
            let row = format!("{word}{}  {}  {}", " ".repeat(widest - word.width()), cell(0), cell(1));
            writeln!(f, "{}", row.trim_end().replace(char::is_control, "\u{fffd}"))?;
        }
        Ok(())
    }
}
