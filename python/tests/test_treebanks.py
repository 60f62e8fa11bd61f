import doctest
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import cribble

GOLD = "corpora/german.export"


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "cribble", *arguments], capture_output=True, text=True, check=True
    ).stdout


def test_from_a_treebank_to_scores_as_on_the_command_line():
    trees = list(cribble.read_treebank(GOLD))
    grammar = cribble.extract(trees[:10], terminals="tags")
    grammar.save("python.pmcfg")
    assert Path("python.pmcfg").read_text() == command("extract", GOLD, "--first", "10", "--terminals", "tags")
    results = pickle.loads(pickle.dumps(cribble.Parser(grammar))).parse_batch(trees, fallback=True)
    parsed = [parses[0].tree if parses else parses.fallback for parses in results]
    command("parse", "python.pmcfg", GOLD, "--input-format=export", "--format=export", "--fallback", "-o", "parsed")
    assert (
        0
        < cribble.evaluate(trees, parsed).f1
        == json.loads(command("eval", GOLD, "parsed", "--format=json"))["f1"]
        < 100
    )
    with pytest.raises(cribble.Error, match="sentence 1"):
        cribble.evaluate(trees[:1], parsed[1:2])


def test_pickled_trees_lose_nothing():
    trees = pickle.loads(pickle.dumps(list(cribble.read_treebank(GOLD))))
    assert cribble.format_trees(trees) == command("convert", GOLD, "--to", "export")


def test_pictures_and_nltk():
    Path("trees").write_text("(S (VP (A 0=<b>) (C 2=c)) (B 1=b))\n")
    (tree,) = cribble.read_treebank("trees")
    assert "<b>" in ElementTree.fromstring(tree._repr_svg_()).itertext()
    assert str(tree.to_nltk(positions=True)) == "(S (VP (A 0) (C 2)) (B 1))"
    assert tree.to_nltk().pos() == [("<b>", "A"), ("c", "C"), ("b", "B")]


def test_the_command_runs_experiments():
    Path("plan.toml").write_text(
        'chains = ["tts"]\n[[grammars]]\nfile = "corpora/german.pmcfg"\ninput = "corpora/german.txt"'
    )
    command("experiment", "plan.toml", "-o", "out")
    assert "exact" in Path("out/sentences.csv").read_text()


def test_the_manual(checkout):
    blocks = re.findall(
        r"```pycon\n(.*?)```",
        "".join(
            (checkout / page).read_text()
            for page in ["docs/python.md", "docs/own-model.md", "docs/beyond-strings.md", "docs/text.md", "README.md"]
        ),
        re.DOTALL,
    )
    examples = doctest.DocTestParser().get_doctest(
        "\n".join([*blocks, cribble.__doc__]), dict(vars(cribble)), "manual", None, 0
    )
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 10 and result.failed == 0
