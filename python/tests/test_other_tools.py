"""What `cribble convert` writes loads in NLTK and penman, and means the same there."""

import json
import math
import subprocess
import sys
from pathlib import Path

import nltk
import penman
import pytest

TREES = """\
(S (NP (PRP$ her) (NN dog)) (VP (VBZ barks)) (. !))
(S (NP (NNP O'Neil) (-LRB- -LRB-) (NN vet) (-RRB- -RRB-)) (, ,) (VP (VBZ waits)) (. !))
"""


def cribble(*arguments, stdin=""):
    command = [sys.executable, "-m", "cribble", *arguments]
    ran = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def convert(name, text, target):
    Path(name).write_text(text, encoding="utf-8")
    return cribble("convert", name, "--to", target)


def best_weight(grammar, sentence):
    record = json.loads(cribble("parse", grammar, "--format", "jsonl", stdin=sentence))
    return math.exp(-record["parses"][0]["cost"])


def nltk_s_best_weight(text, sentence):
    (tree,) = nltk.ViterbiParser(nltk.PCFG.fromstring(text)).parse(sentence.split())
    return tree.prob()


def test_a_grammar_without_weights_is_a_cfg():
    text = "S -> S 'and' S | \"it's\" | '\\' |\n"
    written, original = nltk.CFG.fromstring(convert("g.cfg", text, "nltk")), nltk.CFG.fromstring(text)
    assert written.productions() == original.productions()
    assert written.start() == original.start()


@pytest.mark.parametrize("name", ["NP|<DT,NN>", "PRP$", "$(", "-NONE-", "a b", "a->b", "_x41_", "नाम", "Ⓐ", "#", ""])
def test_any_nonterminal_and_small_weights(name):
    rules = f'initial: ["{name}"]\n"{name}" → [T a, Nt "{name}"] # 2e-7\n"{name}" → [T b] # 0.9999998\n'
    assert nltk_s_best_weight(convert("g.cfg", rules, "nltk"), "a b") == pytest.approx(2e-7 * 0.9999998)


def test_a_missing_weight_means_the_same():
    text = "S -> A | B [1.0]\nA -> 'x' [1.0]\nB -> 'x' [0.25] | 'y' [0.75]\n"
    Path("g.pcfg").write_text(text, encoding="utf-8")
    assert best_weight("g.pcfg", "x") == pytest.approx(nltk_s_best_weight(text, "x"))


def test_an_extracted_grammar_is_a_pcfg():
    Path("trees.mrg").write_text(TREES, encoding="utf-8")
    cribble("extract", "trees.mrg", "--terminals", "tags", "--to", "nltk", "-o", "g.pcfg")
    tags = "PRP$ NN VBZ ."
    written = Path("g.pcfg").read_text(encoding="utf-8")
    assert nltk_s_best_weight(written, tags) == pytest.approx(best_weight("g.pcfg", tags))


def test_penn_trees():
    written = [nltk.Tree.fromstring(line) for line in convert("trees.mrg", TREES, "bracket").splitlines()]
    originals = [nltk.Tree.fromstring(line) for line in TREES.splitlines()]
    assert [next(tree.subtrees(lambda node: node.label() == "S")) for tree in written] == originals


def meaning(graph):
    """The top and the triples, with each variable replaced by its concept."""
    concepts = {variable: concept for variable, _, concept in graph.instances()}
    edges = [(concepts[source], role, concepts[target]) for source, role, target in graph.edges()]
    attributes = [(concepts[source], role, value) for source, role, value in graph.attributes()]
    return concepts[graph.top], sorted(concepts.values()), sorted(edges), sorted(attributes)


def test_graphs():
    text = """\
(p / promise-01 :ARG0 (c / city :name (n / name :op1 "Den (Haag)")) :ARG2 (b / build-01 :ARG0 c :polarity -))

(h / house :quant 3 :ARG1-of (s / sell-01 :mode imperative))
"""
    written = penman.loads(convert("graphs.amr", text, "penman"))
    assert [meaning(graph) for graph in written] == [meaning(graph) for graph in penman.loads(text)]
