"""Transformation-based parsing."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from . import _native
from ._grammar import Path
from ._results import require_positive
from ._tree import Tree


class Rewriter:
    """An ordered list of rules such as `(A B (C D _)) -> (A (C B D) _)`. `str` gives them as their file has them."""

    def __init__(self, native: _native.Rewrites) -> None:
        self._native = native

    @classmethod
    def load(cls, path: Path, *, encoding: str | None = None) -> Rewriter:
        """Reads a file with a rule on each line."""
        return cls(_native.Rewrites.load(path, encoding))

    @classmethod
    def from_string(cls, text: str) -> Rewriter:
        """Reads a text with a rule on each line."""
        return cls(_native.Rewrites(text))

    @classmethod
    def learn(
        cls, gold: Iterable[Tree], parsed: Iterable[Tree] | None = None, *, rules: int = 1000, min_gain: int = 2
    ) -> Rewriter:
        """Learns up to so many `rules` that mend the `parsed` trees, or else right-branching ones."""
        require_positive(rules=rules, min_gain=min_gain)
        trees = [tree._native for tree in gold]
        firsts = [None] * len(trees) if parsed is None else [tree._native for tree in parsed]
        return cls(_native.Rewrites.learn(list(zip(trees, firsts, strict=True)), rules, min_gain))

    def rewrite(self, tree: Tree) -> Tree:
        """The tree after all rules."""
        return self.rewrite_batch([tree])[0]

    def rewrite_batch(self, trees: Iterable[Tree], *, right_branching: bool = False) -> list[Tree]:
        """The same for many trees. With `right_branching`, it parses their tagged words from right-branching trees."""
        return [Tree(tree) for tree in self._native.rewrite([tree._native for tree in trees], right_branching)]

    def parse(self, tagged: Iterable[tuple[str, str]]) -> Tree:
        """The tree for some (word, tag) pairs, from a right-branching one."""
        return self.rewrite_batch([Tree("ROOT", [Tree(tag, [word]) for word, tag in tagged])], right_branching=True)[0]

    def __len__(self) -> int:
        return len(self._native)

    def __str__(self) -> str:
        return str(self._native)

    def __reduce__(self) -> tuple[Callable[[str], Rewriter], tuple[str]]:
        return Rewriter.from_string, (str(self),)
