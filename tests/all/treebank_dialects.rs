//! Treebanks as other tools write and expect them, and text that looks like their syntax.

use std::io::Write;

use crate::support::{Folder, Ran, cribble};

fn run(input: impl AsRef<[u8]>, format: &str) -> Ran {
    cribble(&["convert", "-", "--to", format], input)
}

fn convert(input: impl AsRef<[u8]>, format: &str) -> String {
    run(input, format).ok()
}

fn tiger(prologue: &str, word: &str) -> String {
    format!("{prologue}<corpus><s id='a9'><graph><t id='t' word='{word}' pos='N'/></graph></s></corpus>")
}

#[test]
fn words_that_look_like_syntax_survive_every_format() {
    let words = "#500 #1999 #007 #BOS #EOSIN %% 5%%off f(x) ( ) -LRB- #RRB# 3=4 a#x20;b 1#xA0;000 #x3000; #x; *";
    let words =
        words.replace("-LRB-", "#x2D;LRB-").replace("#RRB#", "#x23;RRB#").replace('(', "-LRB-").replace(')', "-RRB-");
    let tags: String = words.split(' ').zip(0..).map(|(word, at)| format!(" (T {at}={word})")).collect();
    let tree = format!("(ROOT (S{tags}))\n");
    for format in ["export", "bracket", "tiger", "discbracket"] {
        assert_eq!(convert(convert(&tree, format), "discbracket"), tree, "{format}");
    }
    let export = convert(&tree, "export");
    assert!(export.contains("\n#1999\t") && !export.contains("%%"), "{export}");
}

#[test]
fn only_a_long_sentence_has_phrases_above_999() {
    let words: String = (0..1200).map(|at| format!(" (P (T {at}=#{}))", at + 1000)).collect();
    let tree = format!("(ROOT (E) (S{words}))\n");
    assert_eq!(convert(convert(&tree, "export"), "discbracket"), tree);
    let tweet = "#BOS 1\n#1848\tN\t--\t--\t0\n#EOS\tN\t--\t--\t0\n5\u{a0}km N -- -- 0\n#EOS 1\n";
    assert_eq!(convert(tweet, "tokens"), "#1848 #EOS 5#xA0;km\n");
    run("#BOS 1\n#747 N -- -- 0\njet N -- -- 0\n#EOS 1\n", "tokens").fails_with(1, ":2: this phrase is empty");
}

#[test]
fn brackets_and_wide_spaces_stay_within_a_word() {
    let cases = [
        ("(S (N cat(s)) (V (re)run) (N f(g(x))y))", "cat(s)/N (re)run/V f(g(x))y/N\n"),
        ("(S (P () (N a) (P )) (N b))", "(/P a/N )/P b/N\n"),
        ("(S(NP(D a)(N b))(V c))", "a/D b/N c/V\n"),
        ("(S (N 5\u{a0}km) (P \u{3000}))", "5#xA0;km/N #x3000;/P\n"),
    ];
    for (tree, tagged) in cases {
        assert_eq!(convert(tree, "tagged"), tagged);
    }
}

#[test]
fn comments_ids_and_traces_are_no_words() {
    assert_eq!(convert("*x* header\n# one (\n(S\n(# #))\n%% two\n(S (N b))\n; end\n", "tokens"), "#\nb\n");
    let old = "( (IP (CODE <P_2>) (NP *con*) (C 0) (NUM 0) (V sang) (NP *T*-1)) (ID SAGA,3.14))";
    assert_eq!(convert(old, "tagged"), "0/NUM sang/V\n");
    assert!(convert(old, "export").contains("#BOS SAGA,3.14\n"));
    assert_eq!(convert("( (S (SYM *) (ID x)))", "tokens"), "* x\n");
}

#[test]
fn export_keeps_comments_wherever_they_stand() {
    let text = "#FORMAT 4\n%% word order is free\n#BOS 1\nja\t--\tX\t--\t--\t0\n#EOS 1 %% done\n%% last\n";
    assert_eq!(convert(text, "export"), text);
    let file = Folder::new();
    let file = file.file("t", text);
    assert_eq!(cribble(&["convert", &file, &file, "--to", "export"], "").ok().matches("%% last").count(), 2);
}

