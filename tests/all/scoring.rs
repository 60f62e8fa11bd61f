//! `eval` follows EVALB on Penn brackets and disco-dop on the other formats.

use serde_json::Value;

use crate::support::{Folder, Ran, cribble};

fn eval(gold: &str, parsed: &str, parameters: &str, flags: &[&str]) -> Ran {
    let folder = Folder::new();
    let [gold, parameters] = [folder.file("gold", gold), folder.file("p.prm", parameters)];
    cribble(&[&["eval", &gold, "-", "--params", &parameters, "--format", "json"], flags].concat(), parsed)
}

fn scores(gold: &str, parsed: &str, parameters: &str) -> Value {
    eval(gold, parsed, parameters, &[]).records().remove(0)
}

fn brackets(scores: &Value) -> [u64; 3] {
    ["gold_brackets", "parsed_brackets", "matched_brackets"].map(|field| scores[field].as_u64().unwrap())
}

fn sentences(scores: &Value) -> [u64; 3] {
    ["sentences", "skipped_sentences", "error_sentences"].map(|field| scores[field].as_u64().unwrap())
}

#[test]
fn equal_labels_are_pairs_for_evalb_and_classes_for_disco_dop() {
    let parameters = "DELETE_LABEL R\nEQ_LABEL A B\nEQ_LABEL B C\nEQ_LABEL T U\n";
    let penn = scores("(R (A (T x)) (A (T y)))", "(R (B (U x)) (C (T y)))", parameters);
    assert_eq!((brackets(&penn), &penn["tag_accuracy"]), ([2, 2, 1], &100.0.into()));
    let indexed = scores("(R (A (T 0=x)) (A (T 1=y)))", "(R (B (U 0=x)) (C (T 1=y)))", parameters);
    assert_eq!((brackets(&indexed), &indexed["tag_accuracy"]), ([2, 2, 2], &50.0.into()));
}

#[test]
fn a_label_equal_to_a_deleted_one_goes_but_such_a_tag_stays() {
    let found = scores("(S (A (A x)) (T y))", "(S (B (A x)) (U y))", "DELETE_LABEL B\nEQ_LABEL A B\n");
    assert_eq!((brackets(&found), &found["tag_accuracy"]), ([1, 1, 1], &50.0.into()));
}

#[test]
fn a_quote_that_only_one_tree_loses_is_put_back() {
    let [gold, parsed] = ["(S (NP (N dogs) (POS ')) (N food))", "(S (NP (N dogs)) (Q ') (N food))"];
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_LABEL Q\nQUOTE_LABEL Q\nQUOTE_LABEL POS\n")), [2, 2, 1]);
    assert_eq!(sentences(&scores(gold, parsed, "DELETE_LABEL Q\n")), [0, 0, 1]);
}

#[test]
fn failed_parses_are_skipped_and_counted() {
    let tree = "(S (N owls) (V hoot))\n";
    for failure in ["\n", "(())\n", "()\n"] {
        for place in 0..3 {
            let mut parsed = [tree; 3];
            parsed[place] = failure;
            let ran = eval(&tree.repeat(3), &parsed.concat(), "LABELED 1\n", &[]);
            assert_eq!(sentences(&ran.records()[0]), [2, 1, 0], "{parsed:?}");
            assert!(ran.err.contains("1 without a parse"), "{ran:?}");
        }
    }
}

#[test]
fn max_error_bounds_the_sentences_with_other_words() {
    let run = |count| eval(&"(S (N a))\n".repeat(count), &"(S (N b))\n".repeat(count), "MAX_ERROR 1\n", &[]);
    assert_eq!(sentences(&run(2).records()[0]), [0, 0, 2]);
    run(3).fails_with(1, "MAX_ERROR 1");
}

#[test]
fn export_trees_are_paired_by_id_and_tags_by_their_category() {
    let tree = |id: u32, tag: &str| format!("#BOS {id}\nw{id} {tag} -- -- 500\n#500 NP -- -- 0\n#EOS {id}\n");
    let gold = [tree(4, "N(ev)"), tree(5, "N"), tree(6, "V-HD")].concat();
    let found = scores(&gold, &[tree(6, "V"), tree(4, "N[ev]")].concat(), "LABELED 1\n");
    assert_eq!((sentences(&found), &found["tag_accuracy"]), ([2, 1, 0], &100.0.into()));
}

