"""A grammar's pickle does not depend on what its text looks like."""

import pickle
from pathlib import Path

import pytest

import cribble
from cribble import Grammar, Parser, Rule

NAMES = ["interpretation", "Transition", "initial", "initial:", "feature", "%", "# x", "a -> b", "→", '"', "\\", "a\tb"]


@pytest.mark.parametrize("name", [*NAMES, "two\nlines", "a\u0308", ""])
@pytest.mark.parametrize("fan_out", [1, 2])
def test_any_name_pickles(name, fan_out):
    rules = [
        Rule(name, ["B"], [["x:y", *((0, component) for component in range(fan_out))]], 1 / 3),
        Rule("B", [], [["[z]"]] * fan_out, 1e-300),
    ]
    grammar = Grammar.from_rules(rules, name)
    sentence = ["x:y"] + ["[z]"] * fan_out
    parses = Parser(grammar).parse(sentence)
    assert len(parses) == 1
    assert Parser(pickle.loads(pickle.dumps(grammar))).parse(sentence) == parses


@pytest.mark.parametrize(
    "file", ["german.pmcfg", "arithmetic.cfg", "counting.tsa", "palindromes.pda", "translation.irtg", "amr.irtg"]
)
def test_each_kind_survives_pickling(file):
    pickled = pickle.dumps(Grammar.load(f"corpora/{file}"))
    assert pickle.dumps(pickle.loads(pickled)) == pickled


def test_a_compiled_grammar_keeps_its_tuning():
    trees = list(cribble.read_treebank("corpora/german.export"))
    grammar = cribble.extract(trees, terminals="tags", horizontal=0, vertical=1, functions=False)
    grammar.compile("tuned.cribble")

    def bounds(parser):
        return [parses.layers[0].bound for parses in parser.parse_batch(trees, stats=True)]

    tuned = Parser(Grammar.load("tuned.cribble"))
    assert bounds(pickle.loads(pickle.dumps(tuned))) == bounds(tuned) != pytest.approx(bounds(Parser(grammar)))


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("english-ltag.tsv", "who Kim thinks Sam sees"),
        ("amr.irtg", "the fox tries to sing"),
        ("german.pmcfg", "den Brief hat sie gebracht"),
    ],
)
def test_one_parser_takes_any_model_with_batches_limits_and_pickles(file, text):
    grammar = Grammar.load(f"corpora/{file}")
    parser = Parser(grammar)
    parses = parser.parse(text, n=5)
    assert parses.status == "exact" and parser.count(text).derivations == len(parses)
    results = pickle.loads(pickle.dumps(parser)).parse_batch([text, "xyzzy", text], n=5, threads=2)
    assert results == [parses, [], parses] and results[1].reason == "unknown words: xyzzy"
    with pytest.warns(cribble.LimitWarning):
        assert Parser(grammar, max_memory=1).parse(text).status == "limit"
    assert parser.can("marginals") == (file in {"german.pmcfg", "english-ltag.tsv", "amr.irtg"})


def test_a_parser_s_pickle_holds_its_classes(tmp_path):
    classes = tmp_path / "own.classes"
    classes.write_bytes(Path("corpora/german.classes").read_bytes())
    parser = Parser(Grammar.load("corpora/german.pmcfg"), f"tts,rlb={classes}")
    pickled = pickle.dumps(parser)
    classes.unlink()
    assert len(pickle.loads(pickled).parse("den Brief hat sie gebracht", stats=True).layers) == 3


def test_learnt_rewrites_pickle_and_mend_trees():
    trees = list(cribble.read_treebank("corpora/german.export"))
    rewriter = pickle.loads(pickle.dumps(cribble.Rewriter.learn(trees)))
    assert len(rewriter) > 0 and cribble.evaluate(trees, rewriter.rewrite_batch(trees, right_branching=True)).f1 > 50
