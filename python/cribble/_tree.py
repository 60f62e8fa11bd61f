"""Trees whose branches may cross."""

from __future__ import annotations

from typing import Any

from . import _native


class Tree:
    """A phrase-structure tree. `str` gives discbracket, and a notebook shows a picture."""

    def __init__(self, native: _native.Tree) -> None:
        self._native = native

    @property
    def id(self) -> str | None:
        """Its id in the treebank."""
        return self._native.id()

    def tagged_words(self) -> list[tuple[str, str | None]]:
        """The words in order, each with its tag if it has one."""
        return self._native.tagged_words()

    def words(self) -> list[str]:
        """The words in order."""
        return [word for word, _ in self.tagged_words()]

    def draw(self) -> str:
        """A picture for a terminal."""
        return self._native.draw()

    def svg(self) -> str:
        """A picture in SVG."""
        return self._native.svg()

    def to_nltk(self, *, positions: bool = False) -> Any:
        """An `nltk.Tree`. Its leaves are the words, or their positions, which crossing branches need."""
        import nltk

        done: list[Any] = []
        for label, position, children in reversed(self._native.nodes()):
            if position is None:
                done.append(nltk.Tree(label, [done.pop() for _ in range(children)]))
            else:
                done.append(position if positions else label)
        return done[0]

    def _repr_svg_(self) -> str:
        return self.svg()

    def __str__(self) -> str:
        return self._native.brackets()

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))
