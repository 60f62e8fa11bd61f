"""Running text, edge labels and dependencies."""

import pickle

import conllu

import cribble

TEXT = "Den Roman hat die Frau gelesen. Der Zug\nfährt!\n\nohne Punkt"


def test_text_becomes_labelled_trees_that_conllu_loads():
    trees = list(cribble.read_treebank("corpora/german.export"))
    model = pickle.loads(pickle.dumps(cribble.train(trees, grammars=2, rounds=2)))
    parser = cribble.Parser(model)
    sentences = parser.segment(TEXT)
    assert [len(sentence) for sentence in sentences] == [7, 4, 2]
    assert all([TEXT[start:end] for start, end in sentence.offsets] == sentence for sentence in sentences)
    best = [found[0] for found in parser.parse_batch(sentences)]
    assert all(0 < parse.confidence <= 1 for parse in best)
    assert {"SB", "OA", "HD"} <= {node.edge for node in best[0].tree.subtrees()}
    loaded = conllu.parse(cribble.format_trees([*(parse.tree for parse in best), *trees], "conllu", head_rules=model))
    assert len(loaded) == 3 + len(trees)

    def size(node):
        return 1 + sum(map(size, node.children))

    for sentence in loaded:
        assert [token["head"] for token in sentence].count(0) == 1 and size(sentence.to_tree()) == len(sentence)
