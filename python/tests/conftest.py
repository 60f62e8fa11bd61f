import os
import shutil
import signal
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(autouse=True)
def ctrl_c():
    """A shell's background job starts with SIGINT ignored, and Python then installs no handler."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    """Runs each test outside the checkout, with its corpora at hand."""
    root = Path(__file__).parents[2]
    (tmp_path / "corpora").symlink_to(root / "corpora")
    monkeypatch.chdir(tmp_path)
    return root


@pytest.fixture(scope="module")
def browser():
    """Chromium, from the PATH or from the variable CHROMIUM."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        assert "CI" not in os.environ, "Chromium is missing"
        pytest.skip("Chromium is missing")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser):
    """Opens HTML from a file, offline. It must load nothing else, and raise no error."""
    context = browser.new_context(offline=True)
    page, faults, file = context.new_page(), [], Path("page.html").resolve()
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: faults.append(request.url) if request.url != file.as_uri() else None)

    def show(html, width=1100):
        file.write_bytes(html.encode())
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(file.as_uri())
        return page

    yield show
    context.close()
    assert faults == []
