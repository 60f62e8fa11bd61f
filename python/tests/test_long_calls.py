"""Long calls release the GIL and heed Ctrl-C."""

import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path

import pytest

import cribble
from cribble import Grammar, Parser

SYMBOLS = 150
TEXT = "\n".join(
    f"X{i} -> 'w{i}' [0.5] | " + " | ".join(f"X{j} X{(i + j) % SYMBOLS} [0.001]" for j in range(SYMBOLS))
    for i in range(SYMBOLS)
)


@pytest.fixture(scope="module")
def grammar():
    return Grammar.from_string(TEXT)


def interrupt(call):
    """Presses Ctrl-C from another thread, which can only run if the call releases the GIL."""
    started = threading.Event()

    def press():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    thread = threading.Thread(target=press)
    try:
        thread.start()
        with pytest.raises(KeyboardInterrupt):
            started.set()
            call()
    finally:
        sys.setswitchinterval(interval)
        try:
            thread.join()
        except KeyboardInterrupt:
            pytest.fail("the call has kept the GIL")


def test_grammar_calls(grammar):
    pickled = pickle.dumps(grammar)
    rules = [cribble.Rule("S", [], [[f"w{i}"]]) for i in range(20000)]
    interrupt(lambda: Grammar.from_string(TEXT))
    interrupt(lambda: Grammar.from_rules(rules, "S"))
    interrupt(lambda: Parser(grammar))
    interrupt(lambda: cribble.Parser(grammar))
    interrupt(lambda: pickle.dumps(grammar))
    interrupt(lambda: pickle.loads(pickled))


def test_treebank_calls():
    trees = list(cribble.read_treebank("corpora/german.export")) * 300
    interrupt(lambda: cribble.extract(trees))
    interrupt(lambda: cribble.evaluate(trees, trees))
    interrupt(lambda: cribble.format_trees(trees))


@pytest.mark.parametrize(
    "call",
    [
        lambda: Grammar.load("pipe"),
        lambda: Parser(Grammar.from_string("S -> 'a'"), "tts,rlb=pipe"),
        lambda: Grammar.from_string("S -> 'a'").compile("g.cribble", "tts,rlb=pipe"),
        lambda: cribble.extract([], head_rules="pipe"),
    ],
)
def test_ctrl_c_does_not_wait_for_the_work(call):
    """The work cannot end while the pipe that it reads is open."""
    os.mkfifo("pipe")
    raised, in_time = threading.Event(), []

    def hold():
        with open("pipe", "w"):
            signal.raise_signal(signal.SIGINT)
            in_time.append(raised.wait(60))

    thread = threading.Thread(target=hold, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        call()
    raised.set()
    thread.join()
    assert in_time == [True]


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it counts native threads in /proc")
@pytest.mark.parametrize("method", [Grammar.compile, Grammar.save])
def test_an_interrupted_call_writes_nothing_later(grammar, method):
    Path("old").write_text("old")
    threads = set(os.listdir("/proc/self/task"))
    interrupt(lambda: method(grammar, "old"))
    while set(os.listdir("/proc/self/task")) - threads:
        time.sleep(0.05)
    assert sorted(os.listdir()) == ["corpora", "old"]
    assert Path("old").read_text() == "old"


def test_a_strategy_runs_on_the_thread_that_builds_the_parser():
    threads = set()
    Parser(Grammar.load("corpora/german.pmcfg"), ["tts", lambda symbol: threads.add(threading.get_ident())])
    assert threads == {threading.get_ident()}
