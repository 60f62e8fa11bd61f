//! Feature structures, against listing the skeleton's derivations and filtering them with a unifier of the tests' own.

use std::collections::{BTreeMap, BTreeSet};

use cribble::formats::ReadOptions;
use cribble::{Model, Options, Parser, Reestimator, Scratch, Sentence, Status, formats};
use fastrand::Rng;

use crate::support::{Folder, cribble, parse, read, shared};

const AGREEMENT: &str = "corpora/agreement.tag";

/// A graph of values, unified by recursion.
#[derive(Default)]
struct Plain(Vec<Value>);

#[derive(Clone)]
enum Value {
    Unknown,
    Same(usize),
    Atom(String),
    Features(BTreeMap<String, usize>),
}

impl Plain {
    fn add(&mut self, value: Value) -> usize {
        self.0.push(value);
        self.0.len() - 1
    }

    fn find(&self, node: usize) -> usize {
        if let Value::Same(other) = self.0[node] { self.find(other) } else { node }
    }

    fn unify(&mut self, one: usize, other: usize) -> Option<usize> {
        let (one, other) = (self.find(one), self.find(other));
        if one == other {
            return Some(one);
        }
        match (std::mem::replace(&mut self.0[other], Value::Same(one)), self.0[one].clone()) {
            (Value::Unknown, _) => {}
            (known, Value::Unknown) => self.0[one] = known,
            (Value::Atom(left), Value::Atom(right)) if left == right => {}
            (Value::Features(more), Value::Features(mut all)) => {
                let pairs =
                    Vec::from_iter(more.into_iter().map(|(name, below)| (*all.entry(name).or_insert(below), below)));
                self.0[one] = Value::Features(all);
                pairs.into_iter().try_for_each(|(left, right)| self.unify(left, right).map(drop))?;
            }
            _ => return None,
        }
        Some(one)
    }

    fn with(&mut self, feature: &str, value: usize) -> usize {
        self.add(Value::Features([(feature.to_owned(), value)].into()))
    }

    /// From `f=a, g=?x`.
    fn flat(&mut self, text: &str, variables: &mut BTreeMap<String, usize>) -> usize {
        let pairs =
            text.split(',').filter_map(|pair| pair.split_once('=')).map(|(name, value)| (name.trim(), value.trim()));
        let features = pairs.map(|(name, value)| {
            let node = match value.strip_prefix('?') {
                Some(variable) => *variables.entry(variable.to_owned()).or_insert_with(|| self.add(Value::Unknown)),
                None => self.add(Value::Atom(value.to_owned())),
            };
            (name.to_owned(), node)
        });
        let features = Value::Features(features.collect());
        self.add(features)
    }
}

/// A tree as the command prints it: `label(child,child)`, or `(label child child)`.
struct Printed(String, Vec<Printed>);

impl Printed {
    fn term(text: &mut &str) -> Self {
        let (label, rest) = text.split_at(text.find(['(', ',', ')']).unwrap_or(text.len()));
        *text = rest;
        let (mut children, mut has_more) = (Vec::new(), rest.starts_with('('));
        while has_more {
            *text = &text[1..];
            children.push(Self::term(text));
            has_more = text.starts_with(',');
        }
        *text = &text[usize::from(!children.is_empty())..];
        Self(label.to_owned(), children)
    }

    fn brackets(text: &mut &str) -> Self {
        let (label, rest) = text[1..].split_at(text[1..].find([' ', ')']).unwrap());
        *text = rest;
        let mut children = Vec::new();
        while let Some(rest) = text.strip_prefix(' ') {
            *text = rest;
            children.push(Self::brackets(text));
        }
        *text = &text[1..];
        Self(label.to_owned(), children)
    }
}

