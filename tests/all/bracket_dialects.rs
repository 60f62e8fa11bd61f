//! Brackets as treebanks and parsers write them: read where that is certain, and else refused with the cause.

use crate::support::{Folder, Ran, cribble};

fn run(input: &str, format: &str) -> Ran {
    cribble(&["convert", "-", "--to", format], input)
}

#[test]
fn notes_markup_and_traces_are_no_words() {
    for (trees, tagged) in [
        (r"(S (P \() (N tea) (P \)))", "(/P tea/N )/P\n"),
        (r"(S (X (Y \)) (N tea))", "\\/Y tea/N\n"),
        ("(S (N tea) (;) (V helps) (!))", "tea/N ;/; helps/V !/!\n"),
        (
            "( (META (ID-LOCAL a,1) (URL x)) (S (pn San José (lemma San José)) (v sofa (lemma s) (exp_seg s-a))))",
            "San#x20;José/pn sofa/v\n",
        ),
        (
            "( (IP (N Suður-land-suður-land) (V reis-rísa) (. .-.)) (ID A,1))\n( (IP (N ár-ár)) (ID A,2))",
            "Suður-land/N reis/V ./.\nár/N\n",
        ),
        ("( (IP (N ice-cream) (V melts) (. .)) (ID A,1))", "ice-cream/N melts/V ./.\n"),
        (
            "<DOC>\n<DATE>1 (May)</DATE>\n<S ID=7>\n( (IP (NN 茶)) )\n</S>\n<s> (IP (NN 水)) </s>\n</DOC>\n",
            "茶/NN\n水/NN\n",
        ),
        ("(S (NN-SB##lem=Tee|n=sg## Tee) (X## a))", "Tee/NN-SB a/X##\n"),
        ("(S (NP *) (VP said (SBAR 0 (S it cost 5 *U*)) (NP *T*-3)))", "said/-- it/-- cost/-- 5/--\n"),
        ("(E (E 0) * (E *grin*))", "0/E */-- *grin*/E\n"),
        ("(S (NP the dog) (VP ran off))", "the/-- dog/-- ran/-- off/--\n"),
    ] {
        assert_eq!(run(trees, "tagged").ok(), tagged);
    }
    assert!(run("(S (N##lem=thé|n=p## thés))", "export").ok().contains("thés\tthé\tN\tn=p\t"));
    let doubtful = "(S (,) (T 0=*T*-1) (T 1=x))\n";
    assert_eq!(run(&run(doubtful, "bracket").ok(), "discbracket").ok(), doubtful);
}

#[test]
fn what_would_give_wrong_words_is_named() {
    for (trees, cause) in [
        ("(NP :Det (D :t \"a\") :Head (N :t \"cup\"))", "PENMAN"),
        ("(S (NP 차/NNG + 를/JKO) (VP 마시/VV))", "Sejong"),
        ("(S (NP a/DT cup/NN) fell/VBD)", "`a/DT`"),
        ("(S (nc tazas taza) (v son ser))", "lemma"),
        ("(S (N tea)) (p=1e-05)", "weight"),
        ("(S (N tea))\n-3.5\n(S (N tea))", ":2:1: expected `(` to start a tree, but this is a parser's n-best list"),
        ("0.25 (S (N tea))", "n-best"),
    ] {
        run(trees, "tokens").fails_with(1, cause);
    }
}

#[test]
fn failed_parses_keep_their_places() {
    let [a, b] = ["(S (N a))\n", "(S (N b))\n"];
    let with_failures = format!("\n{a}\n\n{b}{a}\n");
    assert_eq!(run(&with_failures, "bracket").ok(), with_failures);
    assert_eq!(run(&with_failures, "tokens").ok(), "\na\n\n\nb\na\n\n");
    assert_eq!(cribble(&["rewrite", "corpora/noun-phrases.rewrites"], &with_failures).ok(), with_failures);
    assert_eq!(run("(S (N 0=a))\n\n(S (N 0=b))\n", "tokens").ok(), "a\n\nb\n");
    assert_eq!(run(&format!("{a}(())\n{b}"), "bracket").ok(), format!("{a}(ROOT)\n{b}"));
    for spaced in [format!("{a}\n{b}\n{a}\n"), format!("{a}{b}{a}\n\n"), format!("(S\n (N a))\n\n{b}{a}")] {
        assert_eq!(run(&spaced, "tokens").ok(), "a\nb\na\n");
    }
    run(&with_failures, "export").fails_with(1, "--empty-lines");
    for (meaning, last) in [("failures", "#EOS 6\n"), ("spacing", "#EOS 3\n")] {
        assert!(
            cribble(&["convert", "-", "--to", "export", "--empty-lines", meaning], &with_failures).ok().ends_with(last)
        );
    }
}

#[test]
fn a_faulty_tree_spoils_no_other() {
    let folder = Folder::new();
    let grammar = folder.file("g.cfg", "S -> 'a'");
    let export = |id: usize, parent: usize| format!("#BOS {id}\na N -- -- {parent}\n#EOS {id}\n");
    let tiger = |attribute: &str| format!("<s id='1'><graph><t id='t' {attribute}='a' pos='N'/></graph></s>\n");
    for trees in [
        "(S (N a))\n(S (N a)\n(S (N a))\n".to_owned(),
        "(S (N a))\n(S (N 3=a))\n(S (N a))\n".to_owned(),
        export(1, 0) + &export(2, 600) + &export(3, 0),
        export(1, 0) + "#BOS 2\na N\na N -- -- 0\n#EOS 2\n" + &export(3, 0),
        export(1, 0) + "#BOS 2\n" + &export(3, 0),
        format!("<corpus>\n{}{}{}</corpus>", tiger("word"), tiger("form"), tiger("word")),
    ] {
        let ran = cribble(&["parse", &grammar, "--input-format", "treebank", "--format", "jsonl"], &trees);
        let statuses: Vec<_> = ran.records().iter().map(|record| record["status"].clone()).collect();
        assert!(ran.code == 1 && statuses == ["exact", "error", "exact"], "{trees}{ran:?}");
    }
}
