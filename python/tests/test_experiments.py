import re
from pathlib import Path
from xml.etree import ElementTree

import pandas
import pytest

import cribble


@pytest.fixture
def german():
    trees = list(cribble.read_treebank("corpora/german.export"))
    return {"grammars": {"half <&>": cribble.extract(trees[:10]), "all": cribble.extract(trees)}, "sentences": trees}


def test_pandas_takes_the_tables(german):
    results = cribble.run_experiment(
        **german,
        strategies={"letter": lambda symbol: symbol[0]},
        chains=["tts,rlb=stts", "tts,letter"],
        beams=[None, 2],
        repeats=2,
    )
    rows = pandas.DataFrame(results.rows)
    assert len(rows) == 8 and (rows.samples == 2).all()
    assert (rows.seconds_low <= rows.seconds).all() and (rows.seconds <= rows.seconds_high).all()
    exact = rows[rows.beam.isna()]
    assert (exact.agreement == 100).all()
    f1 = exact.groupby("grammar").f1.mean()
    assert f1["half <&>"] < f1["all"]
    assert len(pandas.DataFrame(results.sentences)) == 8 * 22
    assert "rlb=letter" in set(pandas.DataFrame(results.layers).layer)

    assert list(results.figures) == ["time-by-size", "items-by-layer", "accuracy-by-time"]
    figure = results.figures["time-by-size"]
    figure.save("time.svg")
    assert ElementTree.parse("time.svg").getroot()[0].text == figure.title and "half <&>" in figure.title


def test_arguments_replace_a_plan_s_keys():
    results = cribble.run_experiment("corpora/negra-experiment.toml", chains=["tts"], repeats=0, output="out")
    assert [row["engine"] for row in results.rows] == ["runs", "chart"] * 4
    assert list(pandas.read_csv("out/results.csv")) == list(results.rows[0])
    assert Path("out/report.html").read_text(encoding="utf-8") == results.html


def test_plain_sentences_have_no_f1():
    grammar = cribble.Grammar.load("corpora/cross-serial.pmcfg")
    (row,) = cribble.run_experiment(grammars={"g": grammar}, sentences=["a b c d", "a b"], repeats=0).rows
    assert (row["exact"], row["no_parse"], row["f1"]) == (1, 1, None)


def test_faults_are_raised(german):
    with pytest.raises(ZeroDivisionError):
        cribble.run_experiment(**german, strategies={"bad": lambda symbol: 1 / 0}, chains=["tts,bad"], output="out")
    assert not Path("out/results.csv").exists()
    with pytest.raises(cribble.Error, match="`mine` is not a strategy"):
        cribble.run_experiment(**german, chains=["tts,mine"])
    with pytest.raises(TypeError, match="chains takes a list"):
        cribble.run_experiment(**german, chains="tts")
    with pytest.raises(cribble.Error, match="need each other"):
        cribble.run_experiment(grammars=german["grammars"])


def test_the_report_sorts_and_marks_limits(show):
    grammar = cribble.Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
    results = cribble.run_experiment(
        grammars={"pairs": grammar}, sentences=["a a", "a " * 30_000], n=[9, 10, 1], repeats=0
    )
    short = pandas.DataFrame(results.sentences).query("sentence == 1")
    assert [row["timed"] for row in results.rows] == [1, 1, 1]
    assert [row["ms_per_sentence"] for row in results.rows] == pytest.approx(list(1e3 * short.seconds), abs=1e-3)
    page = show(results.html, width=360)
    assert page.locator("tr.limit").count() == 3 and "† of 1" in page.locator("tbody").inner_text()
    for order in (["1", "9", "10"], ["10", "9", "1"]):
        page.get_by_role("button", name=re.compile(r"^n\b")).click()
        assert page.locator("td:nth-child(4)").all_inner_texts() == order
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
