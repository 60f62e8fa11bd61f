"""Trained models parse, pickle and load as the command line's do."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import cribble
from cribble import Grammar, Parser

SENTENCE = "Den Brief hat der Igel mit dem Fahrrad gebracht ."


@pytest.fixture
def trees():
    return list(cribble.read_treebank("corpora/german.export"))


def test_a_model_is_that_of_the_command_line(trees):
    cribble.train(trees, grammars=2, rounds=1, seed=3).save("own.cribble")
    flags = ["--grammars", "2", "--rounds", "1", "--seed", "3", "-o", "other.cribble"]
    subprocess.run([sys.executable, "-m", "cribble", "train", "corpora/german.export", *flags], check=True)
    assert Path("own.cribble").read_bytes() == Path("other.cribble").read_bytes()


@pytest.mark.parametrize(("grammars", "status"), [(1, "exact"), (2, "pruned")])
def test_a_model_parses_after_pickling(trees, grammars, status):
    parser = Parser(cribble.train(trees, grammars=grammars, rounds=1))
    parses = parser.parse(SENTENCE, n=2)
    assert (parses.status, len(parses)) == (status, 2)
    assert [each.tree for each in pickle.loads(pickle.dumps(parser)).parse(SENTENCE, n=2)] == [
        each.tree for each in parses
    ]
    assert cribble.evaluate(trees, [found[0].tree for found in parser.parse_batch(trees)]).f1 > 90


def test_several_grammars_have_no_weights_to_change(trees):
    cribble.train(trees, grammars=2, rounds=1).save("model.cribble")
    model = Grammar.load("model.cribble")
    assert "NP" in model.nonterminals
    with pytest.raises(cribble.Error, match="several"):
        model.scaled(0.5)
    with pytest.raises(cribble.Error, match="several"):
        model.save("model.pmcfg")


def test_progress_is_told_and_may_end_the_training(trees):
    shares = []
    cribble.train(trees, grammars=2, rounds=1, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        cribble.train(trees, progress=lambda share: 1 / 0)
    with pytest.raises(cribble.Error, match="at most 6 rounds"):
        cribble.train(trees, rounds=7)
