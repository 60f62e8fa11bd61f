//! The derivations of a treebank's trees.

use cribble::formats::{ReadOptions, read_head_rules, read_treebank};
use cribble::tree::Tree;
use cribble::treebank::{Deriver, Extractor, HeadRules, Punctuation, Settings, Terminals};
use cribble::{Options, Parser, Scratch};

use crate::support::shared;

fn trees(path: &str) -> Vec<Tree> {
    read_treebank([path]).map(Result::unwrap).collect()
}

fn extract(trees: &[Tree], settings: Settings, heads: HeadRules) -> cribble::grammar::Grammar {
    let mut extractor = Extractor::new(settings).head_rules(heads);
    trees.iter().for_each(|tree| extractor.add(tree.clone()));
    extractor.grammar().unwrap()
}

#[test]
fn a_gold_derivation_is_among_the_parses_with_its_cost_and_its_tree() {
    let trees = trees("corpora/german.export");
    for (terminals, punctuation, binarize) in [
        (Terminals::Words, Punctuation::Move, true),
        (Terminals::Tags, Punctuation::Keep, true),
        (Terminals::Tags, Punctuation::Remove, false),
    ] {
        let mut settings = Settings::default();
        (settings.terminals, settings.punctuation, settings.binarize) = (terminals, punctuation, binarize);
        let grammar = extract(&trees, settings, HeadRules::default());
        let (deriver, parser) = (Deriver::new(&grammar), Parser::new(grammar.clone()).unwrap());
        for tree in &trees {
            let (gold, sentence) = (deriver.derivation(tree).unwrap(), parser.sentence_of(tree));
            let outcome = parser.parse_with(&sentence, &Options::best(1000), &mut Scratch::default());
            let parse = outcome.parses.iter().find(|parse| parse.derivation() == Some(&gold)).unwrap();
            let cost: f64 = gold.preorder().map(|rule| grammar.rule(rule).cost()).sum();
            assert!((parse.cost - cost).abs() < 1e-6);
            if punctuation != Punctuation::Remove {
                assert_eq!(parser.tree(parse, &sentence).to_string(), deriver.grammar_tree(tree).to_string());
                let [mut spans, mut paid] = [deriver.labelled_spans(tree), grammar.labelled_spans(&gold)];
                for list in [&mut spans, &mut paid] {
                    list.sort_by_key(|(label, span)| (label.clone(), span.start, span.end));
                }
                assert_eq!(spans, paid);
            }
        }
    }
}

#[test]
fn the_gold_derivations_count_the_rules_as_extraction_did() {
    let folder = shared!("treebanks");
    let trees = trees(&format!("{folder}/pcc-dev.export"));
    let heads = read_head_rules(format!("{folder}/negra.headrules")).unwrap();
    let mut settings = Settings::default();
    settings.terminals = Terminals::Tags;
    let grammar = extract(&trees, settings, heads.clone());
    let deriver = Deriver::new(&grammar).head_rules(heads);
    let mut uses = vec![0.0; grammar.rules().len()];
    let mut totals = vec![0.0; grammar.nonterminals().len()];
    for tree in &trees {
        for rule in deriver.derivation(tree).unwrap().preorder() {
            uses[rule] += 1.0;
            totals[grammar.rule(rule).lhs().index()] += 1.0;
        }
    }
    for rule in grammar.rules() {
        assert!((rule.weight() - uses[rule.number()] / totals[rule.lhs().index()]).abs() < 1e-12, "{rule}");
    }
    let own_heads = Deriver::new(&grammar);
    assert!(trees.iter().all(|tree| own_heads.derivation(tree).is_ok()));
    let without_heads = Deriver::new(&grammar).head_rules(HeadRules::default());
    assert!(trees.iter().any(|tree| without_heads.derivation(tree).is_err()));
}

#[test]
fn a_written_grammar_takes_trees_in_its_own_symbols() {
    let text = "initial: [S]
        S → [[Var 1 0, T b, Var 0 0, Var 1 1]] (B, A)
        A → [[T a], [T d]] () # 0.25
        A → [[T a], [T d]] () # 0.5
        B → [[T c]] ()";
    let parser = Parser::new(ReadOptions::new().read_str("grammar.pmcfg", text).unwrap()).unwrap();
    let deriver = Deriver::new(parser.grammar().unwrap());
    let best = &parser.parse("a b c d", 1).parses[0];
    let mut tree = parser.tree(best, &cribble::Sentence::from_text("a b c d"));
    assert_eq!(deriver.derivation(&tree).unwrap().preorder().collect::<Vec<_>>(), [0, 3, 2]);

    tree.add_word(Tree::ROOT, 4, "a");
    assert!(deriver.derivation(&tree).unwrap_err().to_string().contains(r#"no rule `S → A "b" B "a"`"#));
    assert!(deriver.derivation(&Tree::new("S")).unwrap_err().to_string().contains("no word"));
}
