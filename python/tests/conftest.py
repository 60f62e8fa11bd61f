from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    """Runs each test outside the checkout, with its corpora at hand."""
    root = Path(__file__).parents[2]
    (tmp_path / "corpora").symlink_to(root / "corpora")
    monkeypatch.chdir(tmp_path)
    return root