enum Term {
    Child(usize),
    Flat(String),
    Unify(Box<Term>, Box<Term>),
    Embed(&'static str, Box<Term>),
    Project(&'static str, Box<Term>),
}

fn random_flat(rng: &mut Rng, features: &[&str]) -> String {
    let pairs = features
        .iter()
        .filter_map(|name| Some(format!("{name}={}", ["x", "y", "?1", "?1", "?2"].get(rng.usize(..9))?)));
    Vec::from_iter(pairs).join(", ")
}

impl Term {
    fn random(rng: &mut Rng, rank: usize) -> Self {
        let feature = |rng: &mut Rng| ["f", "g", "h"][rng.usize(..3)];
        let wrapped = |rng: &mut Rng, term: Self| match rng.usize(..10) {
            0..4 => Self::Embed(feature(rng), term.into()),
            4 => Self::Project(feature(rng), term.into()),
            5 => Self::Embed(feature(rng), Self::Project(feature(rng), term.into()).into()),
            _ => term,
        };
        let mut term = Self::Flat(random_flat(rng, &["f", "g", "n"]).replace("f=x", "f=?1").replace("f=y", "f=?2"));
        for child in 0..rank {
            // Some terms drop a child, and some copy one.
            for _ in 0..[1, 1, 1, 1, 1, 1, 0, 2][rng.usize(..8)] {
                term = Self::Unify(term.into(), wrapped(rng, Self::Child(child)).into());
            }
        }
        wrapped(rng, term)
    }

    fn text(&self) -> String {
        match self {
            Self::Child(child) => format!("?{}", child + 1),
            Self::Flat(text) => format!("\"[{}]\"", text.replace('=', ": ").replace('?', "#")),
            Self::Unify(left, right) => format!("unify({}, {})", left.text(), right.text()),
            Self::Embed(feature, below) => format!("emb_{feature}({})", below.text()),
            Self::Project(feature, below) => format!("proj_{feature}({})", below.text()),
        }
    }

    fn value(&self, all: &[Self], children: &[Printed], plain: &mut Plain) -> Option<usize> {
        let mut below = |term: &Self| term.value(all, children, plain);
        match self {
            Self::Child(child) => Self::of(all, &children[*child], plain),
            Self::Flat(text) => Some(plain.flat(text, &mut BTreeMap::new())),
            Self::Unify(left, right) => {
                below(left).zip(below(right)).and_then(|(left, right)| plain.unify(left, right))
            }
            Self::Embed(feature, term) => below(term).map(|value| plain.with(feature, value)),
            Self::Project(feature, term) => match below(term).map(|value| &plain.0[plain.find(value)])? {
                Value::Features(features) => features.get(*feature).copied(),
                _ => None,
            },
        }
    }

    fn of(all: &[Self], Printed(label, children): &Printed, plain: &mut Plain) -> Option<usize> {
        all[label[1..].parse::<usize>().unwrap()].value(all, children, plain)
    }
}

fn strings<'a>(words: &[&'a str], longest: usize) -> Vec<String> {
    let longer = |shorter: &Vec<Vec<&'a str>>| {
        Some(Vec::from_iter(
            shorter.iter().flat_map(|start| words.iter().map(move |&word| [&start[..], &[word]].concat())),
        ))
    };
    std::iter::successors(Some(vec![Vec::new()]), longer)
        .skip(1)
        .take(longest)
        .flatten()
        .map(|words| words.join(" "))
        .collect()
}

/// Checks lists, counts and reasons against the skeleton's derivations that `unify`. Returns how many do, and don't.
fn compare(name: &str, text: &str, inputs: &[String], unifies: impl Fn(&str) -> bool) -> [usize; 2] {
    const ALL: usize = 3000;
    let parser =
        |ignores| Parser::new(ReadOptions::new().ignore_features(ignores).read_str(name, text).unwrap()).unwrap();
    let (skeleton, full, mut totals) = (parser(true), parser(false), [0; 2]);
    for input in inputs {
        let (sentence, options) = (full.read(input), Options::best(ALL).count(true));
        let list = |parser: &Parser| {
            let outcome = parser.try_parse(&sentence, &options, &mut Scratch::default()).unwrap();
            (
                Vec::from_iter(outcome.parses.iter().map(|parse| parser.derivation_tree(parse, &sentence).unwrap())),
                outcome,
            )
        };
        let (all, _) = list(&skeleton);
        if all.len() == ALL || all.is_empty() {
            continue;
        }
        let (expected, (found, outcome)) = (BTreeSet::from_iter(all.iter().filter(|tree| unifies(tree))), list(&full));
        assert_eq!(BTreeSet::from_iter(&found), expected, "{input}\n{text}");
        assert_eq!(outcome.count.unwrap().unwrap().derivations, Some(expected.len().to_string()), "{input}\n{text}");
        assert_eq!(
            outcome.reason.is_some_and(|reason| reason.starts_with("features clash")),
            found.is_empty(),
            "{input}\n{text}"
        );
        totals = [totals[0] + found.len(), totals[1] + all.len() - found.len()];
    }
    totals
}

