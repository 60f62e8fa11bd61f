//! Both rewriting algorithms on the Alpino trees. `cargo bench --bench rewrite`

mod support;

use std::time::Instant;

use cribble::formats;
use cribble::rewrite::{Algorithm, Rewriter, Rules};
use cribble::tree::Tree;
use support::SHARED;
use support::plot::rounded;

/// Rules that each relabel the tag of one word, drawn from the treebank's vocabulary.
fn lexicalised(trees: &[Tree], count: usize) -> Rules {
    let words = trees.iter().flat_map(Tree::tagged_words).filter(|(word, _)| word.chars().all(char::is_alphabetic));
    let mut pairs = Vec::from_iter(words.collect::<std::collections::BTreeSet<_>>());
    fastrand::Rng::with_seed(1).shuffle(&mut pairs);
    let rule = |(word, tag): (&str, Option<&str>)| Some(format!("({0} {word}) -> ({0}-{word} {word})\n", tag?));
    pairs.into_iter().filter_map(rule).take(count).collect::<String>().parse().expect("rules")
}

fn compare(name: &str, rules: &Rules, trees: &[Tree]) {
    let run = |algorithm| {
        let (mut trees, clock) = (trees.to_vec(), Instant::now());
        let mut rewriter = Rewriter::new(rules, algorithm);
        let applications: usize = trees.iter_mut().map(|tree| rewriter.rewrite(tree)).sum();
        (clock.elapsed().as_secs_f64() * 1e3, applications, trees.iter().map(Tree::to_string).collect::<Vec<_>>())
    };
    let pairs: Vec<_> = (0..3)
        .map(|_| [Algorithm::Naive, Algorithm::Automaton].map(run))
        .inspect(|[naive, fast]| assert!(naive.2 == fast.2))
        .collect();
    let [naive, fast] = [0, 1].map(|at| support::median(pairs.iter().map(|pair| pair[at].0).collect()));
    println!(
        "| {} {name} | {} | {} | {} | {}× |",
        rules.len(),
        pairs[0][0].1,
        rounded(naive),
        rounded(fast),
        rounded(naive / fast)
    );
}

fn main() {
    let path = format!("{SHARED}/data/treebanks/alpino-train.export");
    let read = |path: &str| formats::read_treebank([path]).collect::<Result<Vec<Tree>, _>>().expect("trees");
    let (gold, learnt) = (read(&path), support::path("alpino.rewrites"));
    support::cribble(1, &["learn-rewrites", &path, "--rules", "3000", "--min-gain", "1", "-o", &learnt]);
    let first: Vec<Tree> =
        gold.iter().map(|tree| cribble::rewrite::right_branching(&cribble::Sentence::of_tree(tree, true))).collect();
    println!("| Rules | Applications | Naive, ms | Automaton, ms | Ratio |\n| --- | --- | --- | --- | --- |");
    for count in [300, 3000] {
        let mut rules = formats::read_rewrites(&learnt).expect("rules");
        rules.truncate(count);
        compare("learnt", &rules, &first);
        compare("lexicalised", &lexicalised(&gold, count), &gold);
    }
}
