"""Span scores, counts and statistics."""

import json
import math
import pickle
import subprocess
import sys

import numpy
import pytest

import cribble
from cribble import Grammar, Parser, ScoredSentence, SpanLabel, Tree

SENTENCE = "den Brief hat die Frau mit dem Fahrrad gebracht"
WORDS = SENTENCE.split()
ENDS = len(WORDS) + 1


@pytest.fixture
def parser():
    return Parser(Grammar.load("corpora/german.pmcfg"))


def random_weights(grammar, seed=0):
    return numpy.random.default_rng(seed).uniform(0.01, 1, (len(WORDS), ENDS, len(grammar.span_labels)))


def as_list(weights, labels):
    cells = numpy.ndenumerate(weights)
    return [(labels[label], start, end, weight) for (start, end, label), weight in cells if start < end]


def costs(parses):
    return [parse.cost for parse in parses]


@pytest.mark.parametrize("seed", range(5))
def test_scores_reorder_the_list_of_all_parses(parser, seed):
    grammar = parser.grammar
    weights = random_weights(grammar, seed)

    def rescored(parse):
        spans = grammar.labelled_spans(parse.grammar_tree)
        paid = [weights[start, end, grammar.span_labels.index(label)] for label, start, end in spans]
        return parse.cost - math.log(math.prod(paid))

    expected = sorted(map(rescored, parser.iter_parses(WORDS)))
    sentence = ScoredSentence(WORDS, weights)
    assert len(expected) == 4 and costs(parser.parse(sentence, 10)) == pytest.approx(expected)
    count = parser.count(sentence)
    total = sum(math.exp(-cost) for cost in expected)
    assert (count.derivations, count.total_weight / total, count.total_cost) == pytest.approx((4, 1, -math.log(total)))


def test_every_form_of_the_scores_means_the_same(parser):
    labels, weights = parser.grammar.span_labels, random_weights(parser.grammar)
    with_junk = numpy.concatenate([weights, weights[:1]])
    with_junk[numpy.tril_indices(ENDS)] = math.nan
    forms = [
        ScoredSentence(WORDS, weights.astype(numpy.float32)),
        ScoredSentence(WORDS, numpy.asfortranarray(weights).astype(">f8")),
        ScoredSentence(SENTENCE, with_junk),
        ScoredSentence(WORDS, -numpy.log(weights), costs=True),
        ScoredSentence(WORDS, weights[:, :, ::-1], labels=labels[::-1]),
        ScoredSentence(iter(WORDS), iter(as_list(weights, labels)), other_spans=0),
        pickle.loads(pickle.dumps(ScoredSentence(WORDS, as_list(-numpy.log(weights), labels), costs=True))),
    ]
    expected = costs(parser.parse(ScoredSentence(WORDS, weights), 10))
    assert expected != costs(parser.parse(WORDS, 10))
    for parses in parser.parse_batch(forms * 2, 10, threads=3):
        assert costs(parses) == pytest.approx(expected)


def test_the_command_line_agrees(parser):
    spans = as_list(random_weights(parser.grammar), parser.grammar.span_labels)[::2]
    entries = [
        {"label": name, "start": start, "end": end, "weight": weight} | ({} if part is None else {"component": part})
        for (name, part), start, end, weight in spans
    ]
    line = json.dumps({"tokens": [{"word": word, "tags": {}} for word in WORDS], "spans": entries, "other_spans": 0.5})
    arguments = "parse corpora/german.pmcfg --input-format lattice --format jsonl -n 9 --grammar-scale 0.3"
    printed = subprocess.check_output([sys.executable, "-m", "cribble", *arguments.split()], input=line, text=True)
    parses = Parser(parser.grammar.scaled(0.3)).parse(ScoredSentence(WORDS, spans, other_spans=0.5), 9)
    assert parses and costs(parses) == pytest.approx([parse["cost"] for parse in json.loads(printed)["parses"]])


def test_tags_take_costs_too():
    parser = Parser(Grammar.from_string("S -> 'N' 'V' [0.5] | 'V' 'V' [0.5]"))
    sentence = ScoredSentence([("fish", {"N": 2000, "V": 1}), ("swim", "V")], costs=True)
    assert costs(parser.parse(sentence, 2)) == pytest.approx([1 + math.log(2), 2000 + math.log(2)])


@pytest.mark.parametrize("punctuation", ["move", "keep", "remove"])
def test_a_gold_tree_s_spans_lead_back_to_it(punctuation):
    # `N` is a tag and a phrase, so it is scored as a tag too.
    odd = Tree.from_string("(ROOT ($, ,) (N (N a) ($, ,) (N b)))")
    trees = [*cribble.read_treebank("corpora/german.export"), odd]
    grammar = cribble.extract(trees, terminals="tags", punctuation=punctuation)
    parser = Parser(grammar)
    for tree in trees:
        allowed = [(*span, 1) for span in set(grammar.labelled_spans(tree))]
        parses = parser.parse(ScoredSentence(tree, allowed, other_spans=0), 50)
        assert grammar.derive(tree).rules in [parse.rules for parse in parses]
        assert parser.parse(ScoredSentence(tree, other_spans=0)).status == "no-parse"


