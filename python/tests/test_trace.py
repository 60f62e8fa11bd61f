"""Traces from Python, and their page in a real browser."""

import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cribble import Error, Grammar, Parser, Rule, extract, read_treebank

GERMAN = "den Brief hat die Frau mit dem Fahrrad gebracht"


def particles(sentence="thinks it up"):
    return Parser(Grammar.load("corpora/particles.pmcfg")).trace(sentence)


def test_python_gives_the_text_and_the_page_of_the_command():
    command = [sys.executable, "-m", "cribble", "trace", "corpora/particles.pmcfg", "thinks it up"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.decode() == f"{particles()}\n"
    subprocess.run([*command, "-o", "command.html"], check=True)
    particles().save("python.html")
    assert Path("python.html").read_bytes() == Path("command.html").read_bytes()


def test_what_cannot_be_traced_is_refused():
    parser = Parser(Grammar.load("corpora/particles.pmcfg"))
    with pytest.raises(ValueError, match="at least 1"):
        parser.trace("looks it over", n=0)
    with pytest.raises(Error, match="at most 100"):
        parser.trace(["it"] * 101)


def test_buttons_and_keys_step_through_a_run(show):
    page = show(particles().html())
    counter, stack = page.locator("#counter"), page.locator(".stack code")
    page.keyboard.press("ArrowRight")
    expect(counter).to_have_text("Step 0 of 5")
    expect(stack).to_have_text(["@start", "@"])
    page.get_by_label("Next step").click()
    page.keyboard.press("ArrowRight")
    expect(stack).to_have_text(["V.0", "'it'", "V.1", "@"])
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tape .read")).to_have_text(["thinks"])
    expect(page.locator(".tree .pointer text")).to_have_text(["S#0", "V.1 'it'"])
    page.get_by_label("Previous step").click()
    expect(counter).to_have_text("Step 2 of 5")
    expect(page.locator(".refused")).to_have_count(0)
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(counter).to_have_text("Step 5 of 5")
    page.get_by_label("First step").click()
    page.get_by_text("Go to the failure").click()
    expect(page.locator(".refused")).to_contain_text("Step 5 fails: child 0 bears #3, not #2")


def test_buttons_pick_the_run_and_the_layer(show):
    page = show(particles("looks it over").html())
    page.keyboard.press("ArrowRight")
    page.get_by_role("button", name="Run 2").click()
    expect(page.locator("#counter")).to_have_text("Step 0 of 2")
    expect(page.get_by_text("Go to the failure")).to_be_hidden()
    page.locator("#layers button").last.click()
    expect(page.locator(".panel")).to_have_count(1)
    expect(page.locator("#parses svg")).to_have_count(2)


def test_the_charts_show_what_a_gate_has_kept(show):
    grammar = Grammar.from_string("S -> X [1] | Y [0.000000001]\nX -> 'a' [1]\nY -> 'a' [1]")
    page = show(Parser(grammar, [str.lower]).trace("a", n=1).html())
    coarse, fine = page.locator(".chart").all()
    expect(coarse.locator(".spans button")).to_have_text(["3/4"])
    expect(coarse.locator(".items tr").last.locator("td")).to_have_text(["y", "0.00", "20.72", "stopped"])
    expect(fine.locator(".items tr").last.locator("td")).to_have_text(["Y", "0.00", "20.72", "not built"])


def test_every_run_fits_a_narrow_screen(show):
    parser = Parser(Grammar.load("corpora/german.pmcfg"), "tts,rlb=fanout,ptk=2")
    page = show(parser.trace(GERMAN).html(), width=320)
    page.get_by_text("All steps").click()
    layers = page.locator("#layers button").all()
    assert len(layers) == 4
    for layer in layers:
        layer.click()
        for key in ["ArrowRight", "Shift+ArrowRight", "ArrowLeft"]:
            page.keyboard.press(key)
            assert page.evaluate("document.documentElement.scrollWidth") <= 320
    page.locator(".chart").last.get_by_label("Span 0–2:").click()
    expect(page.locator(".chart").last).to_contain_text("Span 0–2: den Brief")


def test_words_and_names_stay_text(show):
    word, name = "</script><b>&amp;\"'<!--", "</title></svg><i>{0}"
    grammar = Grammar.from_rules([Rule(name, [], [[word]], 1.0)], name)
    page = show(Parser(grammar, ["tts", str]).trace([word]).html())
    page.get_by_label("Next step").click()
    assert page.title().startswith(word)
    for place, text in [("h1", word), ("#tape", word), (".spans tfoot", word), (".stack", name), (".items", name)]:
        expect(page.locator(place).first).to_contain_text(text)
    expect(page.locator("#parses text")).to_have_text([name, word])
    expect(page.locator("b")).to_have_count(0)


@pytest.mark.parametrize("sentence", ["", "it it", "unknown"])
def test_a_sentence_without_a_parse_has_a_page(show, sentence):
    page = show(particles(sentence).html())
    page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).to_contain_text("no-parse")
    expect(page.locator("#notes")).to_contain_text("it has no run")


