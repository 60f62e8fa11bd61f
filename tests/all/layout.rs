//! Imports point one way, as in `docs/modules.svg`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. A module may import those in earlier rows, and not those beside it.
type Order = &'static [&'static [&'static str]];

const MODULES: Order = &[
    &["util"],
    &["grammar", "features"],
    &["tree", "sgraph", "forest"],
    &["query"],
    &["annotation", "chart", "irtg", "latent", "ltag"],
    &["parser", "treebank", "rewrite"],
    &["training"],
    &["formats"],
    &["experiment", "trace"],
    &["cli"],
];

const FORMATS: Order =
    &[&["text"], &["automata", "chains", "compiled", "grammars", "irtg", "ltag", "treebanks"], &["inputs", "models"]];

fn row(order: Order, module: &str) -> Option<usize> {
    order.iter().position(|row| row.contains(&module))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(&path).flat_map(sources).collect()
    } else {
        Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then_some(path))
    }
}

/// Links in documentation may point anywhere.
fn without_comments(source: &str) -> String {
    source.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn first_name(text: &str) -> &str {
    text.trim_start().split(|next: char| !next.is_alphanumeric() && next != '_').next().unwrap()
}

/// The name that a path starts with, or that of each path in a group such as `{a::b, c}`.
fn heads(path: &str) -> Vec<&str> {
    if !path.starts_with('{') {
        return vec![first_name(path)];
    }
    let mut names = Vec::new();
    let mut depth = 0;
    for (at, next) in path.char_indices() {
        match next {
            '{' => depth += 1,
            '}' if depth == 1 => break,
            '}' => depth -= 1,
            _ => {}
        }
        if depth == 1 && matches!(next, '{' | ',') {
            names.push(first_name(&path[at + 1..]));
        }
    }
    names
}

/// The module that `name` comes from, if the `root` of the modules exports it again.
fn origin<'a>(root: &'a str, name: &'a str) -> &'a str {
    let exports = root.split(" use ").skip(1).map(|rest| rest.split(';').next().unwrap());
    let mut with_name = exports.filter(|export| export.split([':', '{', ',', '}']).any(|part| part.trim() == name));
    with_name.next().map_or(name, first_name)
}

/// The forbidden imports among the modules beside `root_file`, whose paths start with `prefix`.
fn faults(root_file: &str, prefix: &str, order: Order) -> Vec<String> {
    let root_file = Path::new(env!("CARGO_MANIFEST_DIR")).join(root_file);
    let folder = root_file.parent().unwrap();
    let root = without_comments(&fs::read_to_string(&root_file).unwrap());
    let mut faults = Vec::new();
    for entry in entries(folder).filter(|entry| *entry != root_file && !entry.ends_with("main.rs")) {
        let module = entry.file_stem().unwrap().to_str().unwrap();
        for file in sources(entry.clone()) {
            let own_row = row(order, module).unwrap_or_else(|| panic!("give `{module}` a place in the order"));
            let depth = file.strip_prefix(folder).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            let upwards = "super::".repeat(depth);
            let code = without_comments(&fs::read_to_string(&file).unwrap());
            let paths = code.split(prefix).skip(1).chain(code.split(&upwards).skip(1));
            for name in paths.flat_map(heads) {
                let imported = if row(order, name).is_some() { name } else { origin(&root, name) };
                if imported != module && row(order, imported).is_some_and(|row| row >= own_row) {
                    faults.push(format!("{} imports `{imported}`", file.display()));
                }
            }
        }
    }
    faults
}

#[test]
fn modules_import_only_those_below_them() {
    assert_eq!(faults("src/lib.rs", "crate::", MODULES), [""; 0]);
}

#[test]
fn formats_import_only_those_below_them() {
    assert_eq!(faults("src/formats/mod.rs", "crate::formats::", FORMATS), [""; 0]);
}

#[test]
fn a_wrong_order_is_noticed() {
    const TEXT_ON_TOP: Order = &[
        &["automata", "chains", "compiled", "grammars", "irtg", "ltag", "treebanks"],
        &["inputs", "models"],
        &["text"],
    ];
    let faults = faults("src/formats/mod.rs", "crate::formats::", TEXT_ON_TOP);
    assert!(!faults.is_empty() && faults.iter().all(|fault| fault.ends_with("imports `text`")), "{faults:?}");
    assert_eq!(heads("{a::{b, c}, d};"), ["a", "d"]);
    assert_eq!(origin("pub use parser::{Engine, Parser};", "Parser"), "parser");
}

/// The paths in a `use` tree such as `a::{b, c::{d, e}}`.
fn expanded(tree: &str) -> Vec<String> {
    let (mut prefixes, mut current, mut paths) = (vec![String::new()], String::new(), Vec::new());
    for next in tree.chars().filter(|next| !next.is_whitespace()).chain([',']) {
        match next {
            '{' => prefixes.push(prefixes.last().unwrap().clone() + &std::mem::take(&mut current)),
            ',' | '}' => {
                paths.extend(
                    (!current.is_empty()).then(|| prefixes.last().unwrap().clone() + &std::mem::take(&mut current)),
                );
                prefixes.truncate(prefixes.len() - usize::from(next == '}'));
            }
            _ => current.push(next),
        }
    }
    paths
}

/// The pairs of files that import each other, among a crate's files by their module paths.
fn mutual_imports(files: &BTreeMap<Vec<String>, String>) -> Vec<String> {
    let imports = |(module, source): (&Vec<String>, &String)| {
        let code = without_comments(source.split("#[cfg(test)]\nmod tests {").next().unwrap());
        let paths = code
            .split("use ")
            .skip(1)
            .filter(|rest| !rest.split(';').next().unwrap().contains(['(', '"', '<']))
            .flat_map(|rest| expanded(rest.split(';').next().unwrap()));
        let resolve = |path: String| {
            let mut reached = module.clone();
            for step in path.split("::") {
                match step {
                    "crate" => reached.clear(),
                    "super" => _ = reached.pop(),
                    "self" => {}
                    _ if files.contains_key(&[&reached[..], &[step.to_owned()]].concat()) => {
                        reached.push(step.to_owned())
                    }
                    _ => break,
                }
            }
            (module.join("::"), reached.join("::"))
        };
        paths.map(resolve).collect::<Vec<_>>()
    };
    let edges: BTreeSet<(String, String)> = files.iter().flat_map(imports).collect();
    let mutual = edges.iter().filter(|(one, other)| one < other && edges.contains(&(other.clone(), one.clone())));
    mutual.map(|(one, other)| format!("`{one}` and `{other}`")).collect()
}

#[test]
fn no_two_files_import_each_other() {
    for root in ["src", "approximations/src", "python/src"] {
        let module = |file: PathBuf| {
            let steps = file.strip_prefix(root).unwrap().with_extension("");
            let steps = steps.iter().map(|step| step.to_str().unwrap().to_owned());
            (steps.filter(|step| step != "mod" && step != "lib").collect(), fs::read_to_string(file).unwrap())
        };
        assert_eq!(mutual_imports(&sources(root.into()).into_iter().map(module).collect()), [""; 0], "{root}");
    }
    let file = |name: &str, source: &str| (vec![name.to_owned()], source.to_owned());
    let knot = [file("a", "use super::{b::B, c};"), file("b", "use crate::a::A;"), file("c", "use std::fs;")];
    assert_eq!(mutual_imports(&knot.into()), ["`a` and `b`"]);
}

#[test]
fn no_folder_has_over_fourteen_source_files() {
    let mut open: Vec<PathBuf> =
        ["src", "approximations/src", "python/src", "python/cribble"].map(PathBuf::from).into();
    while let Some(folder) = open.pop() {
        let is_source =
            |file: &PathBuf| file.extension().is_some_and(|last| ["rs", "py", "pyi"].iter().any(|end| last == *end));
        assert!(entries(&folder).filter(is_source).count() <= 14, "{}", folder.display());
        open.extend(entries(&folder).filter(|entry| entry.is_dir()));
    }
}
