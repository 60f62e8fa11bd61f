"""A grammar's pickle does not depend on what its text looks like."""

import pickle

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


def test_the_pickles_of_release_458b67a_load(checkout):
    parser, parses, count = pickle.loads((checkout / "python/tests/stored/458b67a.pickle").read_bytes())
    assert parser.parse("a b c d") == parses and parses.layers == ()
    assert [child.label for child in parses[0].tree.children] == ["A", "B"]
    assert count == parser.count("a b c d") and count.total_cost is None
