//! Which model can do what. The refusals and the manual's table both come from here.

use crate::util::error::{Result, refuse};

/// The models that differ in what they can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Grammar,
    Copying,
    Automaton,
    Trained,
    Irtg,
    Ltag,
}

/// By [`Kind`]: a column's heading, and the name in a message.
const KINDS: [[&str; 2]; 6] = [
    ["Grammar", "a grammar"],
    ["Copying", "a grammar that copies components"],
    ["Automaton", "an automaton"],
    ["Trained", "a trained model of several grammars"],
    ["IRTG", "an IRTG"],
    ["LTAG", "an LTAG"],
];

/// Something that not every model can do. Each lists its n best parses, also [distinct](super::Distinct) ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Ability {
    /// Searching through a chosen chain, or with the `runs` engine.
    Chain,
    /// Searching with a beam.
    Beam,
    /// Counting and verifying with an exhaustive chart.
    Count,
    /// Summing over the derivations, and drawing from them.
    Marginals,
    /// Re-estimating the weights.
    Reestimate,
    /// Reading given tags.
    Tags,
    /// Reading span scores.
    SpanScores,
    /// Requiring and forbidding phrases.
    Constraints,
    /// Reading word lattices.
    Lattices,
    /// Completing prefixes, and summing over their completions.
    Prefixes,
    /// Giving trees over the words, best-effort ones too.
    Trees,
    /// Showing runs and traces.
    Runs,
    /// Parsing and giving the values of interpretations.
    Interpretations,
    /// Showing the features of a derived tree's nodes.
    NodeFeatures,
    /// Scaling the costs.
    Scale,
    /// Saving a ready parser.
    Compile,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Support {
    Yes,
    No,
    /// Not with the `runs` engine.
    Chart,
    /// Taken, and without effect.
    Moot,
}

/// By [`Ability`]: what it is called, how the command line asks for it, and which [`Kind`] has it.
#[rustfmt::skip]
const TABLE: [(&str, &str, [Support; KINDS.len()]); 16] = {
    use Support::{Chart, Moot, No, Yes};
    [
        ("a chain", "--chain, --engine runs",                      [Yes,   Moot, Yes, Chart, No, Yes]),
        ("a beam", "--beam",                                       [Chart, No,  Chart, Yes, No,  No]),
        ("counting", "--count, --verify",                          [Yes,   Yes, No,    No,  Yes, Yes]),
        ("sums", "--marginals, --sample",                          [Chart, No,  No,    Yes, Yes, Yes]),
        ("EM", "reestimate",                                       [Chart, No,  No,    No,  Yes, Yes]),
        ("given tags", "--input-format tagged",                    [Yes,   Yes, Yes,   Yes, No,  No]),
        ("span scores", "--input-format lattice",                  [Chart, No,  No,    Yes, No,  No]),
        ("constraints", "require, forbid",                         [Chart, No,  No,    Yes, No,  No]),
        ("word lattices", "--input-format fst",                    [Chart, No,  No,    Yes, No,  No]),
        ("prefixes", "--as-prefix, --surprisal",                   [Chart, No,  No,    No,  No,  No]),
        ("treebanks", "--format export, --fallback",               [Yes,   Yes, Yes,   Yes, No,  Yes]),
        ("runs", "--format run, trace",                            [Yes,   No,  Yes,   Yes, No,  No]),
        ("interpretations", "--interpretation, --algorithm",       [No,    No,  No,    No,  Yes, No]),
        ("features in trees", "--show-features",                   [No,    No,  No,    No,  No,  Yes]),
        ("scaling", "--grammar-scale",                             [Yes,   Yes, No,    No,  Yes, No]),
        ("compiling", "compile",                                   [Yes,   Yes, Yes,   Yes, Yes, No]),
    ]
};

impl Ability {
    /// Fails, with the reason, unless a model of this `kind` has it.
    pub(super) fn require(self, kind: Kind, has_chart: bool) -> Result<()> {
        let (name, flags, supports) = TABLE[self as usize];
        match supports[kind as usize] {
            Support::Yes | Support::Moot => Ok(()),
            Support::Chart if has_chart => Ok(()),
            Support::Chart => refuse!("the runs engine does not support {name} ({flags}); the chart engine does"),
            Support::No => {
                let able =
                    KINDS.iter().zip(supports).filter(|&(_, support)| matches!(support, Support::Yes | Support::Chart));
                let able: Vec<&str> = able.map(|([_, model], _)| *model).collect();
                refuse!(
                    "{} does not support {name} ({flags}); that takes {}",
                    KINDS[kind as usize][1],
                    able.join(", or ")
                )
            }
        }
    }

    /// Which model can do what, as Markdown whose columns line up.
    pub fn table() -> String {
        let line = |first: &str, cells: [&str; KINDS.len()]| {
            let padded = cells.iter().zip(KINDS).map(|(cell, [heading, _])| format!(" {cell:0$} |", heading.len()));
            format!("| {first:50} |{}\n", padded.collect::<String>())
        };
        let cell = |support| match support {
            Support::Yes => "yes",
            Support::No => "",
            Support::Chart => "chart",
            Support::Moot => "unused",
        };
        let rows = TABLE.map(|(name, flags, supports)| line(&format!("{name}: `{flags}`"), supports.map(cell)));
        line("", KINDS.map(|[heading, _]| heading)) + &line("---", ["---"; KINDS.len()]) + &rows.concat()
    }
}
