//! XTAG's feature equations, and the templates that name sets of them.

use rustc_hash::FxHashMap;

use crate::features::{Equation, Names, Path, Side, Value};
use crate::formats::text::lines::Text;
use crate::ltag::lexicon::Features;
use crate::util::cursor::{Cursor, OneLine};
use crate::util::error::{Error, Result, bail};

/// What XTAG's parser asks of a sentence's root. No file of the distribution has it.
const START: &str =
    "<mode> = ind/imp, <comp> = nil, <wh> = <invlink>, <punct term> = per/qmark/excl, <punct struct> = nil";

/// The morphology's `INF` stands for the base form, the subjunctive, and the present but for the third person singular.
pub(super) const UNINFLECTED: &str = "INF";
pub(super) const BASE_FORMS: [&str; 2] = ["BASE", "SBJNCT"];
pub(super) const PLAIN_PRESENT: &str = "IND";

#[derive(Default)]
pub(super) struct Templates {
    pub features: Features,
    by_name: FxHashMap<String, Vec<Equation>>,
    /// By the names of their templates.
    bundles: FxHashMap<String, u32>,
}

/// As in `S_r.b:<agr num>`. A node without `.t` or `.b` means its top, and no node the bottom of an anchor.
fn path(cursor: &mut Cursor<OneLine>, names: &mut Names) -> Result<Path> {
    let (mut node, mut side) = (None, Side::Bottom);
    if cursor.peek() != Some('<') {
        let written = cursor.token(":<=");
        side = if written.ends_with(".b") { Side::Bottom } else { Side::Top };
        node = Some(names.number(written.strip_suffix(".t").or(written.strip_suffix(".b")).unwrap_or(written)));
        cursor.expect(":")?;
    }
    cursor.expect("<")?;
    let features =
        cursor.take_while(|_, next| !"<>=".contains(next)).split_whitespace().map(|name| names.number(name)).collect();
    cursor.expect(">").map(|()| Path { node, side, features })
}

impl Templates {
    fn named(&self, name: &str) -> Result<&[Equation]> {
        self.by_name.get(name).map(Vec::as_slice).ok_or_else(|| Error::new(format!("there is no template `{name}`")))
    }

    /// What an equation or a template's name stands for.
    pub fn equations(&mut self, text: &str) -> Result<Vec<Equation>> {
        let cursor = &mut Cursor::<OneLine>::new(text);
        if cursor.rest().starts_with(['@', '#']) {
            return self.named(cursor.rest().trim_end()).map(<[_]>::to_vec);
        }
        let left = path(cursor, &mut self.features.names)?;
        cursor.expect("=")?;
        let value = match cursor.rest().trim_end() {
            name if name.starts_with('@') => {
                let below =
                    |own: &Path| Path { features: [&left.features[..], &own.features].concat(), ..left.clone() };
                let moved = |Equation(own, value): &Equation| {
                    Equation(
                        below(own),
                        if let Value::Of(other) = value { Value::Of(below(other)) } else { value.clone() },
                    )
                };
                return Ok(self.named(name)?.iter().map(moved).collect());
            }
            rest if rest.contains('<') => Value::Of(path(cursor, &mut self.features.names)?),
            rest if rest.split('/').any(|atom| atom.split_whitespace().count() != 1) => {
                return Err(cursor.expected("a path, or atoms with `/` between them"));
            }
            rest => {
                let atoms = std::collections::BTreeSet::from_iter(
                    rest.split('/').map(|atom| self.features.names.number(atom.trim())),
                );
                return Ok(vec![Equation(left, Value::OneOf(atoms.into_iter().collect()))]);
            }
        };
        cursor.peek().map_or(Ok(vec![Equation(left, value)]), |_| Err(cursor.expected("the end of the equation")))
    }

    fn list(&mut self, text: &str) -> Result<Vec<Equation>> {
        let parts = text.split(',').filter(|part| !part.trim().is_empty()).map(|part| self.equations(part.trim()));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Each is a name, equations with commas between them, and `!`.
    pub fn read(text: &Text) -> Result<Self> {
        let (mut this, mut pending) = (Self::default(), String::new());
        text.each_line(|line, _| {
            pending = format!("{pending} {}", line.split(';').next().unwrap_or_default());
            while let Some((definition, rest)) = pending.split_once('!') {
                let (name, body) = definition.trim().split_once(char::is_whitespace).unwrap_or((definition.trim(), ""));
                let equations = this.list(body)?;
                if !name.starts_with(['@', '#']) {
                    bail!("a template's name starts with `#` or `@`, unlike `{name}`");
                }
                this.by_name.insert(name.to_owned(), equations);
                pending = rest.to_owned();
            }
            Ok(())
        })?;
        if !pending.trim().is_empty() {
            return Err(Error::new("the last template does not end with `!`").in_file(&text.name));
        }
        this.features.start = this.list(START)?;
        Ok(this)
    }

    /// The number of the bundle of a lexicon entry's templates.
    pub fn of_entry(&mut self, names: &str) -> Result<u32> {
        if let Some(&known) = self.bundles.get(names) {
            return Ok(known);
        }
        let equations = names.split_whitespace().map(|name| self.named(name)).collect::<Result<Vec<_>>>()?.concat();
        self.features.bundles.push(equations);
        Ok(*self.bundles.entry(names.to_owned()).or_insert(self.features.bundles.len() as u32 - 1))
    }

    /// The same for the morphology's features. It spells some in another case, and some have no template.
    pub fn of_inflection<'a>(&mut self, features: impl Iterator<Item = &'a str>) -> Result<u32> {
        let spellings =
            |name: &str| [name.to_owned(), name.to_lowercase(), name.to_uppercase()].map(|name| format!("@{name}"));
        let known =
            features.filter_map(|name| spellings(name).into_iter().find(|name| self.by_name.contains_key(name)));
        self.of_entry(&Vec::from_iter(known).join(" "))
    }

    pub fn has_plain_present(&self) -> bool {
        BASE_FORMS.iter().chain([&PLAIN_PRESENT]).all(|name| self.by_name.contains_key(&format!("@{name}")))
    }
}
