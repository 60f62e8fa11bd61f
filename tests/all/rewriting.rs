//! `cribble rewrite` and `cribble learn-rewrites`.

use cribble::rewrite::{Algorithm, Rewriter, Rules};
use cribble::tree::Tree;
use fastrand::Rng;

use crate::support::{Folder, cribble, read, shared};

#[test]
fn what_rules_mean() {
    let cases = [
        ("(A B (C D E)) -> (A (C B D) E)", "(A (B x y) (C D (E z)))", "(A (C (B x y) D) (E z))"),
        ("(A B) -> (C B)", "(S (A B B) (A B))", "(S (A B B) (C B))"),
        ("(A _ _) -> (A X _) % relabels", "(A (B b) (C c))", "(A (X b) (C c))"),
        // Once at each node, and not at the nodes that it has made.
        ("A -> (A A)", "(A (A a))", "(A (A (A (A a))))"),
        // A match further up that the rule itself has created, and one that it has destroyed.
        ("(A B) -> (B B)", "(A (A (A B)))", "(B (B (B B)))"),
        ("(A (A _)) -> (B _)", "(A (A (A x)))", "(A (B x))"),
        ("(B x) -> (C x)\n(A x) -> (B x)", "(S (A x) (B x))", "(S (B x) (C x))"),
        ("(X _) -> _\n($-LRB- -LRB-) -> (P -LRB-)", "(S (X (Y y))\n ($-LRB- -LRB-) (E))", "(S (Y y) (P -LRB-) (E))"),
        ("(S (V _ _) _) -> (S _ (W _ _))", "(S (B 1=b) (V (A 0=a) (C 2=c)))", "(S (A 0=a) (W (B 1=b) (C 2=c)))"),
    ];
    let folder = Folder::new();
    for ((rules, tree, expected), algorithm) in cases.iter().flat_map(|case| [(case, "automaton"), (case, "naive")]) {
        assert_eq!(
            cribble(&["rewrite", &folder.file("rules", rules), "--algorithm", algorithm], tree).ok().trim_end(),
            *expected,
            "{rules}"
        );
    }
    let rules = folder.file("rules", "% one\n(A B) -> (B B)");
    cribble(&["rewrite", &rules, "--trace"], "(S x)\n(A (A B))")
        .fails_with(0, "tree 2: rule 1 (line 2) at 1: (A B) -> (B B)\ntree 2: rule 1 (line 2) at the root");
    cribble(&["rewrite", &rules], "(S x)\n(A (A B)").fails_with(1, "standard input:2: this tree is never closed");
    for (rules, message) in [
        ("\n(A B C) -> (A B)", "rules:2: the left side has 2 leaves and the right side 1"),
        ("(A B) -> (A B", "rules:1:14: expected `)`"),
        ("(_ B) -> (A B)", "rules:1:2: only a leaf"),
    ] {
        cribble(&["rewrite", &folder.file("rules", rules)], "").fails_with(1, message);
    }
}

fn random_tree(rng: &mut Rng, leaves: usize, leaf: &mut dyn FnMut(&mut Rng) -> String) -> String {
    if leaves == 1 && rng.usize(..4) > 0 {
        return leaf(rng);
    }
    let (mut text, mut left) = (format!("({}", ["A", "A", "B"][rng.usize(..3)]), leaves);
    while left > 0 {
        let own = rng.usize(1..=left);
        left -= own;
        text += &format!(" {}", random_tree(rng, own, leaf));
    }
    text + ")"
}