#[test]
fn a_refined_irtg_chart_has_the_derivations_that_unify() {
    let (inputs, mut totals) = (strings(&["a", "b"], 4), [0; 2]);
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = "interpretation s: StringAlgebra\ninterpretation f: FeatureStructureAlgebra\n".to_owned();
        let shapes = [
            ("S!", "(S, T)", "*(?1, ?2)"),
            ("S", "(T, T)", "*(?1, ?2)"),
            ("T", "(T, S)", "*(?1, ?2)"),
            ("S", "(T)", "?1"),
            ("T", "", "a"),
            ("T", "", "a"),
            ("T", "", "b"),
        ];
        let terms = Vec::from_iter(shapes.iter().map(|(.., string)| Term::random(rng, string.matches('?').count())));
        for (number, ((parent, children, string), term)) in shapes.iter().zip(&terms).enumerate() {
            text += &format!(
                "{parent} -> r{number}{children} [0.{}]\n[s] {string}\n[f] {}\n",
                rng.usize(1..10),
                term.text()
            );
        }
        let found = compare("g.irtg", &text, &inputs, |mut tree| {
            Term::of(&terms, &Printed::term(&mut tree), &mut Plain::default()).is_some()
        });
        totals = [totals[0] + found[0], totals[1] + found[1]];
    }
    assert!(totals.iter().all(|&total| total > 10_000), "{totals:?}");
}

/// A `.tag` file whose lemmas are spelt out, as its trees' nodes and its words' features.
struct Tag {
    /// By tree, each node's address, marker, top and bottom.
    trees: BTreeMap<String, Vec<(String, String, [String; 2])>>,
    /// By the label in a derivation tree.
    entries: BTreeMap<String, (String, String)>,
}

impl Tag {
    fn nodes(text: &mut &str, address: &str, nodes: &mut Vec<(String, String, [String; 2])>) {
        let head = text.trim_start();
        let name_end = head.find(|next: char| !next.is_alphanumeric()).unwrap();
        let rest = head[name_end..].trim_start_matches(['!', '*', '+', ' ']).trim_start_matches("@NA");
        let (marker, mut sides) = (head[name_end..head.len() - rest.len()].to_owned(), [String::new(), String::new()]);
        *text = rest.trim_start();
        for side in &mut sides {
            if let Some((inside, rest)) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
                (*side, *text) = (inside.to_owned(), rest.trim_start());
            }
        }
        nodes.push((if address.is_empty() { "0" } else { &address[1..] }.to_owned(), marker, sides));
        if let Some(rest) = text.strip_prefix('{') {
            *text = rest;
            for number in 1.. {
                Self::nodes(text, &format!("{address}.{number}"), nodes);
                if let Some(rest) = text.strip_prefix('}') {
                    return *text = rest.trim_start();
                }
            }
        }
    }

    /// `entries` has each word with its tree and features.
    fn new(text: &str, entries: &[[String; 3]]) -> Self {
        let tree = |declaration: &str| {
            let ((name, mut rest), mut nodes) = (declaration.split_once(':').unwrap(), Vec::new());
            Self::nodes(&mut rest, "", &mut nodes);
            (name.to_owned(), nodes)
        };
        let entry = |[word, tree, features]: &[String; 3]| {
            let has_twin = entries.iter().filter(|other| other[..2] == [word.clone(), tree.clone()]).count() > 1;
            (
                if has_twin { format!("{tree}[{features}]/{word}") } else { format!("{tree}/{word}") },
                (tree.clone(), features.clone()),
            )
        };
        Self { trees: text.split("tree ").skip(1).map(tree).collect(), entries: entries.iter().map(entry).collect() }
    }

    /// The top of the root, and the foot.
    fn unified(&self, Printed(label, children): &Printed, plain: &mut Plain) -> Option<[usize; 2]> {
        let ((tree, lexical), mut variables, mut ends) =
            (&self.entries[label.split('@').next().unwrap()], BTreeMap::new(), Vec::new());
        for (address, marker, sides) in &self.trees[tree] {
            let [top, bottom] = sides.each_ref().map(|side| plain.flat(side, &mut variables));
            let own = plain.flat(if marker.contains('+') { lexical } else { "" }, &mut BTreeMap::new());
            plain.unify(bottom, own)?;
            match children.iter().find(|child| child.0.ends_with(&format!("@{address}"))) {
                Some(child) => self
                    .unified(child, plain)
                    .and_then(|[root, foot]| plain.unify(top, root).and(plain.unify(bottom, foot))),
                None => plain.unify(top, bottom),
            }?;
            ends.extend((ends.is_empty() || marker.contains('*')).then_some(top));
        }
        Some([ends[0], ends[ends.len() - 1]])
    }

    fn unifies(&self, mut tree: &str) -> bool {
        self.unified(&Printed::brackets(&mut tree), &mut Plain::default()).is_some()
    }
}

