//! An XTAG distribution's folder: trees and families, lexicon, defaults and morphology.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::xtag_equations::{BASE_FORMS, PLAIN_PRESENT, Templates, UNINFLECTED};
use super::xtag_trees::{self, Tagged, spelt_out};
use crate::formats::text::lines::Text;
use crate::formats::text::source::Encoding;
use crate::formats::text::source::extension;
use crate::ltag::lexicon::{Lexicon, Reading, UNLISTED};
use crate::ltag::tree::ElementaryTree;
use crate::util::error::{Error, Result, bail};

#[derive(Default)]
struct Distribution {
    trees: Vec<Tagged>,
    /// The trees under each family's name, and under their own.
    named: FxHashMap<(bool, String), Vec<u32>>,
    missing: BTreeSet<String>,
    lexicon: Lexicon,
    /// None if features are ignored.
    templates: Option<Templates>,
}

/// A line of the lexicon.
struct Line<'a> {
    index: &'a str,
    /// Each anchor's lemma and tag.
    anchors: Vec<[&'a str; 2]>,
    trees: Vec<u32>,
    bundle: u32,
}

/// A tag such as `P1` without its subscript.
fn part_of_speech(tag: &str) -> &str {
    tag.trim_end_matches(|last: char| last.is_ascii_digit())
}

impl Distribution {
    fn read_trees(&mut self, folder: &Path, encoding: &Encoding) -> Result<()> {
        let files = std::fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<BTreeSet<_>>>());
        let mut misnamed = Vec::new();
        for path in files
            .map_err(|error| Error::from(error).in_file(folder.display()))?
            .iter()
            .filter(|path| extension(path) == "trees")
        {
            let family =
                path.file_name().unwrap_or_default().to_string_lossy().split('.').next().unwrap_or("").to_owned();
            for tagged in xtag_trees::read(&Text::open(&encoding.of(path))?, &mut misnamed, self.templates.as_mut())
                .map_err(|error| error.in_file(path.display()))?
            {
                [(true, family.clone()), (false, tagged.0.name.clone())]
                    .into_iter()
                    .for_each(|key| self.named.entry(key).or_default().push(self.trees.len() as u32));
                self.trees.push(tagged);
            }
        }
        if !misnamed.is_empty() {
            log::warn!(
                "{}: these trees go by their feet, against their names: {}",
                folder.display(),
                misnamed.join(" ")
            );
        }
        Ok(())
    }

    fn read_morphology(&mut self, mapping: &Text, morphology: &Text) -> Result<()> {
        let mut parts_of_speech: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        mapping.each_line(|line, _| {
            let Some((own, tags)) = line.split_once("->") else {
                bail!("expected a tag of the lexicon, `->`, and tags of the morphology")
            };
            tags.split_whitespace().for_each(|tag| parts_of_speech.entry(tag).or_default().push(own.trim()));
            Ok(())
        })?;
        // The uninflected readings, and the lemmas with other forms for that present, as `be` has.
        let (mut uninflected, mut irregular) = (Vec::new(), FxHashSet::default());
        morphology.each_line(|line, _| {
            let (form, readings) = line.trim_start().split_once(char::is_whitespace).unwrap_or((line, ""));
            self.lexicon.vocabulary.insert(form.into());
            for reading in
                readings.split('#').filter(|reading| !reading.trim().is_empty() || readings.trim().is_empty())
            {
                let [lemma, tag, ref features @ ..] = reading.split_whitespace().collect::<Vec<_>>()[..] else {
                    bail!("expected a word, and readings such as `lemma TAG` with `#` between them")
                };
                irregular.extend((features.contains(&"PRES") && !features.contains(&"3sg")).then_some(lemma));
                for &own in parts_of_speech.get(tag).into_iter().flatten() {
                    let reading = (SmolStr::new(lemma), SmolStr::new(own));
                    self.lexicon.forms.entry(reading.clone()).or_default().push(form.into());
                    if features.contains(&UNINFLECTED)
                        && self.templates.as_ref().is_some_and(Templates::has_plain_present)
                    {
                        uninflected.push((form, reading, features.to_vec()));
                    } else {
                        self.inflect(form, reading, features.iter().copied())?;
                    }
                }
            }
            Ok(())
        })?;
        for (form, reading, features) in uninflected {
            for meant in
                BASE_FORMS.into_iter().chain((!irregular.contains(reading.0.as_str())).then_some(PLAIN_PRESENT))
            {
                self.inflect(
                    form,
                    reading.clone(),
                    features.iter().map(|&own| if own == UNINFLECTED { meant } else { own }),
                )?;
            }
        }
        Ok(())
    }

    fn inflect<'a>(&mut self, form: &str, reading: Reading, features: impl Iterator<Item = &'a str>) -> Result<()> {
        let bundle = self.templates.as_mut().map_or(Ok(0), |templates| templates.of_inflection(features))?;
        self.lexicon.readings.entry(form.into()).or_default().push((reading, bundle));
        Ok(())
    }

    fn read_lines<'a>(&mut self, text: &'a Text) -> Result<Vec<Line<'a>>> {
        let mut lines = Vec::new();
        text.each_line(|text, _| {
            let mut line = Line { index: "", anchors: Vec::new(), trees: Vec::new(), bundle: 0 };
            for field in text.trim().split("<<").filter(|field| !field.is_empty()) {
                match (field.split_once(">>").map(|(key, value)| (key, value.trim())), line.anchors.last_mut()) {
                    (Some(("INDEX", lemma)), _) => line.index = lemma,
                    (Some(("ENTRY", lemma)), _) => line.anchors.push([lemma, ""]),
                    (Some(("POS", tag)), Some(anchor)) => anchor[1] = tag,
                    (Some((key @ ("TREES" | "FAMILY"), names)), _) => {
                        for name in names.split_whitespace().map(spelt_out) {
                            match self.named.get(&(key == "FAMILY", name.clone())) {
                                Some(trees) => line.trees.extend(trees),
                                None => _ = self.missing.insert(name),
                            }
                        }
                    }
                    (Some(("FEATURES", names)), _) => line.bundle = self.templates.as_mut().map_or(Ok(0), |all| all.of_entry(names))?,
                    (Some(("EXAMPLES" | "COMMENTS", _)), _) => {}
                    _ => bail!("expected <<INDEX>>, <<ENTRY>> with <<POS>>, <<TREES>>, <<FAMILY>> or <<FEATURES>>, found `{field}`"),
                }
            }
            if line.anchors.is_empty() || line.anchors.iter().any(|[_, tag]| tag.is_empty()) {
                bail!("an entry needs <<ENTRY>> and <<POS>>");
            }
            lines.push(line);
            Ok(())
        })?;
        Ok(lines)
    }

    /// Enters a line's trees, with `lemma` for `%s`, where its words fit their anchors.
    fn enter(&mut self, line: &Line, lemma: &str) {
        for &tree in &line.trees {
            let mut left = line.anchors.clone();
            let mut reading = |[category, subscript]: &[String; 2]| -> Option<Reading> {
                let exact = left.iter().position(|[_, tag]| tag.strip_prefix(category.as_str()) == Some(subscript));
                let [own, tag] = left.remove(exact.or_else(|| left.iter().position(|[_, tag]| tag == category))?);
                Some((if own == "%s" { lemma } else { own }.into(), part_of_speech(tag).into()))
            };
            if let Some([first, others @ ..]) = self.trees[tree as usize]
                .1
                .iter()
                .map(&mut reading)
                .collect::<Option<Vec<_>>>()
                .as_deref()
                .filter(|_| left.is_empty())
            {
                self.lexicon.by_reading.entry(first.clone()).or_default().push((tree, others.to_vec(), line.bundle));
            }
        }
    }
}

