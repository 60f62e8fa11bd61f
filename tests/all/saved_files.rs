//! Files as people save them.

use std::io::Write;

use unicode_normalization::UnicodeNormalization;

use crate::support::{Folder, assert_close, costs, cribble, parse, read};

/// The same text in other encodings and layouts.
pub fn variants(text: &str, may_have_blank_lines: bool) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let (marked, mut zipped) =
        (format!("\u{feff}{text}"), flate2::write::GzEncoder::new(Vec::new(), Default::default()));
    zipped.write_all(text.as_bytes()).unwrap();
    let mut all = vec![utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), zipped.finish().unwrap()];
    let texts = [
        marked,
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.trim_end().to_owned(),
        text.replace('\n', " \t\n"),
        text.nfd().collect(),
    ];
    all.extend(
        texts
            .into_iter()
            .chain(may_have_blank_lines.then(|| format!("\n{}", text.replace('\n', "\n\n"))))
            .map(String::into_bytes),
    );
    all
}

#[test]
fn grammars_and_sentences() {
    let (folder, sentence) = (Folder::new(), "Grüße an Jörg\n");
    folder.file("g.lex", "Grüße\tN 1\nan\tP 1\nJörg\tN 3\n");
    let grammars = [
        ("g.pmcfg", "initial: [S]\nS → [[T Grüße, T an, Var 0 0]] (Ä) # 0.25\nÄ → [[T Jörg]] () # 0.75\n"),
        ("g.cfg", "initial: [S]\nS → [T Grüße, T an, Nt Ä] # 0.25\nÄ → [T Jörg] # 0.75\n"),
        ("g.cfg", "S → 'Grüße' 'an' Ä [0.25]\nÄ → 'Jörg' [0.75]\n"),
        ("g.pmcfg", ":start S\nf : S <-\nf = s\ns => 'Grüße' 'an' 'Jörg'\nf 0.1875\n"),
        ("g.rules", "ROOT N Ä 01 0.25\nÄ P N 01 1\n"),
        ("g.pda", "initial: stack: [@ S]\nTransition [Grüße, an, Jörg] (Replace S // ) # 0.1875\n"),
        ("g.irtg", "interpretation s: StringAlgebra\nS! → r [0.1875]\n[s] *(Grüße, *(an, Jörg))\n"),
    ];
    for (name, text) in grammars {
        let respelt = [
            text.replace(' ', "\t"),
            text.replace(' ', "   "),
            text.replace("0.", "0,"),
            text.replace("0.25", "2.5E-1").replace("0.75", "3/4").replace("0.1875", "3/16"),
        ];
        for bytes in variants(text, true).into_iter().chain(respelt.map(String::into_bytes)) {
            assert_close(
                &costs(&parse(&folder.file(name, &bytes), &[], sentence)[0]),
                &[-0.1875_f64.ln()],
                String::from_utf8_lossy(&bytes),
            );
        }
    }
    let grammar = folder.file("g.pmcfg", grammars[0].1);
    for bytes in variants(&sentence.repeat(2), false).into_iter().chain([" Grüße\tan   Jörg\n".repeat(2).into_bytes()])
    {
        assert_eq!(parse(&grammar, &[], bytes), parse(&grammar, &[], sentence.repeat(2)));
    }
    cribble(&["parse", &grammar], b"Gr\xc3\xbc\xc3\x9fe\nJ\xf6rg\n")
        .fails_with(1, "standard input:2: the line is not valid UTF-8");
}

#[test]
fn treebanks_and_experiments() {
    let convert = |input: &[u8], format| cribble(&["convert", "-", "--to", format], input).ok();
    let export = read("corpora/german.export");
    for text in ["export", "discbracket", "tiger"].map(|format| convert(export.as_bytes(), format)) {
        variants(&text, true)
            .iter()
            .for_each(|bytes| assert_eq!(convert(bytes, "discbracket"), convert(text.as_bytes(), "discbracket")));
    }
    let folder = Folder::new();
    folder.file("bäume.export", export);
    for bytes in variants("[[grammars]]\ntreebank = 'bäume.export'\nsentences = 1\n", true) {
        cribble(&["experiment", &folder.file("e.toml", bytes), "-o", &folder.path("out")], "")
            .fails_with(0, "[1/1] bäume; chart");
    }
}

#[test]
fn the_case_of_extensions_and_headers_does_not_matter() {
    let folder = Folder::new();
    let alpino = r#"<alpino_ds><node cat="top" begin="0" end="1"><node pos="n" word="kat" begin="0" end="1"/></node></alpino_ds>"#;
    let export = cribble(&["convert", &folder.file("Seven.XML", alpino), "--to", "export"], "").ok();
    assert!(export.contains("#BOS Seven\n"), "{export}");
    folder.file("g.lex", "Tree\tAnchors\nverb\tgo\n");
    let table = folder.file("g.tsv", "Tree\tFile\tKind\tSkeleton\nverb\tverbs\tinitial\t(S adj (anchor))\n");
    assert_eq!(cribble(&["parse", &table, "--format", "discbracket"], "go").ok(), "(S 0=go)\n");
}

#[test]
fn an_empty_lexicon_is_pointed_out() {
    let folder = Folder::new();
    folder.file("g.lex", "");
    cribble(&["parse", &folder.file("g.rules", "ROOT\tA\t0\t1\n")], "a").fails_with(1, "g.lex: the lexicon is empty");
}

#[test]
fn another_encoding_is_named_and_never_guessed() {
    let folder = Folder::new();
    for (label, word) in
        [("latin1", "Grüße"), ("latin2", "łódź"), ("koi8-r", "кошка"), ("shift_jis", "猫"), ("gbk", "熊猫")]
    {
        let encoded =
            |text: String| encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0.into_owned();
        let (trees, text) =
            (folder.file("t.mrg", encoded(format!("(S (N a))\n(S (N {word}))\n"))), encoded(format!("{word}\n")));
        cribble(&["convert", &trees, "--to", "tokens"], "")
            .fails_with(1, "t.mrg:2: the line is not valid UTF-8; name the file's encoding, as in --encoding latin1");
        assert_eq!(
            cribble(&["convert", &trees, "--to", "tokens", "--encoding", label], "").ok(),
            format!("a\n{word}\n")
        );
        // The grammar is in UTF-8, and its input is not.
        cribble(&["extract", &trees, "--encoding", label, "-o", &folder.path("g.pmcfg")], "").ok();
        assert!(
            parse(&folder.path("g.pmcfg"), &["--encoding", label], text)[0]["parses"][0]["tree"]
                .as_str()
                .unwrap()
                .contains(word)
        );
    }
    let (gold, parsed) = (
        folder.file("gold.mrg", b"(S (NP (N Gr\xfc\xdfe)))\n"),
        folder.file("parsed.mrg", "(S (NP (N Gr\u{fc}\u{df}e)))\n"),
    );
    cribble(&["eval", &gold, &parsed, "--encoding", "latin1"], "").fails_with(1, "this is UTF-8, not windows-1252");
    assert!(cribble(&["eval", &gold, &parsed, "--encoding", &format!("{gold}=latin1")], "").ok().contains("100.00"));
    let wide: Vec<u8> = "(S (N a))".encode_utf16().flat_map(u16::to_le_bytes).collect();
    cribble(&["convert", "-", "--to", "tokens"], &wide).fails_with(1, "--encoding utf-16le");
    assert_eq!(cribble(&["convert", "-", "--to", "tokens", "--encoding", "utf-16le"], &wide).ok(), "a\n");
}