def test_traces_in_one_notebook_step_by_themselves(show):
    page = show(f"<meta charset=utf-8>{particles()._repr_html_() * 2}")
    first, second = (frame.content_frame for frame in page.locator("iframe").all())
    first.get_by_label("Next step").click()
    page.keyboard.press("ArrowRight")
    expect(first.locator("#counter")).to_have_text("Step 2 of 5")
    expect(second.locator("#counter")).to_have_text("Step 0 of 5")


def treebank_trace(**settings):
    grammar = extract(read_treebank("corpora/german.export"))
    return Parser(grammar, "tts,rlb=base", **settings).trace(f"{GERMAN} und {GERMAN} und der Igel hat den Brief .")


@pytest.mark.parametrize("width", [360, 1100])
@pytest.mark.parametrize("is_framed", [False, True])
def test_every_item_can_be_reached_and_is_in_view(show, width, is_framed):
    trace = treebank_trace()
    page = show(f"<meta charset=utf-8>{trace._repr_html_()}" if is_framed else trace.html(), width)
    chart = (page.locator("iframe").content_frame if is_framed else page).locator(".chart").last
    expect(chart.locator(".hint")).to_be_visible()
    cells = chart.locator(".spans button")
    counts = [int(text.split("/")[1]) for text in cells.all_inner_texts()]
    cells.nth(counts.index(max(counts))).click()
    expect(chart.locator(".items th").last).to_be_in_viewport(ratio=0.99)
    symbols = set(chart.locator(".items code").all_inner_texts())
    for _ in range(20, max(counts), 20):
        chart.get_by_label("Next items").click()
        symbols |= set(chart.locator(".items code").all_inner_texts())
    assert len(symbols) == max(counts) > 20
    fates = chart.get_by_label("Which items")
    for number, option in enumerate(fates.locator("option").all_inner_texts()[1:]):
        name, count = option.rstrip(")").split(" (")
        fates.select_option(str(number))
        assert chart.locator(".items td:last-child").all_inner_texts() == [name] * min(20, int(count))
    cells.last.click()
    expect(chart.locator(".items th").last).to_be_in_viewport(ratio=0.99)


def test_parses_with_one_tree_show_how_they_differ(show):
    text = "S -> S|<a> [0.6] | S|<b> [0.4]\nS|<a> -> 'x' [1]\nS|<b> -> 'x' [1]".replace("|<", "#x7C;<")
    trace = Parser(Grammar.from_string(text)).trace("x")
    assert "the same tree as 1" in repr(trace) and "(S (S|<b> 0=x))" in repr(trace)
    expect(show(trace.html()).locator("#parses figure").last).to_contain_text("S|<b>")
    assert "the same tree" not in repr(Parser(Grammar.from_string(text), distinct=True).trace("x"))
