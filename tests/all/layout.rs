//! Imports point one way, as in `docs/modules.svg`.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. A module may import those in earlier rows, and not those beside it.
type Order = &'static [&'static [&'static str]];

const MODULES: Order = &[
    &["util"],
    &["grammar"],
    &["tree", "sgraph", "forest"],
    &["query"],
    &["chart", "irtg", "latent", "ltag"],
    &["parser", "treebank", "rewrite"],
    &["training"],
    &["formats"],
    &["experiment", "trace"],
    &["cli"],
];

const FORMATS: Order =
    &[&["text"], &["automata", "chains", "compiled", "grammars", "irtg", "ltag", "treebanks"], &["models"]];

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
    const TEXT_ON_TOP: Order =
        &[&["automata", "chains", "compiled", "grammars", "irtg", "ltag", "treebanks"], &["models"], &["text"]];
    let faults = faults("src/formats/mod.rs", "crate::formats::", TEXT_ON_TOP);
    assert!(!faults.is_empty() && faults.iter().all(|fault| fault.ends_with("imports `text`")), "{faults:?}");
    assert_eq!(heads("{a::{b, c}, d};"), ["a", "d"]);
    assert_eq!(origin("pub use parser::{Engine, Parser};", "Parser"), "parser");
}