#[test]
fn a_refined_ltag_chart_has_the_derivations_that_unify() {
    let shapes = [
        "S % { N! ! V+ % }",
        "S % { T % { N! ! } S @NA % { V+ % } }",
        "N % { V+ @NA % }",
        "S % { V+ % S* ! }",
        "N % { T % { N* ! } V+ % }",
        "V % { V+ % V % { V* ! N! ! } }",
        "T % { T* ! V+ % }",
    ];
    let (inputs, mut totals) = (strings(&["a", "b"], 4), [0; 2]);
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (mut text, mut entries) = (String::new(), BTreeSet::new());
        for (number, shape) in shapes.iter().enumerate() {
            let mut structures =
                |count| (0..count).map(|_| format!("[{}]", random_flat(rng, &["f", "g"]))).collect::<String>();
            let tokens = shape.split(' ').map(|token| match token {
                "%" => structures(2),
                "!" => structures(1),
                _ => token.to_owned(),
            });
            text += &format!("tree t{number}: {}\n", Vec::from_iter(tokens).join(" "));
            entries.extend((0..2).map(|_| {
                [
                    ["a", "b"][rng.usize(..2)].to_owned(),
                    format!("t{number}"),
                    ["", "f=x", "f=y", "f=x,g=y"][rng.usize(..4)].to_owned(),
                ]
            }));
        }
        text.extend(entries.iter().map(|[word, tree, features]| format!("word {word}: {tree} [{features}]\n")));
        let tag = Tag::new(&text, &Vec::from_iter(entries));
        let found = compare("g.tag", &text, &inputs, |tree| tag.unifies(tree));
        totals = [totals[0] + found[0], totals[1] + found[1]];
    }
    assert!(totals.iter().all(|&total| total > 1000), "{totals:?}");
}

