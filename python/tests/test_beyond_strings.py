"""Lattices, prefixes, samples, constraints and gradients."""

import json
import math
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import torch

from cribble import Error, Grammar, Parser, ScoredSentence, WordLattice
from cribble.crf import total_cost

PARTICLES = "corpora/particles.pmcfg"
GAP = ("V", [(0, 1), (2, 3)])


@pytest.fixture
def parser():
    return Parser(Grammar.load(PARTICLES))


def test_a_lattice_s_parses_have_their_paths(parser, tmp_path):
    (tmp_path / "l.txt").write_text("utterance\n0 2 1 1,1,\n0 2 1 3,0,\n2 3 2\n3 4 3\n4\n")
    (tmp_path / "words.txt").write_text("<eps> 0\nlooks 1\nit 2\nup 3\n")
    (lattice,) = pickle.loads(pickle.dumps(parser.read_lattices(tmp_path / "l.txt", tmp_path / "words.txt")))
    assert lattice.id == "utterance" and lattice.arcs[0] == (0, 2, "looks", 2.0)
    parses = list(parser.iter_parses(lattice))
    assert [parse.words for parse in parses] == [("looks", "it", "up")] * 2
    assert [parse.cost + math.log(0.405) for parse in parses] == pytest.approx([2, 3])
    with pytest.raises(Error, match="cycle"):
        parser.parse(WordLattice([(0, 1, "it", 0), (1, 0, "it", 0)], {1: 0}))


def test_surprisal_is_plotted_with_words_as_text(parser):
    found = parser.surprisal(["looks", "<b>", "up"])
    assert found.surprisal_bits == (pytest.approx(-math.log2(0.595)), math.inf, None)
    assert found.prefixes[2:] == (None, None) and "surprisal, bits" in repr(found)
    assert "<b>" in ElementTree.fromstring(found._repr_svg_()).itertext()


def test_draws_are_those_of_the_command(parser):
    command = [sys.executable, "-m", "cribble", "parse", PARTICLES, "--as-prefix", "--sample", "20", "--seed", "7"]
    lines = subprocess.run([*command, "--format", "jsonl"], input=b"\n\n", capture_output=True, check=True).stdout
    drawn = [
        [list(parse.words) for parse in draws] for draws in parser.sample_batch(["", ""], 20, seed=7, as_prefix=True)
    ]
    assert drawn == [[parse["words"] for parse in json.loads(line)["parses"]] for line in lines.splitlines()]
    assert drawn[0] != drawn[1]


def test_constraints_keep_the_costs(parser):
    flat, gapped = parser.parse("looks it over", 2)
    assert parser.parse(ScoredSentence("looks it over", require=[GAP]), 2) == [gapped]
    assert parser.parse(ScoredSentence("looks it over", forbid=[(None, GAP[1])]), 2) == [flat]
    with pytest.raises(Error, match="a phrase is"):
        parser.parse(ScoredSentence("looks it over", require=[("V", (0, 1))]))


def test_the_marginals_are_the_gradient():
    parser = Parser(Grammar.load("corpora/german.pmcfg"))
    sentences = [
        ["den", "Brief", "hat", "die", "Frau", "mit", "dem", "Fahrrad", "gebracht"],
        ["den", "Brief", "hat", "sie", "gebracht"],
    ]
    labels = [label for label in parser.grammar.span_labels if label.name.startswith(("VP", "PP"))]
    torch.manual_seed(0)
    spans = (0.1 + torch.rand(2, 9, 10, len(labels), dtype=torch.float64)).requires_grad_()
    assert torch.autograd.gradcheck(lambda spans: total_cost(parser, sentences, spans, labels=labels, threads=1), spans)
    assert spans.shape[3] > 2 and total_cost(parser, sentences, spans, labels=labels).isfinite().all()


def test_tag_costs_have_a_gradient_too(parser):
    tags = ["looks", "thinks", "it", "up", "over"]
    costs = (0.1 + torch.rand(1, 4, 5, dtype=torch.float64, generator=torch.manual_seed(0))).requires_grad_()
    assert torch.autograd.gradcheck(lambda costs: total_cost(parser, [["x"] * 3], None, costs, tags=tags), costs)


def test_training_makes_the_required_phrase_more_probable():
    parser = Parser(Grammar.load("corpora/german.pmcfg"))
    words, gold = ["den", "Brief", "hat", "die", "Frau", "mit", "dem", "Fahrrad", "gebracht"], [("NP", [(3, 8)])]
    logits = torch.zeros(1, 9, 10, len(parser.grammar.span_labels), requires_grad=True)
    optimizer = torch.optim.SGD([logits], lr=2)
    losses = []
    for _ in range(20):
        costs = torch.nn.functional.softplus(logits)
        loss = (total_cost(parser, [words], costs, require=[gold]) - total_cost(parser, [words], costs)).sum()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    assert losses == sorted(losses, reverse=True) and losses[-1] < losses[0] / 2
