"""Looking into grammars, and gold trees in them."""

import math
import pickle
from pathlib import Path

import numpy
import pytest

import cribble
from cribble import Grammar, Parser, Rule, Span, SpanLabel, Tree

RULES = (
    Rule("S", ("A",), (((0, 0), "b", (0, 1)),), 1.0),
    Rule("A", ("T",), (((0, 0),), ("c",)), 0.25),
    Rule("T", (), (("a",),), 0.5),
)


def test_rules_and_symbols():
    grammar = Grammar.from_rules(RULES, "S")
    assert grammar.rules == RULES == Grammar.from_rules(grammar.rules, "S").rules
    assert (grammar.nonterminals, grammar.starts) == ({"S": 1, "A": 2, "T": 1}, ("S",))
    assert sorted(grammar.terminals) == ["a", "b", "c"]
    assert grammar.span_labels == (SpanLabel("A", 0), SpanLabel("A", 1), SpanLabel("S"))
    parser = Parser(grammar)
    (parse,) = parser.parse("a b c")
    assert sum(parser.grammar.rules[number].cost for number in parse.rules) == pytest.approx(parse.cost)
    assert grammar.derive(parse.tree) == parse
    with pytest.raises(cribble.Error, match="needs a context-free or multiple"):
        _ = Grammar.load("corpora/counting.tsa").rules


def test_copies_with_other_weights():
    grammar = Grammar.from_rules(RULES, "S")
    assert Parser(grammar.with_weights(numpy.array([0.5, 0.5, 3]))).parse("a b c")[0].weight == 0.75
    assert Parser(grammar.scaled(2)).parse("a b c")[0].weight == pytest.approx(1 / 64)
    assert grammar.with_weights([0, 1, 1]).rules[0].cost == math.inf
    assert Parser(grammar).parse("a b c")[0].weight == 0.125
    for weights, message in [([1, 1], "2 weights for 3 rules"), ([1, -1, 1], "weighs -1"), ([math.nan] * 3, "NaN")]:
        with pytest.raises(cribble.Error, match=message):
            grammar.with_weights(weights)
    with pytest.raises(cribble.Error, match="-1"):
        grammar.scaled(-1)


def test_a_gold_tree_is_among_the_parses():
    trees = list(cribble.read_treebank("corpora/german.export"))
    grammar = cribble.extract(trees)
    parser = Parser(grammar)
    for tree in trees:
        gold = grammar.derive(tree)
        (parse,) = [parse for parse in parser.parse(tree, 1000) if parse.rules == gold.rules]
        assert (gold.cost, gold.weight) == pytest.approx((parse.cost, parse.weight))
        assert (gold.tree, gold.grammar_tree) == (parse.tree, parse.grammar_tree)


def test_spans_need_no_rules():
    grammar = cribble.extract([Tree.from_string("(S (A a) (B b))")], terminals="tags")
    tree = Tree.from_string("(S (NP (A 0=a) (C 2=c)) (B 1=b))")
    assert grammar.labelled_spans(tree) == [
        Span(SpanLabel("ROOT"), 0, 3),
        Span(SpanLabel("S"), 0, 3),
        Span(SpanLabel("S|R", 0), 0, 1),
        Span(SpanLabel("S|R", 1), 2, 3),
        Span(SpanLabel("NP", 0), 0, 1),
        Span(SpanLabel("NP", 1), 2, 3),
        Span(SpanLabel("NP|R"), 0, 1),
    ]
    with pytest.raises(cribble.Error, match="no rule `S"):
        grammar.derive(tree)


def test_head_rules_stay_with_a_grammar():
    Path("heads").write_text("S right-to-left B\n")
    tree = Tree.from_string("(S (A a) (B b))")
    grammar = cribble.extract([tree], head_rules="heads")
    grammar.save("saved.pmcfg")
    loaded = Grammar.load("saved.pmcfg", head_rules="heads")
    Path("heads").unlink()
    for copy in [
        grammar,
        loaded,
        Grammar.load("saved.pmcfg"),
        grammar.scaled(0.5),
        pickle.loads(pickle.dumps(grammar)),
    ]:
        assert Span(SpanLabel("S|L"), 1, 2) in copy.labelled_spans(tree)
    assert Span(SpanLabel("S|R"), 0, 1) in cribble.extract([tree]).labelled_spans(tree)