#[test]
fn alto_s_feature_grammars_have_the_derivations_that_unify() {
    let folder = shared!("");
    let chasing = "jagt trans,hund np_n case=nom,hund np_n case=acc,hase np_n case=nom,hasen np_n case=acc,der det case=nom,den det case=acc,schnelle aux_adj case=nom,schnellen aux_adj case=acc";
    let verbs = ["nn", "wn", "nw"]
        .map(|tree| format!("likes alphanx0Vnx1_{tree} fin=yes,like alphanx0Vnx1_{tree} fin=no"))
        .join(",");
    let english = format!("{verbs},does aux,john pn,mary pn,book np,every det,whom whnp case=acc,who whnp case=nom");
    for (name, entries, longest) in [("chasing", chasing, 5), ("english", &english, 4)] {
        let entries = Vec::from_iter(
            entries.split(',').map(|entry| [0, 1, 2].map(|at| entry.split(' ').nth(at).unwrap_or("").to_owned())),
        );
        let (text, words) = (
            read(&format!("{folder}/tag/tulipac/{name}.tag")),
            BTreeSet::from_iter(entries.iter().map(|entry| entry[0].as_str())),
        );
        let tag = Tag::new(&text, &entries);
        let totals = compare("g.tag", &text, &strings(&Vec::from_iter(words), longest), |tree| tag.unifies(tree));
        assert!(totals[0] > 0 && totals[1] > totals[0], "{name}: {totals:?}");
    }
    let records = parse(
        &format!("{folder}/irtg/grammars/fcfg.irtg"),
        &[],
        "john sleeps\nchildren sleep\njohn sleep\nchildren sleeps\n",
    );
    assert_eq!(records[0]["parses"][0]["outputs"]["ft"], "[c1: [num: #1 sg], c2: [num: #1], num: #1]");
    assert_eq!(
        Vec::from_iter(records.iter().map(|record| &record["status"])),
        ["exact", "exact", "no-parse", "no-parse"]
    );
    assert_eq!(
        records[2]["reason"],
        "features clash in the rule `r1` over `john sleep`: <c2 num> is both `sg` and `pl`"
    );
    let records = parse(
        &format!("{folder}/irtg/grammars/ftag.irtg"),
        &["--interpretation", "string", "--count"],
        "john loves mary\nmary loves john\n",
    );
    assert_eq!([&records[0]["derivations"], &records[1]["derivations"]], ["1", "2"]);
}

#[test]
fn xtag_checks_agreement_and_case() {
    let folder = shared!("tag/xtag");
    let cases = [
        ("they sleeps", "they sleep", "`sleeps` and `they`", "<agr num> is both `sing` and `plur`"),
        ("him sleeps", "he sleeps", "`sleeps` and `him`", "<case> is both `nom` and `acc`"),
        ("she likes he", "she likes him", "`likes` and `he`", "<case> is both `acc` and `nom`"),
        ("he sleep", "I sleep", "`sleep` and `he`", "<agr 3rdsing>"),
        ("they be happy", "they are happy .", "start condition", "<mode>"),
        ("him sleep", "who does he like ?", "`sleep`", "is both"),
    ];
    let records = parse(
        &folder,
        &["--verify", "-n", "3"],
        cases.map(|(wrong, right, ..)| format!("{wrong}\n{right}\n")).concat(),
    );
    for (pair, (wrong, _, words, clash)) in records.chunks(2).zip(cases) {
        assert_eq!([&pair[0]["status"], &pair[1]["status"]], ["no-parse", "exact"], "{wrong}");
        assert!([words, clash].iter().all(|part| pair[0]["reason"].as_str().unwrap().contains(part)), "{}", pair[0]);
        assert!(pair.iter().all(|record| record["verified"] == true), "{pair:?}");
    }
    // The determiner has five entries for one tree.
    let record = &parse(&folder, &["--count", "--show-features"], "the dog sleeps")[0];
    assert!(
        record["derivations"] == "1" && record["parses"][0]["tree"].as_str().unwrap().contains("agr.num=sing"),
        "{record}"
    );
}