@pytest.mark.parametrize(
    ("spans", "keywords", "message"),
    [
        (numpy.ones((9, 9, 1)), {"labels": ["NP"]}, r"need \(9, 10, 1\)"),
        (numpy.ones((9, 10, 1)), {}, r"shape \(9, 10, 1\)"),
        (numpy.ones((9, 10)), {}, "by start, end and label"),
        (numpy.full((9, 10, 1), "x"), {}, "are numbers"),
        (numpy.ones((9, 10, 2)), {"labels": ["NP", SpanLabel("NP")]}, "twice"),
        (numpy.full((9, 10, 1), 2.5), {"labels": ["NP"]}, "`NP` from 0 to 1.*logits"),
        (numpy.full((9, 10, 1), -2.5), {"labels": ["NP"], "costs": True}, "logits"),
        (numpy.full((9, 10, 1), math.nan), {"labels": ["NP"]}, "NaN"),
        (numpy.ones((9, 10, 1)), {"other_spans": 1}, "goes with a list"),
        ([("NP", 0, 2, 1)], {"labels": ["NP"]}, "no array"),
        ([("NP", 0, 2, 0.5)] * 2, {}, "twice"),
        ([("NP", 0, 10, 0.5)], {}, "outside the sentence"),
        ([("NP", 2, 2, 0.5)], {}, "no word"),
        ([("NP", -1, 2, 0.5)], {}, "positions from 0"),
        ([("NP", 0, 2)], {}, "label, start, end, score"),
        ([(("NP", -1), 0, 2, 0.5)], {}, "a label is"),
        ([], {"other_spans": 2}, "between 0 and 1"),
    ],
)
def test_faults_in_scores(parser, spans, keywords, message):
    with pytest.raises(ValueError, match=message):
        parser.parse(ScoredSentence(WORDS, spans, **keywords))


def test_a_batch_names_its_first_faulty_sentence(parser):
    faulty = ScoredSentence(WORDS, [("NP", 0, 99, 0.5)])
    with pytest.raises(cribble.Error, match="^sentence 6: "):
        parser.parse_batch([WORDS] * 5 + [faulty] * 20, threads=4)


def test_a_parser_that_cannot_honour_scores_refuses_them():
    with pytest.raises(cribble.Error, match="span scores"):
        Parser(Grammar.load("corpora/counting.tsa")).parse(ScoredSentence("a b c", other_spans=0.5))


def test_counts():
    grammar = Grammar.from_string("S -> S S [0.5] | 'a' [0.5]")
    assert Parser(grammar).count("a " * 7) == cribble.Count(132, pytest.approx(132 / 2**13))
    assert Parser(grammar).count("b") == cribble.Count(0, 0)
    assert Parser(Grammar.from_string("S -> S [0.5] | 'a' [0.5]")).count("a") == cribble.Count(None, pytest.approx(1))
    with pytest.raises(cribble.LimitError, match="memory"):
        Parser(grammar, max_memory=1000).count("a " * 200)


def test_each_layer_reports_its_work(parser):
    parses = Parser(parser.grammar, "tts,rlb=fanout").parse(WORDS, stats=True)
    assert [layer.name for layer in parses.layers][1:] == ["tts", "fine"]
    assert all(layer.items > 0 and layer.seconds >= 0 and layer.skipped is None for layer in parses.layers)
    bounds = [layer.bound for layer in parses.layers]
    assert bounds == sorted(bounds) and bounds[-1] == parses[0].cost
    assert pickle.loads(pickle.dumps(parses)).layers == parses.layers
    assert parser.parse(WORDS).layers == ()


def test_a_masked_score_is_refused_where_it_would_count():
    parser = cribble.Parser(cribble.Grammar.from_string("S -> S S | 'a'"))
    scores = numpy.ma.masked_array(numpy.full((2, 3, 1), 0.5))
    scores[1, 0] = numpy.ma.masked
    assert parser.parse(cribble.ScoredSentence("a a", scores)).status == "exact"
    scores[0, 2] = numpy.ma.masked
    with pytest.raises(cribble.Error, match="masked"):
        parser.parse(cribble.ScoredSentence("a a", scores))
    with pytest.raises(ValueError, match="masked"):
        cribble.lattice(["a"], ["A", "B"], numpy.ma.masked_equal([[0.5, 0]], 0))
