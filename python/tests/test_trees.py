"""Looking into trees, and building them."""

import pickle
from pathlib import Path

import nltk
import pytest

import cribble
from cribble import Tree, Word

GAPPED = "(S (VP (A 0=a) (C 2=c) 3=d) (B 1=b))"


def test_a_tree_shows_its_parts():
    tree = Tree.from_string(GAPPED)
    phrase, tag = tree.children
    assert (tree.label, phrase.label, tag.children) == ("S", "VP", (Word(1, "b"),))
    assert (phrase.positions(), phrase.blocks(), tree.blocks()) == ([0, 2, 3], [(0, 1), (2, 4)], [(0, 4)])
    assert (phrase.words(), phrase.tags()) == (["a", "c", "d"], ["A", "C", None])
    assert str(phrase) == "(VP (A 0=a) (C 2=c) 3=d)"
    assert [node.label for node in tree.subtrees()] == ["S", "VP", "A", "C", "B"]


def test_every_way_to_build_a_tree_gives_an_equal_one():
    tree = Tree.from_string(GAPPED)
    others = [
        Tree.from_string("(S (B 1=b) (VP 3=d (C 2=c) (A 0=a)))"),
        Tree("S", [Tree("B", [(1, "b")]), Tree("VP", [Tree("A", [Word(0, "a")]), (3, "d"), Tree("C", [(2, "c")])])]),
        Tree(tree.label, tree.children),
        Tree.from_nltk(tree.to_nltk(positions=True), tree.words()),
        tree.with_id("7"),
        pickle.loads(pickle.dumps(tree)),
    ]
    assert {tree, *others} == {tree} and {str(other) for other in others} == {GAPPED}
    for change in [("VP", "NP"), ("=a", "=x"), ("0=a) (C 2", "2=a) (C 0"), ("(B 1=b)", "1=b")]:
        assert Tree.from_string(GAPPED.replace(*change)) != tree


def test_plain_words_are_numbered_from_the_left():
    text = "(S (NP (D the) (N Ba\u0308r)) (VP sleeps) (X ))"
    noun_phrase = Tree("NP", [Tree("D", ["the"]), Tree("N", ["Ba\u0308r"])])
    by_hand = Tree("S", [noun_phrase, Tree("VP", ["sleeps"]), Tree("X")])
    assert by_hand == Tree.from_string(text) == Tree.from_nltk(nltk.Tree.fromstring(text))
    assert by_hand.words() == ["the", "Bär", "sleeps"]


def test_a_phrase_counts_as_a_sentence_of_its_own():
    phrase = Tree.from_string("(ROOT (X 0=x) (S (NP (A 1=a) (C 4=c)) (B 3=b)) (Y 2=y))").children[1]
    alone = Tree.from_string("(S (NP (A 0=a) (C 2=c)) (B 1=b))")
    assert (phrase.draw(), phrase.svg()) == (alone.draw(), alone.svg())
    assert cribble.format_trees([phrase]) == cribble.format_trees([alone])
    assert cribble.evaluate([phrase], [alone]).f1 == 100
    grammar = cribble.extract([phrase])
    assert grammar.derive(phrase).rules == cribble.Parser(grammar).parse(phrase)[0].rules


def test_a_phrase_keeps_its_edge_labels():
    (sentence, *_) = next(cribble.read_treebank("corpora/german.export")).children
    assert "\tHD\t" in cribble.format_trees([sentence])


def test_an_id_and_a_comment_are_written():
    assert "#BOS 7 %% so\n" in cribble.format_trees([Tree.from_string(GAPPED).with_id("7", "so")])


def test_a_deep_tree_needs_no_recursion():
    tree = Tree.from_string("(A " * 1500 + "a" + ")" * 1500)
    assert Tree.from_nltk(tree.to_nltk()) == tree
    assert sum(1 for _ in tree.subtrees()) == 1500


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Tree.from_string("(S (A a)"), cribble.Error, "clos"),
        (lambda: Tree.from_string("(S a) (S b)"), cribble.Error, "exactly one tree"),
        (lambda: Tree("S", [(0, "a"), Tree("B", [(0, "b")])]), cribble.Error, "used twice"),
        (lambda: Tree("S", [(-1, "a")]), cribble.Error, "out of range"),
        (lambda: Tree("S", [(2**32, "a")]), cribble.Error, "out of range"),
        (lambda: Tree("S", [(0, "a"), Tree("B", ["b"])]), cribble.Error, "some have none"),
        (lambda: Tree("S", [""]), cribble.Error, "empty"),
        (lambda: Tree("S", "word"), TypeError, "list of children"),
        (lambda: Tree("(S (A a))"), TypeError, "from_string"),
        (lambda: Tree("S", [("dog", "NN")]), TypeError, "a child is"),
        (lambda: Tree.from_nltk(nltk.Tree("S", [0])), cribble.Error, "or a word"),
        (lambda: Tree.from_nltk(nltk.Tree("S", [1]), ["a"]), cribble.Error, "among 1 words"),
        (lambda: Tree.from_nltk("(S a)"), TypeError, "nltk.Tree"),
    ],
)
def test_faults_in_building(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.parametrize(
    ("format", "text", "id"),
    [
        ("tokens", "a 10\u00a0000\n", None),
        ("tagged", "a/A 10\u00a0000/B\n", None),
        ("lattice", '{"id": 4, "tokens": [{"word": "a", "tags": {}}, {"word": "10\u00a0000", "tags": {}}]}\n', "4"),
        ("conllu", "# sent_id = s\n1\ta" + "\t_" * 8 + "\n2\t10\u00a0000" + "\t_" * 8 + "\n", "s"),
        ("treebank", "(S (A a) (-NONE- *) (B 10\u00a0000))\n", None),
    ],
)
def test_the_words_of_each_input_format(format, text, id):
    Path("input").write_text(text, encoding="utf-8")
    assert list(cribble.read_words("input", format)) == [(id, ["a", "10\u00a0000"])]
