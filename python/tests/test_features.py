"""Feature structures, and the sums of IRTGs and LTAGs."""

import pickle

import pytest

from cribble import Grammar, Parser


def test_features_count_and_survive_a_pickle():
    parser = pickle.loads(pickle.dumps(Parser(Grammar.load("corpora/agreement.tag"), show_features=True)))
    assert parser.parse("they see")[0].tree.children[0].label == "NP[case=nom,num=pl]"
    assert "<num> is both `sg` and `pl`" in parser.parse("they sees").reason
    assert Parser(Grammar.load("corpora/agreement.tag", ignore_features=True)).parse("they sees").status == "exact"


@pytest.mark.parametrize(
    ("path", "sentence", "saved"),
    [
        ("english-ltag.tsv", "Kim sees the owl with Sam", "new.tsv"),
        ("translation.irtg", "she has read the book", "new.irtg"),
    ],
)
def test_sums_samples_and_em(path, sentence, saved):
    parser = Parser(Grammar.load(f"corpora/{path}"))
    assert parser.marginals(sentence).total_cost == pytest.approx(parser.count(sentence).total_cost, abs=1e-9)
    assert {draw.derivation for draw in parser.sample(sentence, 200)} == {
        parse.derivation for parse in parser.parse(sentence, 9)
    }
    grammar = parser.reestimate([sentence]).grammar
    grammar.save(saved)
    assert Parser(Grammar.load(saved)).parse(sentence)[0].cost == pytest.approx(Parser(grammar).parse(sentence)[0].cost)
