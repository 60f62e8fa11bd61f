import itertools
import json
import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy
import pytest
from distributed import Client, LocalCluster

import cribble
from cribble import Grammar, Parser, Rule

SENTENCE = "den Brief hat die Frau mit dem Fahrrad gebracht"
CATALAN = "S -> S S [0.5] | 'a' [0.5]"


def costs(parses):
    return pytest.approx([parse.cost for parse in parses])


def command(*arguments, text=""):
    return subprocess.run(
        [sys.executable, "-m", "cribble", *arguments], input=text, capture_output=True, text=True, check=False
    )


def test_the_library_agrees_with_the_command():
    parses = Parser(Grammar.load("corpora/german.pmcfg"), chain="auto").parse(SENTENCE.split(), n=10)
    record = json.loads(command("parse", "corpora/german.pmcfg", "-n", "10", "--format", "jsonl", text=SENTENCE).stdout)
    assert parses.status == "exact" and len(parses) > 1
    assert [{"cost": p.cost, "weight": p.weight, "tree": str(p.grammar_tree)} for p in parses] == record["parses"]
    assert [command("parse", "missing.cfg").returncode, command("parse").returncode] == [1, 2]


def test_a_grammar_from_rules():
    rules = [
        Rule("S", ["A"], [[(0, 0), "b", (0, 1)]]),
        Rule("A", ["A"], [["a\u0308", (0, 0)], [(0, 1), "c"]], 0.25),
        Rule("A", [], [[], []], 0.5),
    ]
    (parse,) = Parser(Grammar.from_rules(rules, "S")).parse("ä b c", n=5)
    assert (parse.weight, parse.rules, parse.tree.words()) == (0.125, (0, 1, 2), ["ä", "b", "c"])
    with pytest.raises(cribble.Error, match="uses child 1"):
        Grammar.from_rules([Rule("S", ["S"], [[(1, 0)]])], "S")
    with pytest.raises(TypeError, match="not strings"):
        Grammar.from_rules([Rule("S", [], ["word"])], "S")


def test_the_iterator_gives_each_parse_once():
    assert len(list(Parser(Grammar.from_string(CATALAN)).iter_parses("a " * 7))) == 132
    endless = Parser(Grammar.from_string("S -> S [0.5] | 'a' [0.5]")).iter_parses("a")
    assert [math.log(2) * k for k in range(1, 21)] == costs(itertools.islice(endless, 20))


def test_a_batch_keeps_its_order():
    parser = Parser(Grammar.from_string(CATALAN))
    results = parser.parse_batch(["a " * k for k in range(1, 30)] + ["a b"])
    assert [(2 * k - 1) * math.log(2) for k in range(1, 30)] == costs(parses[0] for parses in results[:-1])
    assert (results[-1], results[-1].status, results[-1].reason) == ([], "no-parse", "unknown words: b")
    assert parser.parse_batch([]) == []


def test_tag_scores_from_numpy():
    parser = Parser(Grammar.from_string("S -> 'N' 'V' [0.5] | 'V' 'N' [0.5]"))
    scores = numpy.array([[0.75, 0.25], [0.5, 0.5]], dtype=numpy.float32)
    parses = parser.parse(cribble.lattice(["fish", "swim"], ["N", "V"], scores), n=5)
    assert [parse.weight for parse in parses] == pytest.approx([0.1875, 0.0625])
    with pytest.raises(cribble.Error, match="between 0 and 1"):
        parser.parse(cribble.lattice(["fish", "swim"], ["N", "V"], numpy.log(scores)))
    with pytest.raises(ValueError, match="1 rows of 2"):
        cribble.lattice(["fish"], ["N", "V"], scores)


def test_a_function_is_a_strategy_and_is_not_called_in_the_search():
    grammar, calls = Grammar.load("corpora/german.pmcfg"), []
    parser = Parser(grammar, ["tts", lambda symbol: calls.append(symbol) or symbol[0]], engine="chart")
    built = len(calls)
    assert [parse.cost for parse in parser.parse(SENTENCE, 9)] == costs(Parser(grammar, "none").parse(SENTENCE, 9))
    assert "NP" in calls and len(calls) == built
    with pytest.raises(ZeroDivisionError):
        Parser(grammar, ["tts", lambda _: 1 / 0])


def test_faults_are_exceptions():
    with pytest.raises(FileNotFoundError, match="missing.pmcfg"):
        Grammar.load("missing.pmcfg")
    with pytest.raises(cribble.Error, match=":2:"):
        Grammar.from_string("initial: [S]\nS → [[T a] ()")
    with pytest.raises(cribble.Error, match="not a strategy"):
        Parser(Grammar.from_string(CATALAN), "fast")
    with pytest.raises(ValueError, match="at least 1"):
        Parser(Grammar.from_string(CATALAN)).parse("a", n=0)


def test_a_limit_is_never_silent():
    parser = Parser(Grammar.from_string(CATALAN), max_memory=1000)
    with pytest.warns(cribble.LimitWarning, match="memory"):
        assert parser.parse("a " * 200).status == "limit"
    with pytest.raises(cribble.LimitError):
        next(parser.iter_parses("a " * 200))


def test_ctrl_c_interrupts_a_search():
    parser = Parser(Grammar.from_string(CATALAN))
    # The timer's thread only gets to run because the search has released the GIL.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        parser.parse("a " * 9000)
    assert parser.parse("a a").status == "exact"


@pytest.mark.parametrize(
    ("file", "text"), [("german.pmcfg", SENTENCE), ("arithmetic.cfg", "x + x + x"), ("counting.tsa", "a b c")]
)
def test_parsers_and_parses_pickle(file, text):
    parser = Parser(Grammar.load(f"corpora/{file}"))
    parses, copy = parser.parse(text, 5), pickle.loads(pickle.dumps(parser.parse(text, 5)))
    assert parses and copy == parses == pickle.loads(pickle.dumps(parser)).parse(text, 5)
    assert copy.status == "exact"


def test_a_corpus_on_two_dask_workers():
    parser = Parser(Grammar.load("corpora/german.pmcfg"), ["tts", lambda symbol: symbol[0]])
    chunks = [[SENTENCE, "den Brief hat sie gebracht"] * k for k in range(1, 5)]
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        shared = client.scatter(parser, broadcast=True)
        futures = [client.submit(Parser.parse_batch, shared, chunk, 3) for chunk in chunks]
        assert client.gather(futures) == [parser.parse_batch(chunk, 3) for chunk in chunks]


def test_irtgs_translate_and_count():
    parser = pickle.loads(pickle.dumps(cribble.Parser(Grammar.load("corpora/translation.irtg"))))
    assert parser.parse("she has read the book")[0].outputs["german"] == "sie hat das Buch gelesen"
    assert parser.parse({"german": "sie hat das Buch gelesen"})[0].derivation == "perfect(she,read,book)"
    assert cribble.Parser(Grammar.from_string(CATALAN)).count("a " * 7) == cribble.Count(
        132, pytest.approx(132 / 2**13)
    )


def test_a_line_is_read_as_the_command_reads_it():
    trees = [cribble.Tree.from_string("(S (L -LRB-) (N 5\u00a0km) (R -RRB-))")]
    parser = Parser(cribble.extract(trees, unknown_words=False))
    assert parser.parse("-LRB- 5\u00a0km -RRB-")[0].tree.words() == ["(", "5\u00a0km", ")"]
    assert parser.parse(["-LRB-", "5\u00a0km", "-RRB-"]).status == "exact"
