//! Grammar files mean what they mean to the tools that they come from, and any symbol survives being written.

use cribble::Model;
use cribble::formats::{GrammarFormat, ReadOptions, write_model};
use cribble::grammar::{Grammar, GrammarBuilder, ProblemKind, Token};

use crate::support::{Folder, assert_close, costs, cribble, parse, read};

fn grammar(name: &str, text: &str) -> Grammar {
    match ReadOptions::new().read_str(name, text) {
        Ok(Model::Grammar(grammar)) => grammar,
        other => panic!("{text}: {:?}", other.err()),
    }
}

/// Each rule as its left-hand side, its tokens and its weight.
fn rules(grammar: &Grammar) -> Vec<String> {
    let names = grammar.nonterminals();
    let shown = grammar.rules().map(|rule| {
        let tokens = rule.components().flatten().map(|token| match *token {
            Token::Terminal(word) => format!(" '{}'", grammar.terminals().name(word)),
            Token::Variable { child, .. } => format!(" {}", names.name(rule.children()[child as usize])),
        });
        format!("{} :{} @{}", names.name(rule.lhs()), tokens.collect::<String>(), rule.weight())
    });
    shown.collect()
}

fn rules_with_lexicon(text: &str, lexicon: &str) -> Vec<String> {
    let folder = Folder::new();
    folder.file("g.lex", lexicon);
    let Model::Grammar(grammar) = ReadOptions::new().read(folder.file("g.rules", text)).unwrap() else { panic!() };
    rules(&grammar)
}

#[test]
fn any_symbol_survives_being_written() {
    let keywords = ["interpretation", "initial", "initial:", "Transition", "T", "Nt", "a initial s", "x : y <- z"];
    let syntax = ["a->b", "a→[[", "=>", "%", "#", "#x41;", "_x41_", "_x$", "$(", "a//b", "\\", "\"", "]", "", " ", "-"];
    let unusual = ["a\nb", "\r", "\0", "\u{c}", "\u{85}", "\u{2028}", "\u{feff}", "1\u{a0}0", "e\u{301}", "φως", "Ã¤"];
    for name in keywords.into_iter().chain(syntax).chain(unusual) {
        let build = |word: &str, is_context_free: bool| {
            let mut builder = GrammarBuilder::new();
            let symbol = builder.nonterminal(name);
            let word = Token::Terminal(builder.terminal(word));
            builder.start(symbol);
            builder.rule(symbol, &[symbol], [[word, Token::variable(0, 0)]], 0.25);
            builder.rule(symbol, &[], [[word]], 0.75);
            if is_context_free {
                builder.context_free();
            }
            builder.build().unwrap()
        };
        for original in [name, "a:b"].into_iter().flat_map(|word| [build(word, false), build(word, true)]) {
            let (extension, text) = write_model(&Model::Grammar(original.clone())).unwrap();
            let again = grammar(&format!("g.{extension}"), &text);
            assert_eq!(rules(&again), rules(&original));
            assert_eq!(again.is_context_free(), original.is_context_free());
        }
        let original = build("a : b <- c", true);
        assert_eq!(rules(&grammar("g.cfg", &GrammarFormat::Nltk.write(&original).unwrap())), rules(&original));
    }
}

#[test]
fn rustomata_s_loose_syntax() {
    let text = "% cribble: a remark\ninitial: [S]\nS => [[T http://x.y T 5\u{a0}kg Var 1 0, Var 0 0]] (:( [a)";
    assert_eq!(rules(&grammar("g.pmcfg", text)), ["S : 'http://x.y' '5\u{a0}kg' [a :( @1"]);
    let automaton = Folder::new();
    let file = automaton.file("g.txt", "initial: stack: [@ S(], empty: @\nTransition [( a//b] (Replace S(//)");
    assert_eq!(parse(&file, &[], "( a//b\n")[0]["status"], "exact");
}

#[test]
fn names_with_a_byte_of_the_arrow_are_quoted() {
    let written = GrammarFormat::Cfg.write(&grammar("g.cfg", "S -> 'отец' 'да'")).unwrap();
    assert!(written.contains("[T \"отец\", T да]"), "{written}");
}

#[test]
fn exchange_strings_are_python_s() {
    let text = r#":start S
f : S <-
f = s
s => "\xe9t\u00e9" '\101\'' "\U0001F600\ud83d\ude00" "\d" "e\u0301""#;
    assert_eq!(rules(&grammar("g.pmcfg", text)), [r"S : 'été' 'A'' '😀😀' '\d' 'é' @1"]);
    let written = GrammarFormat::Exchange.write(&grammar("g.cfg", "S -> 'a' [0.000001]")).unwrap();
    assert!(written.contains("s1_0 -> \"a\"") && written.contains("f1 0.000001"), "{written}");
}