#[test]
fn both_algorithms_agree_on_rules_that_overlap_and_feed_each_other() {
    let mut applications = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let rule = |_| {
            let (leaves, label) =
                (rng.usize(1..=3), &mut |rng: &mut Rng| ["A", "B", "_", "_", "_"][rng.usize(..5)].to_owned());
            format!("{} -> {}\n", random_tree(rng, leaves, label), random_tree(rng, leaves, label))
        };
        let rules: Rules = (0..6).map(rule).collect::<String>().parse().unwrap();
        let [mut fast, mut naive] =
            [Algorithm::Automaton, Algorithm::Naive].map(|algorithm| Rewriter::new(&rules, algorithm));
        for words in [3, 9, 25] {
            let mut positions: Vec<usize> = (0..words).collect();
            (seed % 2 == 0).then(|| rng.shuffle(&mut positions));
            let text = random_tree(rng, words, &mut |rng| {
                format!("{}={}", positions.pop().unwrap(), ["A", "B", "c"][rng.usize(..3)])
            });
            let mut trees: [Tree; 3] = [(); 3].map(|()| text.parse().unwrap());
            let trace = naive.trace(&mut trees[0]);
            assert_eq!(
                (fast.rewrite(&mut trees[1]), &fast.trace(&mut trees[2])),
                (trace.len(), &trace),
                "seed {seed}:\n{rules}{text}"
            );
            assert!(
                trees.iter().all(|tree| tree.to_string() == trees[0].to_string() && tree.leaves().len() == words),
                "seed {seed}:\n{rules}{text}"
            );
            applications += trace.len();
        }
    }
    assert!(applications > 20_000);
}

fn f1(gold: &str, parsed: impl AsRef<[u8]>) -> f64 {
    cribble(&["eval", gold, "-", "--format", "json"], parsed).records()[0]["f1"].as_f64().unwrap()
}

#[test]
fn learnt_rules_parse_unseen_sentences() {
    let (data, folder) = (shared!("treebanks"), Folder::new());
    let (rules, dev) = (folder.path("rules"), format!("{data}/pcc-dev.export"));
    cribble(&["learn-rewrites", &format!("{data}/pcc-train.export"), "--rules", "150", "-o", &rules], "").ok();
    let tagged = cribble(&["convert", &dev, "--to", "tagged"], "").ok();
    let [fast, naive] = ["automaton", "naive"].map(|algorithm| {
        cribble(&["rewrite", &rules, "--input-format", "tagged", "--algorithm", algorithm], &tagged).ok()
    });
    assert!(fast == naive && read(&rules).lines().count() == 150 && f1(&dev, &fast) > 35.0, "{}", f1(&dev, &fast));
    assert_eq!(fast, cribble(&["rewrite", &rules, &dev, "--right-branching", "--format", "bracket"], "").ok());
}

#[test]
fn learning_undoes_a_systematic_error() {
    let (folder, gold) = (Folder::new(), "corpora/german.export");
    let spoilt = folder
        .file("spoilt", cribble(&["rewrite", &folder.file("rules", "(NP ART NN) -> (PP (X ART) NN)"), gold], "").ok());
    let rules = folder.file("rules", cribble(&["learn-rewrites", gold, "--parsed", &spoilt], "").ok());
    assert!(f1(gold, read(&spoilt)) < 80.0 && f1(gold, cribble(&["rewrite", &rules, &spoilt], "").ok()) == 100.0);
}

#[test]
fn annotation_stays_with_the_nodes_that_stay() {
    let folder = Folder::new();
    let tree = "#BOS 1\na A -- HD 500 SB 501\nb B -- HD 501 OA 500\n#500 X -- MO 501\n#501 S -- -- 0\n#EOS 1\n";
    let rewritten = |rule: &str| {
        let out = cribble(&["rewrite", &folder.file("r", rule), "--format", "export"], tree).ok();
        out.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let (relabelled, flattened) = (rewritten("(X A) -> (Y A)"), rewritten("(S (X A) B) -> (S A B)"));
    assert!(relabelled.contains("B -- HD 501 OA 500 #500 -- Y -- MO 501"), "{relabelled}");
    assert!(flattened.contains("A -- HD 501 SB 501 b -- B -- HD 501 #501"), "{flattened}");
}
