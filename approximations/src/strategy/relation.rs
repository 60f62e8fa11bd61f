//! Equivalence relations on nonterminals, for relabelling.

use rustc_hash::FxHashMap;

/// A nonterminal's name without what binarisation (`|<…>`), annotation (`^<…>`) and fan-out marking (`_2`) add.
pub fn base_category(name: &str) -> &str {
    let annotated = ["|<", "^<"].iter().filter_map(|marker| name.find(marker)).min();
    let plain = &name[..annotated.unwrap_or(name.len())];
    match plain.rsplit_once('_') {
        Some((base, digits)) if !base.is_empty() && digits.parse::<u32>().is_ok() => base,
        _ => plain,
    }
}

/// Classes that are given by listing their members.
#[derive(Clone, Debug, Default)]
pub struct Classes {
    members: FxHashMap<String, String>,
    rest: Option<String>,
}

impl Classes {
    /// No classes: each symbol stands for itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts `member` into `class`, and returns the class that it was in before.
    pub fn insert(&mut self, member: &str, class: &str) -> Option<String> {
        self.members.insert(member.to_owned(), class.to_owned())
    }

    /// Lets `class` take all symbols that are not listed, and returns the class that took them before.
    pub fn set_rest(&mut self, class: &str) -> Option<String> {
        self.rest.replace(class.to_owned())
    }

    /// The class of `name`, or else that of its [`base_category`], or else the class for the rest, or else `name`.
    pub fn class_of<'a>(&'a self, name: &'a str) -> &'a str {
        let listed = self.members.get(name).or_else(|| self.members.get(base_category(name)));
        listed.or(self.rest.as_ref()).map_or(name, String::as_str)
    }
}

const NEGRA_PHRASES: [&str; 19] = [
    "AA", "AP", "AVP", "CH", "CO", "DL", "ISU", "MPN", "MTA", "NM", "NP", "PN", "PP", "QL", "S", "VP", "VZ", "ROOT",
    "VROOT",
];

/// Groups of tags by prefix. The first that fits counts.
const STTS_PREFIXES: [(&str, &str); 12] = [
    ("ADJ", "ADJ*"),
    ("ADV", "ADV"),
    ("AP", "AP*"),
    ("ART", "ART"),
    ("CARD", "CARD"),
    ("KO", "KO*"),
    ("NN", "N*"),
    ("NE", "N*"),
    ("PTK", "PTK*"),
    ("P", "P*"),
    ("V", "V*"),
    ("$", "$*"),
];

pub(super) fn stts_group(name: &str) -> &str {
    let category = base_category(name);
    let uncoordinated = category.strip_prefix('C');
    let phrase = NEGRA_PHRASES.into_iter().find(|&phrase| phrase == category || Some(phrase) == uncoordinated);
    let tag = || STTS_PREFIXES.into_iter().find(|(prefix, _)| category.starts_with(prefix)).map(|(_, group)| group);
    phrase.or_else(tag).unwrap_or("*")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stts_groups_tags_and_keeps_phrases_apart() {
        let names =
            ["VVFIN_1", "VP_2", "CVP", "VZ", "APPR", "AP", "PTKZU", "PPER", "PP|<APPR;NN>_2", "CARD", "CS^<S>", "FM"];
        assert_eq!(names.map(stts_group), ["V*", "VP", "VP", "VZ", "AP*", "AP", "PTK*", "P*", "PP", "CARD", "S", "*"]);
    }

    #[test]
    fn made_symbols_follow_their_base_category() {
        let mut classes = Classes::new();
        classes.insert("NP", "N");
        classes.insert("NP_2", "Split");
        let names = ["NP|<n;adj>^<PP>_2", "NP_2", "NP_3", "NP_SBJ"];
        assert_eq!(names.map(|name| classes.class_of(name)), ["N", "Split", "N", "NP_SBJ"]);
    }
}
