import math
import pickle

import numpy
import pytest

import cribble

GRAMMAR = cribble.Grammar.from_string(
    "S -> S S [0.2] | T [0.3] | A B [0.5]\nT -> A A [1.0]\nA -> 'a' [0.7] | 'b' [0.3]\nB -> 'b' [1.0]"
)


def test_the_arrays_are_the_gradients_of_the_total_cost():
    parser = cribble.Parser(GRAMMAR)
    random = numpy.random.default_rng(0)
    spans = random.random((4, 5, len(GRAMMAR.span_labels)))
    tags = random.random((4, 2))

    def marginals(spans, tags, parser=parser):
        return parser.marginals(
            cribble.ScoredSentence(cribble.lattice(list("wxyz"), ["a", "b"], tags), spans, costs=True)
        )

    found = marginals(spans, tags)
    assert found.complete
    span_step, tag_step = 1e-6 * random.random(spans.shape), 1e-6 * random.random(tags.shape)
    expected = (found.span_array() * span_step).sum() + (numpy.array(found.tags) * tag_step).sum()
    assert marginals(spans + span_step, tags + tag_step).total_cost - found.total_cost == pytest.approx(
        expected, rel=1e-3
    )

    rule_step = 1e-6 * random.random(len(GRAMMAR.rules))
    dearer = GRAMMAR.with_weights(
        [rule.weight * math.exp(-step) for rule, step in zip(GRAMMAR.rules, rule_step, strict=True)]
    )
    change = marginals(spans, tags, cribble.Parser(dearer)).total_cost - found.total_cost
    assert change == pytest.approx(found.rule_array() @ rule_step, rel=1e-3)


def test_phrases_and_sentences_without_a_parse():
    parsed, unparsed = cribble.Parser(GRAMMAR).marginals_batch(["a b", "a"])
    assert parsed.phrases[cribble.Phrase("T", ((0, 2),))] == pytest.approx(0.063 / 0.413)
    assert (unparsed.total_cost, unparsed.phrases) == (math.inf, {})


def test_a_beam_shows_in_the_status_and_survives_pickling():
    parser = pickle.loads(pickle.dumps(cribble.Parser(GRAMMAR, beam=1)))
    parses = parser.parse("a b", n=5)
    assert (parses.status, len(parses)) == ("pruned", 1)
    assert not parser.marginals("a b").complete
    with pytest.raises(cribble.Error, match="chart engine"):
        cribble.Parser(GRAMMAR, beam=1, engine="runs")


def test_reestimation_lowers_the_cost():
    first = cribble.Parser(GRAMMAR).reestimate(["a a", "a a a a", "a"])
    second = cribble.Parser(first.grammar).reestimate(["a a", "a a a a", "a"])
    assert first.parsed == 2 and second.total_cost < first.total_cost
    assert second.grammar.rules[0].weight == pytest.approx(0.25)
