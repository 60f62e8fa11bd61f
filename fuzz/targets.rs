//! For each reader, sample files and what to do with the first of them. Paths start at the repository's root.
//!
//! `main.rs` and `tests/fuzz.rs` share this file. Each defines the macro `targets!`.

use std::path::Path;

use cribble::approximations::Budget;
use cribble::formats::{self, GrammarFormat, InputFormat, ReadOptions, TreeFormat};
use cribble::rewrite::{Algorithm, Rewriter, Rules};
use cribble::sgraph::SGraph;
use cribble::treebank::{Evaluation, Extractor};
use cribble::{Model, Options, Parser, Result, Sentence};

/// Each file's name and content.
pub type Files = Vec<(&'static str, Vec<u8>)>;

fn corpus(name: &'static str) -> Files {
    vec![(name, std::fs::read(format!("corpora/{name}")).unwrap())]
}

fn text(name: &'static str, content: &str) -> Files {
    vec![(name, content.into())]
}

fn grammar_as(name: &'static str, source: &str, format: GrammarFormat) -> Files {
    let Ok(Model::Grammar(grammar)) = formats::read_model(format!("corpora/{source}")) else { panic!("{source}") };
    text(name, &format.write(&grammar).unwrap())
}

fn trees_as(name: &'static str, format: TreeFormat) -> Files {
    let trees = formats::read_treebank(["corpora/german.export"])
        .skip(1)
        .take(2)
        .zip(1..)
        .map(|(tree, number)| format.write(&tree.unwrap(), number).unwrap());
    text(name, &[format.frame()[0], &trees.collect::<String>(), format.frame()[1]].concat())
}

fn parse(parser: &Parser, sentence: &Sentence) {
    let outcome = parser.parse_with(sentence, &Options::best(3).max_memory(1 << 20), &mut Default::default());
    outcome.parses.iter().for_each(|parse| {
        assert!(
            parser.restore(parser.tree(parse, sentence)).leaves().len() == parse.sentence().unwrap_or(sentence).len()
                && !parse.cost.is_nan()
        )
    });
}

/// Reads a model, and parses `input` with it.
fn model(input: &'static str) -> impl Fn(&Path) -> Result<()> {
    move |path| match ReadOptions::new().read(path)? {
        Model::Irtg(irtg) => {
            let (budget, names) =
                (Budget::default().with_memory(1 << 20), irtg.interpretations().iter().map(|each| each.name()));
            let Ok(chart) = irtg.input(irtg.interpretations()[0].name(), input)?.chart(None, &budget) else {
                return Ok(());
            };
            chart
                .best(2, &budget)?
                .parses
                .iter()
                .for_each(|best| names.clone().for_each(|name| _ = irtg.evaluate(name, best.derivation().unwrap())));
            Ok(())
        }
        Model::Ltag(ltag) => {
            let (words, budget) = (input.split(' ').collect::<Vec<_>>(), Budget::default().with_memory(1 << 20));
            let parses = ltag.chart(&words, true, &budget).map_or(Vec::new(), |chart| chart.best(2, &budget).parses);
            parses.iter().for_each(|best| {
                assert_eq!(
                    ltag.derived_tree_with_features(best.derivation().unwrap(), &words).leaves().len(),
                    words.len()
                )
            });
            Parser::new(ltag.to_mcfg(words).grammar().clone()).map(drop)
        }
        model => Parser::new(model).map(|parser| parse(&parser, &Sentence::from_text(input))),
    }
}

fn treebank(path: &Path) -> Result<()> {
    let mut extractor = Extractor::new(Default::default());
    for tree in formats::read_treebank([path]) {
        let mut tree = tree?;
        [TreeFormat::Export, TreeFormat::Tiger, TreeFormat::Discbracket, TreeFormat::Conllu, TreeFormat::Tagged]
            .into_iter()
            .try_for_each(|format| format.write(&tree, 1).map(drop))?;
        Evaluation::new(Default::default()).add(tree.clone(), tree.clone()).unwrap();
        assert!(!tree.draw().is_empty());
        extractor.add(tree.clone());
        tree.split_gaps();
    }
    extractor.grammar().map(drop)
}

fn sentences(format: InputFormat) -> impl Fn(&Path) -> Result<()> {
    let parser = formats::load_parser("corpora/cross-serial.pmcfg").unwrap();
    move |path| {
        formats::read_sentences(path, format, &parser)?
            .try_for_each(|sentence| sentence.map(|sentence| parse(&parser, &sentence)))
    }
}

fn compiled() -> Files {
    vec![("g.cribble", std::fs::read("tests/stored/german-1.cribble").unwrap())]
}

/// Reads and parses the inputs of an IRTG.
fn values(irtg: Model, path: &Path) -> Result<()> {
    let (parser, options) =
        (Parser::new(irtg)?, Options::default().max_memory(20 << 20).timeout(std::time::Duration::from_millis(100)));
    let mut inputs = formats::read_sentences(path, InputFormat::Tokens, &parser)?;
    inputs.try_for_each(|input| parser.try_parse(&input?, &options, &mut Default::default()).map(drop))
}

/// A stored model up to the length of its third section, and that section: the latent part.
fn trained_parts() -> (Vec<u8>, Vec<u8>) {
    let mut frame = std::fs::read("tests/stored/german-2.cribble").unwrap();
    let after = |start: usize| start + 8 + u64::from_le_bytes(*frame[start..].first_chunk().unwrap()) as usize;
    let third = after(after(HEADER));
    let latent_part = frame.split_off(third).split_off(8);
    (frame, latent_part)
}

/// Gives a latent part a frame whose checksum holds, since nothing else would get past that.
fn latent_part(path: &Path) -> Result<()> {
    let latent_part = std::fs::read(path)?;
    let mut bytes = [trained_parts().0, (latent_part.len() as u64).to_le_bytes().to_vec(), latent_part].concat();
    let checksum = xxhash_rust::xxh3::xxh3_64(&bytes[HEADER..]);
    bytes[HEADER - 8..HEADER].copy_from_slice(&checksum.to_le_bytes());
    let framed = path.with_extension("cribble");
    std::fs::write(&framed, bytes)?;
    parse(&formats::load_parser(framed)?, &Sentence::from_text("Den Brief hat der Igel gebracht ."));
    Ok(())
}

/// Parses and sums scored sentences, exactly and behind a beam's gate.
fn scored() -> impl Fn(&Path) -> Result<()> {
    let Ok(Model::Grammar(grammar)) = formats::read_model("corpora/particles.pmcfg") else { panic!("no grammar") };
    let parser =
        Parser::builder(grammar).chain(formats::read_chain("tts,rlb=fanout").unwrap().unwrap()).build().unwrap();
    let exact = Options::best(2).max_memory(1 << 20);
    move |path| {
        for sentence in formats::read_sentences(path, InputFormat::Lattice, &parser)? {
            let sentence = sentence?;
            parse(&parser, &sentence);
            for options in [&exact, &exact.clone().beam(1.0)] {
                let marginals = parser.marginals(&sentence, options, &mut Default::default())?;
                assert!(marginals.phrases.iter().all(|phrase| phrase.probability.is_finite()), "{marginals:?}");
            }
        }
        Ok(())
    }
}

fn xtag_files() -> Files {
    let trees = "(\"\u{2}V\" :COMMENTS \"a \\\" b\" :UNIFICATION-EQUATIONS \"N_0:<agr> = V.t:<agr>\nS_r.b:<mode> = ind/imp\")\n(((( \"S\" . \"r\"))) ((((\"N\" . \"0\")) :substp T)) ((((\"V\" . \"\")) :headp T :constraints \"NA\")))\n\
                 (\"\u{2}N\") ((((\"N\" . \"\")) :headp T))";
    [
        text("syntax_morph.mapping", "N -> N Pron\nV -> V\n"),
        text("grammar/T.trees", trees),
        text(
            "syntax/templates.lex",
            "@pl <agr num> = plur! ; number\n@3pl @pl,\n <ref> = @pl!\n#x V.b:<agr num> = plur/dual!\n",
        ),
        text("morphology/trunc_morph.flat", "dogs \tdog\tN 3pl\nbark \tbark\tV INF#bark\tN\n"),
        text("syntax/syntax-coded.flat", "<<INDEX>>bark<<ENTRY>>bark<<POS>>V<<FAMILY>>T<<FEATURES>>#x\n"),
        text("syntax/syndefaults.dat", "<<INDEX>>%s<<ENTRY>>%s<<POS>>N<<TREES>>\u{2}N\n"),
    ]
    .concat()
}

/// The bytes before a `.cribble` file's first section. The last eight are its checksum.
const HEADER: usize = 24;
const SCORES: &str = r#"{"tokens":[{"word":"looks"},{"word":"it","tag_costs":{"it":0.5}},{"word":"over"}],"require":[{"label":"V","blocks":[[0,1],[2,3]]}],"forbid":[{"blocks":[[1,3]]}],"other_spans":{"cost":3},"spans":[{"label":"S","start":0,"end":3,"weight":0.8},{"label":"S","component":null,"start":2,"end":3,"cost":1e-2}]}"#;
const GERMAN: &str = "sie hat das Buch gefunden das fehlte";
const ALPINO: &str = "<alpino_ds><node cat='top'><node cat='np' rel='su' index='1'>\n<node begin='0' word='a' pt='n' rel='hd'/><node begin='2' word='c' pt='n'/></node>\n\
                      <node cat='inf'><node index='1' rel='su'/><node begin='1' word='b' pt='ww'/></node></node><sentence sentid='7'>a b c</sentence></alpino_ds>";
const CONLLU: &str = "# sent_id = s1\n1-2\txy\t_\t_\t_\t_\t_\t_\t_\t_\n1\tx\tx\tX\ta\t_\t0\troot\t_\t_\n2\ty z\ty\tc\tc\t_\t1\tdep\t_\t_\n\
                      2.1\te\t_\t_\t_\t_\t_\t_\t1:dep\t_\n\n1\tb\t_\t_\t_\t_\t_\t_\t_\t_\n";

targets! {
    pmcfg: corpus("cross-serial.pmcfg"), model("a a b c c d");
    cfg: corpus("arithmetic.cfg"), model("x + ( x )");
    readable: grammar_as("g.readable", "german.pmcfg", GrammarFormat::Readable), model(GERMAN);
    exchange: grammar_as("g.pmcfg", "cross-serial.pmcfg", GrammarFormat::Exchange), model("a a b c c d");
    nltk: grammar_as("g.cfg", "arithmetic.cfg", GrammarFormat::Nltk), model("x + ( x )");
    rules: [text("g.rules", "ROOT\tX_2\tA\t010\t1.5\nX_2\tA\tA\t1,0\t7\nA\tA\t0\t1/3\n"), text("g.lex", "a\tA 1\tROOT 1/2\nb\tA 3\n")].concat(), model("a b a");
    bitpar: [text("g.gram", "2 S A A A\n1 A S\n"), text("g.lex", "a\tA 1\tS 1/2\nb\tA 3\n")].concat(), model("a b a");
    ccpc: text("g.wmcfg", "(* x *)\n3 / 4 S --> A B [0,0;1,0;0,1] (* y *)\n1/4 A --> B E [0,0][1,0]\nB --> \"a\"\nE --> \"\"\n"), model("a a");
    johnson: text("g.lt", "2 0.5 S --> S a S\n1e-1\tS --> B\nB --> b\n"), model("b a b");
    shrg: text("g.shrg", "S -> (. :a (. :T$1 ) :T$ ) | T$ the T$1; 0.5\nT -> (. :b) | ;\n"), model("(. :a (. :b) :b)");
    dialects: text("t.psd", "<S ID=1>\n( (META (ID-LOCAL a)) (S (n x (lemma y)) (,) (p \\() (NP *T*-1) (N##lem=a|b## c) (p \\))))\n</S>\n( (IP (N Abc-abc) (. .-.)) (ID 1))\n"), treebank;
    tsa: corpus("counting.tsa"), model("a a b b c c");
    pda: corpus("palindromes.pda"), model("a b b a");
    irtg: corpus("translation.irtg"), model("she has read the book");
    auto: text("g.auto", "S! -> f(A, A) [0.5]\nA -> a\nA -> 'g'(A) [2e-1]\n"), model("f(a,g(a))");
    graph_irtg: corpus("amr.irtg"), model("the fox tries to sing");
    hrg: text("g.hrg", "S -> (. :a (x.l :T$ .)); 0.5 # one\nT -> (. :b .*1 :c);\nT -> (y. :T$1 (.* :d y.));\n"), model("(. :a (.l :b . :c))");
    penman: text("g.txt", "(t<root> / try-01 :ARG0 (f / \"fox\") :ARG1-of (c / catch~e.2 :ARG0 f :polarity - :h [ f (x) ]))"), |path| {
        let graph: SGraph = String::from_utf8_lossy(&std::fs::read(path)?).parse()?;
        assert!(graph.to_string().parse::<SGraph>().unwrap() == graph, "{graph}");
        Ok(())
    };
    amr_bank: text("g.txt", "# ::id 1\n(s / sing-01\n  :ARG0 (h / hen))\n\n(x. :a y.b)\n"), |path| values(ReadOptions::new().read_str("g.irtg", "interpretation graph: HypergraphAlgebra\nS! -> a\n[graph] \"(x<root> / hen)\"")?, path);
    skeletons: [corpus("english-ltag.tsv"), corpus("english-ltag.lex")].concat(), model("who Kim thinks Sam sees");
    tulipac: corpus("agreement.tag"), model("she does see them");
    features: text("g.irtg", "interpretation s: StringAlgebra\ninterpretation f: FeatureStructureAlgebra\nS! -> r(S, S)\n[s] *(?1, ?2)\n[f] unify(emb_l(proj_root(?1)), unify(\"[root: #1, l: #1, t: [n: 's g']]\", emba_t_b(?2)))\nS -> a\n[s] a\n[f] \"[root: #1 [], foot: #1]\""), model("a a");
    xtag: xtag_files(), |path| model("dogs bark")(path.parent().unwrap());
    rewrites: text("r.txt", "% turn\n(A B (C _ E)) -> (A (C B _) E)\nB -> (D -LRB-)\n"), |path| {
        let (rules, mut tree) = (formats::read_rewrites(path)?, "(A (B b) (C d (E e)))".parse()?);
        Rewriter::new(&rules, Algorithm::Automaton).rewrite(&mut tree);
        assert_eq!((tree.leaves().len(), rules.to_string().parse::<Rules>().unwrap().to_string()), (3, rules.to_string()));
        Ok(())
    };
    compiled_file: compiled(), model(GERMAN);
    classes: corpus("german.classes"), |path| formats::read_chain(&format!("tts,rlb={}", path.display())).map(drop);
    export: trees_as("t.export", TreeFormat::Export), treebank;
    discbracket: trees_as("t.dbr", TreeFormat::Discbracket), treebank;
    bracket: text("t.mrg", "( (S (NP-SBJ-1 (NNP (CNN)))\n (VP (VB go) (NP (-NONE- *T*-1))) (-LRB- () (. .)))\n"), treebank;
    tiger: trees_as("t.xml", TreeFormat::Tiger), treebank;
    alpino: text("t.xml", ALPINO), treebank;
    tagged: text("s.txt", "x/a 1/2/b ä/c #x20;/d\n"), sentences(InputFormat::Tagged);
    lattice: text("s.jsonl", r#"{"id":1,"tokens":[{"word":"x","tags":{"a":0.5,"b":1e-3}},{"word":"b","tags":{}}]}"#), sentences(InputFormat::Lattice);
    scores: text("s.jsonl", SCORES), scored();
    trained: vec![("latent", trained_parts().1)], latent_part;
    conllu: text("s.conllu", CONLLU), sentences(InputFormat::Conllu);
    fst: text("l.fst", "0 1 a 0.5\n0 2 <eps>\n1 2 a -1\n2 3 b\n2 3 b 2\n3 4 c\n4 5 c\n4 6 d\n5 6 d\n6 0.1\n\nkey\n0 1 7 a 1,2\n1 0,0\n"), sentences(InputFormat::Fst);
    prose: text("s.txt", "\u{feff}Er sagt: „Ja!“ Die E-Mail\r\nkam z.B. am 3. Mai... 好。\n\ndon’t\n"), |path| {
        let parser = formats::load_parser("tests/stored/german-3.cribble")?;
        formats::read_sentences(path, InputFormat::Text, &parser)?.try_for_each(|read| read.map(|read| assert_eq!(read.len(), read.offsets().len())))
    };
    head_rules: text("h.txt", "% heads\nNP right-to-left NN NE\nS left\n"), |path| formats::read_head_rules(path).map(drop);
    parameters: text("p.prm", "# scores\nCUTOFF_LEN 40\nLABELED 1\nDELETE_LABEL $(\nEQ_LABEL ADVP PRT\n"), |path| formats::read_parameters(path).map(drop);
    alto_corpus: text("c.txt", "# IRTG unannotated corpus file, v1.0\n# interpretation english: S\n# interpretation tree: T\n\nshe has read the book\nS(NP(she),has,VP(read,NP(the,book)))\n"),
        |path| values(formats::read_model("corpora/translation.irtg")?, path);
    experiment: [text("e.toml", "n = [1, 2]\nchains = ['tts']\ntime-limit = 1\n[[grammars]]\ntreebank = 't'\nprefixes = [1]\nextract = { vertical = 1 }\n"), text("t", "(S (A a))")].concat(),
        |path| cribble::experiment::Experiment::read(path).map(drop);
}
