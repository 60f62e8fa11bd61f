"""One search, layer by layer."""

from __future__ import annotations

from html import escape
from os import PathLike
from pathlib import Path


class Trace:
    """What `cribble trace` shows. A notebook shows the page, and `print` the text for a terminal."""

    def __init__(self, text: str, page: str) -> None:
        self._text = text
        self._page = page

    def html(self) -> str:
        """One page that steps through the runs. It loads nothing else."""
        return self._page

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the page to a file."""
        Path(path).write_bytes(self._page.encode())

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        # In a frame of its own, the page shares no styles, ids or keys with the notebook or with other traces.
        frame = f'<iframe title="cribble trace" sandbox="allow-scripts" srcdoc="{escape(self._page)}"'
        return f'{frame} style="width: 100%; height: 46rem; border: 0; resize: vertical"></iframe>'