#[test]
fn structures_that_hold_the_whole_derivation_stay_packed_and_growing_ones_reach_a_limit() {
    let parser = |rules: &str| {
        let text = format!(
            "interpretation s: StringAlgebra\ninterpretation f: FeatureStructureAlgebra\nS! -> a\n[s] a\n[f] \"[n: sg]\"\n{rules}"
        );
        Parser::new(ReadOptions::new().read_str("g.irtg", &text).unwrap()).unwrap()
    };
    let binary = parser(
        "S -> r(S, S)\n[s] *(?1, ?2)\n[f] unify(unify(\"[n: #1, l: [n: #1], r: [n: #1]]\", emb_l(?1)), emb_r(?2))",
    );
    let count = binary.count(&binary.read(&["a"; 31].join(" ")), &Options::default()).unwrap();
    assert_eq!(count.derivations.unwrap(), "3814986502092304");
    assert_eq!(parser("S -> r(S) [0.5]\n[s] ?1\n[f] emb_l(?1)").parse("a", 3).parses.len(), 3);
    let growing =
        parser("S -> r(S) [0.5]\n[s] ?1\n[f] emb_l(?1)\nS -> t(S) [0.2]\n[s] ?1\n[f] proj_l(?1)").parse("a", 3);
    assert!(growing.status == Status::Limit && growing.reason.unwrap().contains("without end"));
}

#[test]
fn what_has_no_place_for_features_refuses_them() {
    let folder = Folder::new();
    for args in [&["parse", AGREEMENT, "--chain", "tts"][..], &["convert", AGREEMENT, "--to", "pmcfg"]] {
        let ran = cribble(args, "they sees");
        assert!(ran.out.is_empty() && ran.err.contains("--ignore-features"), "{}", ran.err);
        cribble(&[args, &["--ignore-features"]].concat(), "they sees").ok();
    }
    cribble(&["reestimate", AGREEMENT, "-o", &folder.path("new.tsv")], "they see").fails_with(1, ".lex");
}

#[test]
fn faults_in_a_tag_file_are_named_with_their_line() {
    let folder = Folder::new();
    folder.file("trees.tag", "/* shared */ tree t: S { V+ }\n#include 'g.tag'");
    let with = |text: &str| folder.file("g.tag", format!("#include \"trees.tag\" // first\n{text}"));
    assert_eq!(parse(&with("word 'ä': t"), &[], "ä")[0]["status"], "exact");
    for (text, cause) in [
        ("word a: u", "no tree `u`"),
        ("word a: <f>", "no family `f`"),
        ("tree t: S+", "already"),
        ("tree u: S { A }", "a leaf needs"),
        ("tree u: S { A! }", "no anchor"),
        ("tree u: S { A+ B* }", "unlike its root"),
        ("tree u: S @OA { A+ }", "`@NA`"),
        ("word a: t [f=a, f=b]", "twice"),
        ("lemma a: t [f=a] { word b: [f=b] }", "different values"),
        ("word a: t /* open", "expected `tree`"),
    ] {
        let ran = cribble(&["parse", &with(text)], "a");
        ["g.tag:2", cause].iter().for_each(|part| ran.fails_with(1, part));
    }
}