pub(crate) fn read(folder: &Path, encoding: &Encoding, reads_features: bool) -> Result<(Vec<ElementaryTree>, Lexicon)> {
    if !folder.join("grammar").is_dir() {
        bail!("this is a folder, but no XTAG distribution: it has no folder `grammar`");
    }
    let (open, mut distribution) = (|name: &str| Text::open(&encoding.of(folder.join(name))), Distribution::default());
    distribution.templates = reads_features.then(|| Templates::read(&open("syntax/templates.lex")?)).transpose()?;
    distribution.read_trees(&folder.join("grammar"), encoding)?;
    distribution.read_morphology(&open("syntax_morph.mapping")?, &open("morphology/trunc_morph.flat")?)?;
    let texts = [open("syntax/syntax-coded.flat")?, open("syntax/syndefaults.dat")?];
    let [lines, defaults] = [distribution.read_lines(&texts[0])?, distribution.read_lines(&texts[1])?];
    lines.iter().for_each(|line| distribution.enter(line, ""));
    let listed: FxHashSet<[&str; 2]> = lines
        .iter()
        .flat_map(|line| {
            line.anchors
                .iter()
                .filter(|[lemma, _]| *lemma == line.index)
                .map(|&[lemma, tag]| [lemma, part_of_speech(tag)])
        })
        .collect();
    let unlisted: Vec<(SmolStr, SmolStr)> = distribution
        .lexicon
        .forms
        .keys()
        .filter(|(lemma, tag)| !listed.contains(&[lemma.as_str(), tag.as_str()]))
        .cloned()
        .collect();
    for (lemma, tag) in unlisted {
        defaults.iter().filter(|line| line.anchors[0][1] == tag).for_each(|line| distribution.enter(line, &lemma));
    }
    defaults.iter().filter(|line| line.anchors[0][1] == "N").for_each(|line| distribution.enter(line, UNLISTED));
    distribution.lexicon.readings.insert(UNLISTED.into(), vec![((UNLISTED.into(), "N".into()), 0)]);
    distribution.lexicon.features = distribution.templates.map(|templates| templates.features);
    if !distribution.missing.is_empty() {
        log::warn!(
            "{}: the lexicon names trees or families that are missing: {}",
            folder.display(),
            Vec::from_iter(distribution.missing).join(" ")
        );
    }
    Ok((distribution.trees.into_iter().map(|(tree, _)| tree).collect(), distribution.lexicon))
}