#[test]
fn other_tools_get_their_spellings() {
    let hashed =
        cribble(&["convert", "-", "--to", "discbracket", "--hash-brackets"], "(S ($-LRB- -RRB-LRB-LRB-))").ok();
    assert_eq!(hashed, "(S ($#LRB# 0=#RRB#LRB#LRB#))\n");
    let xml = tiger("", "ja");
    assert!(convert(&xml, "export").contains("#BOS a9\n"));
    assert!(cribble(&["convert", "-", "--to", "export", "--renumber"], &xml).ok().contains("#BOS 1\n"));
    assert!(convert(&xml, "tiger").contains("<graph root=\"s1_VROOT\">"));
}

#[test]
fn the_parses_in_a_list_have_ids_of_their_own() {
    let folder = Folder::new();
    let grammar = folder.file("g.cfg", "S -> P [0.7] | Q [0.3]\nP -> 'w' [1]\nQ -> 'w' [1]\n");
    let parsed = cribble(&["parse", &grammar, "-n", "3", "--format", "export", "--fallback"], "w\nw w\nw\n").ok();
    let ids: Vec<&str> = parsed.lines().filter_map(|line| line.strip_prefix("#EOS ")).collect();
    assert_eq!(ids, ["1", "2", "4", "7", "8"]);
}

#[test]
fn gzip_may_have_several_members_but_not_be_cut() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b"(S (N a))\n").unwrap();
    let member = encoder.finish().unwrap();
    assert_eq!(convert([&member[..], &member].concat(), "tokens"), "a\na\n");
    run(&member[..member.len() - 3], "tokens").fails_with(1, "standard input");
}

#[test]
fn xml_is_read_in_its_declared_encoding() {
    for (encoding, word, expected) in [("ISO-8859-2", "³", "ł\n"), ("latin-1", "ß»", "ß»\n"), ("KOI8-R", "Ñ", "я\n")]
    {
        for line_end in ["", "\n"] {
            let text = tiger(&format!("<?xml version='1.0' encoding='{encoding}'?>{line_end}"), word);
            assert_eq!(convert(text.chars().map(|next| next as u8).collect::<Vec<_>>(), "tokens"), expected);
        }
    }
    run(tiger("<?xml version='1.0' encoding='EBCDIC'?>", "a"), "tokens").fails_with(1, "`EBCDIC` is not known");
}

#[test]
fn entities_are_expanded_within_bounds_and_links_are_not_followed() {
    let with = |declarations: &str| tiger(&format!("<!DOCTYPE corpus [{declarations}]>"), "&w;");
    let nested = "<!-- <!ENTITY w 'no'> --><!ENTITY w 'caf&e;&amp;'><!ENTITY e \"&#xE9;\">";
    assert_eq!(convert(with(nested), "tokens"), "café&\n");
    run(with("<!ENTITY w '&w;'>"), "tokens").fails_with(1, "holds itself");
    run(with(""), "tokens").fails_with(1, "`&w;` is not declared");
    let levels: String =
        (1..9).map(|at| format!("<!ENTITY e{at} '{}'>", format!("&e{};", at - 1).repeat(20))).collect();
    run(with(&format!("<!ENTITY e0 'a'>{levels}<!ENTITY w '&e8;'>")), "tokens").fails_with(1, "the entities expand");
    run("<!DOCTYPE corpus [<!ENTITY p SYSTEM 'p.xml'>]><corpus>&p;</corpus>", "tokens").fails_with(1, "is external");
    let folder = Folder::new();
    let (whole, part) = (
        folder.file("c.xml", "<corpus><subcorpus external='file:p.xml'/></corpus>"),
        folder.file("p.xml", tiger("", "a")),
    );
    cribble(&["convert", &whole, "--to", "tokens"], "").fails_with(1, "is in `file:p.xml`");
    assert_eq!(cribble(&["convert", &whole, &part, "--to", "tokens"], "").ok(), "a\n");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let cases = [
        ("# text = Hi\n1\tHi\thi\tINTJ\t_\t_\t0\troot\t_\t_\n", ":2: this is CoNLL-U"),
        ("# ::id 1\n(s / sing-01)\n", "PENMAN"),
        ("<TEI><s>Hi</s></TEI>", "TEI XML"),
        ("<text><s>Hi</s></text>", "has no <graph>"),
    ];
    for (text, message) in cases {
        run(text, "tokens").fails_with(1, message);
    }
}