/// Each model with sentences that it has several parses for.
fn models() -> [(Model, [&'static str; 3]); 3] {
    let irtg = "interpretation s: StringAlgebra\ninterpretation f: FeatureStructureAlgebra\nS! -> r(S, S) [0.3]\n[s] *(?1, ?2)\n[f] unify(?1, ?2)\nS -> x [0.2]\n[s] a\n[f] \"[n: x]\"\nS -> y [0.4]\n[s] a\n[f] \"[n: y]\"\nS -> z [0.1]\n[s] b\n[f] \"[]\"";
    let tag = "tree s: S [][f=?f] { V+ [f=?f] } tree l: S [][f=?f] { V+ [f=?f] S* [f=?f] } tree r: S { S* V+ } word a: s [f=x] word a: s [f=y] word a: l [f=x] word b: r word b: l";
    let read = |name, text| ReadOptions::new().read_str(name, text).unwrap();
    [
        (read("g.irtg", irtg), ["a b a", "b a a b", "a"]),
        (read("g.tag", tag), ["a a b", "b a b", "a"]),
        (
            formats::read_model("corpora/english-ltag.tsv").unwrap(),
            ["Kim sees the owl with Sam", "Kim often sleeps", "Sam sees Kim"],
        ),
    ]
}

#[test]
fn sums_and_samples_follow_the_list() {
    for (model, [input, ..]) in models() {
        let (parser, scratch) = (Parser::new(model).unwrap(), &mut Scratch::default());
        let (sentence, all) = (parser.read(input), parser.parse(input, 1000).parses);
        let (sums, total) = (
            parser.marginals(&sentence, &Options::default(), scratch).unwrap(),
            all.iter().map(|parse| parse.weight).sum::<f64>(),
        );
        let entropy: f64 = all.iter().map(|parse| parse.weight / total).map(|share| -share * share.ln()).sum();
        assert!(
            all.len() > 1 && (sums.total_cost + total.ln()).abs() < 1e-8 && (sums.entropy - entropy).abs() < 1e-8,
            "{input}"
        );
        for &(rule, count) in &sums.rule_counts {
            let uses = all.iter().map(|parse| {
                parse.weight * parse.derivation().unwrap().preorder().filter(|&own| own == rule).count() as f64
            });
            assert!((uses.sum::<f64>() / total - count).abs() < 1e-8, "{input}");
        }
        let drawn = parser.try_parse(&sentence, &Options::best(4000).sample(1), scratch).unwrap().parses;
        for parse in &all {
            let times = drawn.iter().filter(|draw| draw.derivation() == parse.derivation()).count();
            assert!((times as f64 / 4000.0 - parse.weight / total).abs() < 0.03, "{input}");
        }
    }
}

#[test]
fn each_step_of_em_raises_the_likelihood_and_its_result_can_be_saved() {
    let folder = Folder::new();
    for ((mut model, inputs), name) in models().into_iter().zip(["new.irtg", "weights.lex", "new.tsv"]) {
        let (sentences, mut costs) = (inputs.map(Sentence::from_text), Vec::new());
        for _ in 0..6 {
            let step = Reestimator::new().step_model(&model, &sentences).unwrap();
            assert_eq!(step.parsed, 3);
            costs.push(step.total_cost);
            model = step.grammar;
        }
        // The first weights need not be probabilities.
        assert!(
            costs[1..].is_sorted_by(|one, next| next <= &(one + 1e-9)) && costs[5] < costs[1] && costs[5] > 0.0,
            "{name}: {costs:?}"
        );
        formats::saved(&model, None, folder.path(name).as_ref()).unwrap().write().unwrap();
        if !name.ends_with("lex") {
            let cost = |model| Parser::new(model).unwrap().parse(inputs[0], 1).parses[0].cost;
            assert!((cost(formats::read_model(folder.path(name)).unwrap()) - cost(model)).abs() < 1e-9);
        }
    }
    let weights = folder.path("agreement.lex");
    cribble(&["reestimate", AGREEMENT, "-o", &weights], "they see\nthey see\nthey see her\nshe sees\n").ok();
    let records = parse(AGREEMENT, &["--lexicon", &weights], "they see\nshe see\nthey see them\n");
    assert!((records[0]["parses"][0]["weight"].as_f64().unwrap() - 0.5 * 0.6).abs() < 1e-9, "{}", records[0]);
    assert_eq!([&records[1]["status"], &records[2]["status"]], ["no-parse"; 2]);
}

#[test]
fn em_reads_a_corpus_on_any_interpretations() {
    let folder = Folder::new();
    let grammar = folder.file("g.irtg", "interpretation s: StringAlgebra\ninterpretation g: graph.GraphAlgebra\nS! -> x [0.5]\n[s] a\n[g] \"(u<root> / x)\"\nS -> y [0.5]\n[s] a\n[g] \"(u<root> / y)\"\n");
    let corpus = "/// IRTG unannotated corpus file, v1.0\n///\n/// interpretation s: StringAlgebra\n/// interpretation g: GraphAlgebra\n\na\n(u<root> / x)\n\na\n(u<root> / x)\n\na\n(u<root> / x)\n\na\n(u<root> / y)\n";
    for (flags, weight) in
        [(&[][..], "[0.75]"), (&["--interpretation", "g"], "[0.75]"), (&["--interpretation", "s"], "[0.5]")]
    {
        let new = cribble(&[&["reestimate", &grammar], flags].concat(), corpus).ok();
        assert!(new.contains(&format!("x {weight}")), "{new}");
    }
}
