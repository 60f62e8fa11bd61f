"""Grammars from files, strings and rules."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import NamedTuple

from . import _native

Path = str | PathLike[str]


class Rule(NamedTuple):
    """A rule of a multiple context-free grammar.

    Each component is a list of words and of pairs `(i, j)`, which stand for component j of child i, from 0.
    """

    lhs: str
    children: Sequence[str]
    components: Sequence[Sequence[str | tuple[int, int]]]
    weight: float = 1.0


class Grammar:
    """A grammar, an automaton or an IRTG. Make one with `load`, `from_string` or `from_rules`."""

    def __init__(self, native: _native.Grammar) -> None:
        self._native = native

    @classmethod
    def load(
        cls, path: Path, *, start: str | None = None, lexicon: Path | None = None, normalize: bool = False
    ) -> Grammar:
        """Reads a file. Its format is told by extension and content."""
        return cls(_native.Grammar.load(path, start, lexicon, normalize))

    @classmethod
    def from_string(
        cls, text: str, format: str = "cfg", *, start: str | None = None, normalize: bool = False
    ) -> Grammar:
        """Reads a text. `format` is the extension that counts where the content leaves it open."""
        return cls(_native.Grammar.read(text, format, start, normalize))

    @classmethod
    def from_rules(cls, rules: Iterable[Rule], start: str) -> Grammar:
        """Builds a multiple context-free grammar."""

        def composed(item: str | tuple[int, int]) -> str | tuple[int, int]:
            return unicodedata.normalize("NFC", item) if isinstance(item, str) else item

        def checked(rule: Rule) -> Rule:
            if any(isinstance(items, str) for items in [rule.children, *rule.components]):
                raise TypeError(f"the children and each component of a rule are lists, not strings: {rule}")
            return rule._replace(components=[[composed(item) for item in items] for items in rule.components])

        return cls(_native.Grammar.build([checked(Rule(*rule)) for rule in rules], start))

    def save(self, path: Path, format: str | None = None) -> None:
        """Writes it in `format`, or else in the format that the extension names."""
        self._native.save(path, format)

    def compile(self, path: Path, chain: str = "auto") -> None:
        """Writes a `.cribble` file, tuned for the grammar."""
        self._native.compile(path, chain)

    def __reduce__(self) -> tuple[Callable[[str, str], Grammar], tuple[str, str]]:
        return _unpickle, self._native.write()


def _unpickle(extension: str, text: str) -> Grammar:
    return Grammar(_native.Grammar.read_written(extension, text))