#[test]
fn disc_only_counts_the_sentences_with_a_gap() {
    let trees = "(S (A 0=x) (B 1=y))\n(S (P (A 0=x) (C 2=z)) (B 1=y))\n";
    let found = scores(trees, trees, "DISC_ONLY 1\n");
    assert_eq!((sentences(&found), brackets(&found)), ([1, 0, 0], [1, 1, 1]));
}

#[test]
fn deleted_words_may_be_missing_and_count_for_length() {
    for (gold, parsed) in
        [("(S (-NONE- *) (V go) (P !))", "(S (V go))"), ("(S (-NONE- 0=*) (V 1=go) (P 2=!))", "(S (V 0=go))")]
    {
        let parameters = "CUTOFF_LEN 2\nDELETE_LABEL -NONE-\nDELETE_LABEL P\n";
        let found = scores(gold, parsed, parameters);
        assert_eq!((brackets(&found), brackets(&found["up_to_cutoff"])), ([1, 1, 1], [0, 0, 0]));
        let found = scores(gold, parsed, &format!("{parameters}DELETE_LABEL_FOR_LENGTH -NONE-\n"));
        assert_eq!(brackets(&found["up_to_cutoff"]), [1, 1, 1]);
    }
}

#[test]
fn names_count_as_the_file_spells_them() {
    assert_eq!(brackets(&scores("( (S (V go)))", "(ROOT (S (V go)))", "DELETE_LABEL ROOT\n")), [2, 1, 1]);
    let [gold, parsed] = ["(S (P (L -LRB-) (N a)) (N b))", "(S (L -LRB-) (P (N a)) (N b))"];
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_WORD (\n")), [2, 2, 1]);
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_WORD -LRB-\n")), [2, 2, 2]);
}

#[test]
fn a_word_s_spelling_does_not_follow_its_tag_s() {
    let [gold, parsed] = ["(S (P (-LRB- 0=#LRB#) (N 1=a)) (N 2=b))", "(S (-LRB- 0=#LRB#) (P (N 1=a)) (N 2=b))"];
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_WORD (\n")), [2, 2, 2]);
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_WORD -LRB-\n")), [2, 2, 1]);
    assert_eq!(brackets(&scores(gold, parsed, "DELETE_LABEL -LRB-\n")), [2, 2, 2]);
}

#[test]
fn a_word_does_not_stand_for_a_deleted_one_that_it_equals() {
    let parameters = "DELETE_LABEL P\nEQ_WORD x y\n";
    assert_eq!(brackets(&scores("(S (P 0=x) (N 1=y))", "(S (N 0=y))", parameters)), [1, 1, 1]);
    assert_eq!(brackets(&scores("(S (N 0=x) (P 1=!))", "(S (N 0=y) (P 1=!))", parameters)), [1, 1, 1]);
}

#[test]
fn ignored_keys_get_a_warning() {
    let [penn, indexed] = ["(S (V go))", "(S (V 0=go))"];
    for (tree, line, flags) in
        [(penn, "TED 1", &[][..]), (penn, "DELETE_WORD go", &["--like", "evalb"]), (indexed, "QUOTE_LABEL POS", &[])]
    {
        let ran = eval(tree, tree, line, flags);
        assert!(ran.err.contains(&format!("{} is ignored", line.split(' ').next().unwrap())), "{ran:?}");
        assert_eq!(brackets(&ran.records()[0]), [1, 1, 1]);
    }
    eval(penn, penn, "DELETE_LABLE S", &[]).fails_with(1, "expected a keyword");
    assert_eq!(eval(penn, penn, "DEBUG 0\nMAX_ERROR 10\n", &[]).err, "");
}

#[test]
fn an_empty_file_of_parameters_or_head_rules_gets_a_warning() {
    let tree = "(S (V go))";
    assert!(eval(tree, tree, "\n", &[]).err.contains("p.prm: the file is empty"));
    let folder = Folder::new();
    let ran = cribble(&["extract", "-", "--to", "pmcfg", "--head-rules", &folder.file("heads", "")], tree);
    assert!(ran.code == 0 && ran.err.contains("heads: the file is empty"), "{ran:?}");
}
