"""A grammar's pickle does not depend on what its text looks like."""

import pickle

import pytest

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
