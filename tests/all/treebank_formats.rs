//! `cribble convert` and `cribble draw` on treebanks.

use crate::support::{Folder, cribble, read, shared, xml_text};

fn convert(input: impl AsRef<[u8]>, format: &str) -> String {
    cribble(&["convert", "-", "--to", format], input).ok()
}

#[test]
fn every_shared_treebank_reads_and_survives_each_format() {
    let data = shared!("");
    let folders = ["formats/export", "formats/tigerxml", "formats/bracket", "formats/discbracket", "treebanks"];
    let files = folders.iter().flat_map(|folder| std::fs::read_dir(format!("{data}/{folder}")).unwrap());
    let files = files.map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    let treebanks: Vec<String> =
        files.filter(|path| ["export", "xml", "mrg", "dbr"].iter().any(|end| path.ends_with(end))).collect();
    assert_eq!(treebanks.len(), 20);
    for path in &treebanks {
        let export = cribble(&["convert", path, "--to", "export"], "").ok();
        assert_eq!(convert(&export, "export"), export, "{path}");
        let brackets = convert(&export, "discbracket");
        assert_eq!(convert(&brackets, "discbracket"), brackets, "{path}");
        assert_eq!(convert(convert(&export, "tiger"), "discbracket").replace("(VROOT", "(ROOT"), brackets, "{path}");
    }
    cribble(&["convert", &format!("{data}/german/pcc-2.2/syntax"), "--to", "tokens"], "")
        .fails_with(0, "2193 sentences, 33222 tokens");
}

#[test]
fn alpino_s_xml_has_the_trees_of_its_export_form() {
    let folder = shared!("treebanks");
    let sorted = |path: &str, first| {
        let tagged =
            cribble(&["convert", &format!("{folder}/{path}"), "--to", "discbracket", "--first", first], "").ok();
        tagged.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let (xml, export) = (sorted("alpino-xml", "8"), sorted("alpino-train.export", "8"));
    let scores =
        cribble(&["eval", &Folder::new().file("gold", export.join("\n")), "-", "--format", "json"], xml.join("\n"));
    assert_eq!(scores.records()[0]["f1"], 100.0, "{scores:?}");
}

const RICH: &str = "#FORMAT 4\n#BOT ORIGIN\n0\tpaper\n#EOT ORIGIN\n#BOS 7 2 899 0 %% checked\n\
    Grüße\tGruß\tNN\tAkk.Pl\tOA\t500\tSB\t501\n(\t--\t$(\t--\t--\t0\n(CNN)\t--\tNE\t--\tSB\t501\t%% sic\nschickt\tschicken\tVVPP\t--\tHD\t500\n\
    #500\t--\tVP\t--\tOC\t501\n#501\t--\tS\t--\t--\t0\n#EOS 7\n";

#[test]
fn export_loses_nothing_in_any_encoding() {
    let latin1: Vec<u8> =
        RICH.replace('\t', "   ").replace("0   paper", "0\tpaper").chars().map(|next| next as u8).collect();
    assert_eq!(convert(RICH, "export"), RICH);
    assert_eq!(cribble(&["convert", "-", "--to", "export", "--encoding", "latin1"], latin1).ok(), RICH);
    let through_xml = convert(convert(RICH, "tiger"), "export");
    assert!(through_xml.contains("Grüße\tGruß\tNN\tAkk.Pl\tOA\t500\tSB\t501\n"), "{through_xml}");
}

#[test]
fn brackets_in_words_and_tags_survive() {
    let tagged = "Grüße/NN (/$( (CNN)/NE schickt/VVPP\n";
    assert_eq!(convert(RICH, "tagged"), tagged);
    assert_eq!(convert(convert(RICH, "discbracket"), "tagged"), tagged);
    cribble(&["convert", "-", "--to", "bracket"], RICH).fails_with(1, "its branches cross");
    let split = cribble(&["convert", "-", "--to", "bracket", "--split-gaps"], RICH).ok();
    assert_eq!(split, "(ROOT (S* (VP* (NN Grüße))) ($-LRB- -LRB-) (S* (NE -LRB-CNN-RRB-) (VP* (VVPP schickt))))\n");
    assert_eq!(convert(split, "tagged"), tagged);
    assert_eq!(convert("( (NP-SBJ (NNP (CNN))\n (-NONE- *T*-1)))", "tokens"), "(CNN)\n");
}

#[test]
fn words_stay_text_in_xml_and_svg() {
    let word = "</text><script>&amp;\"'";
    let tree = format!("(ROOT (<b> (]]> 0={word})))");
    assert_eq!(convert(convert(&tree, "tiger"), "tokens"), format!("{word}\n"));
    let texts = xml_text(&cribble(&["draw", "-", "--format", "svg"], &tree).ok());
    assert_eq!(texts, ["ROOT", "<b>", "]]>", word]);
}

#[test]
fn a_crossing_branch_is_drawn_through() {
    let picture = cribble(&["draw", "-"], "(S (A 0=a 2=c) (B 1=b))").ok();
    assert_eq!(picture, "sentence 1\n      S\n   ┌──┤\n   B  │\n   │  │\n   │  A\n┌──│──┤\na  b  c\n\n");
    cribble(&["draw", "corpora/german.export", "--id", "99"], "").fails_with(1, "no sentence has the id `99`");
}

#[test]
fn a_faulty_treebank_is_named_with_its_line() {
    let (folder, good) = (Folder::new(), read("corpora/german.export"));
    let cases = [
        (good.replacen("\t500\n", "\t599\n", 1), "t:4: the sentence has no phrase #599"),
        (good.replacen("#EOS 1\n", "", 1), "t:15:1: expected `#EOS` before the next sentence"),
        ("(S (A a)\n(S (B b))".to_owned(), "t:1: this tree is never closed"),
        ("(S (A 0=a) (B 0=b))".to_owned(), "t:1: the tree has 2 words, so position 0"),
        ("<corpus>\n<s id='1'><t id='a'/></s></corpus>".to_owned(), "t:2: this <t> has no attribute `word`"),
        ("plain words".to_owned(), "t:1: this is no treebank"),
    ];
    for (content, message) in cases {
        cribble(&["convert", &folder.file("t", content), "--to", "export"], "").fails_with(1, message);
    }
}