#[test]
fn exchange_keeps_fan_outs_apart() {
    let text = ":start S\nf g : S <- X\nh i : X <-\nf = one\ng = two\nh = a b\ni = a\n\
                one -> 0:0\ntwo -> 0:1 0:0\na -> 'a'\nb -> 'b'";
    assert_eq!(rules(&grammar("g.pmcfg", text)), ["S : X @1", "S : X_2 X_2 @1", "X_2 : 'a' 'b' @1", "X : 'a' @1"]);
    let error = ReadOptions::new().read_str("g.pmcfg", &text.replace("0:1", "0:2")).err().unwrap();
    assert!(error.to_string().contains("g.pmcfg:2: `X` has several fan-outs, but none of 3"), "{error}");
}

#[test]
fn nltk_s_meanings() {
    assert_eq!(rules(&grammar("g.cfg", "S -> 'a' | [1.0] 'b'")), ["S : 'a' @0", "S : 'b' @1"]);
    assert_eq!(rules(&grammar("g.cfg", "#xylophones\nS -> initial s->t '\\'")), [r"S : initial s->t '\' @1"]);
    // As release 458b67a wrote it, and with what is no code without the note.
    assert_eq!(rules(&grammar("g.cfg", "%start A#x7C;\nA#x7C; -> $. _x41_ [5e-1]")), ["A| : $. _x41_ @0.5"]);
    for rule in [r"S -> 'o\'clock'", r"S -> 'rock\'n\'roll'"] {
        cribble(&["parse", &Folder::new().file("g.cfg", rule)], "").fails_with(1, "the other kind of quote");
    }
}

#[test]
fn what_nltk_would_refuse_is_not_written() {
    let refusal = |text: &str| GrammarFormat::Nltk.write(&grammar("g.cfg", text)).unwrap_err().to_string();
    assert!(refusal("S -> 'a' [0.5] | 'b' [0.2]").contains("use --normalize"));
    assert!(refusal("%start S T\nS -> 'a'\nT -> 'b'").contains("one start symbol"));
}

#[test]
fn a_terminal_with_a_blank_is_a_problem() {
    let problems = grammar("g.cfg", "S -> 'a'\nS -> 'New York' | 'New York' 'a'").problems();
    let found: Vec<_> = problems.iter().map(|problem| (problem.kind, problem.report.line())).collect();
    assert_eq!(found, [(ProblemKind::Unmatchable, Some(2))]);
}

#[test]
fn disco_dop_s_meanings() {
    assert_eq!(
        rules_with_lexicon(
            "ROOT\tA\t0\t0x1.8p+1\nROOT\tB\t0\t0xcp-2\nROOT\tA\t0\t6\n",
            "New York\tA 1\tB 1\tA 2\n5\u{a0}000 A 1\n"
        ),
        ["ROOT : A @0.75", "ROOT : B @0.25", "A : 'New York' @0.75", "B : 'New York' @1", "A : '5\u{a0}000' @0.25"]
    );
    assert_eq!(rules_with_lexicon("interpretation\ta:b\t0\t1\nROOT\ta:b\t0\t1\n", "x\ta:b 1\n").len(), 3);

    let folder = Folder::new();
    let source = folder.file("g.cfg", "ROOT -> 'ad hoc' [0.5] | 'x' [0.5]");
    cribble(&["convert", &source, "--to", "rules", "-o", &folder.path("h.rules")], "").ok();
    assert_eq!(read(&folder.path("h.lex")), "ad hoc\tROOT 0.5\nx\tROOT 0.5\n");
    assert_close(&costs(&parse(&folder.path("h.rules"), &[], "x\n")[0]), &[2_f64.ln()], "rules");
    let source = folder.file("g.cfg", "ROOT -> 'x' [0.5] | 'x' [0.5]");
    cribble(&["convert", &source, "--to", "rules", "-o", &folder.path("h.rules")], "").fails_with(1, "occurs twice");
}

#[test]
fn remarks_stand_where_disco_dop_skips_them() {
    let folder = Folder::new();
    let settings = "% cribble: terminals=tags punctuation=keep";
    // As release 458b67a wrote them.
    let source = folder.file("g.rules", format!("{settings}\n% start: S\nS\tA\t0\t1\n"));
    folder.file("g.lex", "a\tA 1\n");
    cribble(&["convert", &source, "--to", "rules", "-o", &folder.path("h.rules")], "").ok();
    let written = read(&folder.path("h.rules"));
    assert_eq!(written.rsplit_once('\n').unwrap().0, "S\tA\t0\t1");
    let [before, after] =
        [source, folder.path("h.rules")].map(|file| cribble(&["convert", &file, "--to", "pmcfg"], "").ok());
    assert!(before.starts_with(settings) && before.contains("initial: [S]"), "{before}");
    assert_eq!(after, before);
}
