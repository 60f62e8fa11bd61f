"""Trees whose branches may cross."""

from __future__ import annotations

import operator
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from . import _native

# A label or a word, the position if it is a word, and the number of children. A tree is a list of these, in preorder.
_Node = tuple[str, int | None, int]
_HIGHEST_POSITION = 2**31


class Word(NamedTuple):
    """A leaf of a tree. Its `position` in the sentence counts from 0."""

    position: int
    text: str


class Tree:
    """A phrase-structure tree that never changes. `str` gives discbracket, and a notebook shows a picture.

    A child is a tree or a word. Either every word is a `(position, text)` pair, or all are plain strings, which are
    then numbered from left to right. Children are kept in the order of their first words.

    Trees are equal if their labels, words and positions are; ids and edge labels do not count.
    """

    # False if it was built from plain strings, so that a parent may still move it.
    _has_own_positions = True

    def __init__(self, label: str | _native.Tree, children: Iterable[Tree | str | tuple[int, str]] = ()) -> None:
        if isinstance(label, _native.Tree):
            self._native: _native.Tree = label
            return
        if not isinstance(label, str) or isinstance(children, str) or (children == () and label.startswith("(")):
            raise TypeError("a tree takes a label and a list of children; Tree.from_string reads brackets")
        children = list(children)
        parts = [_nodes_of(child) for child in children]
        placed = {
            child._has_own_positions if isinstance(child, Tree) else not isinstance(child, str)
            for child, part in zip(children, parts, strict=True)
            if _positions(part)
        }
        if len(placed) > 1:
            raise _native.Error(f"some words below `{label}` have a position, and some have none")
        self._has_own_positions = True in placed
        nodes = _joined(label, parts if self._has_own_positions else _side_by_side(parts))
        self._native = _native.Tree.from_nodes(_checked(nodes))

    @classmethod
    def from_string(cls, text: str) -> Tree:
        """Reads Penn brackets, or discbracket, where each word has its position: `(S (A 0=a 2=c) (B 1=b))`."""
        return cls(_native.Tree.from_string(text))

    @classmethod
    def from_nltk(cls, tree: Any, words: Sequence[str] | None = None) -> Tree:
        """Copies an `nltk.Tree`. Its leaves are words, or else positions in `words`."""
        preorder, agenda = [], [tree]
        while agenda:
            preorder.append(node := agenda.pop())
            agenda.extend(reversed(node) if isinstance(node, list) else ())
        done: list[Tree | str | tuple[int, str]] = []
        for node in reversed(preorder):
            if isinstance(node, list) and hasattr(node, "label"):
                done.append(cls(str(node.label()), [done.pop() for _ in node]))
            elif isinstance(node, str) and words is None:
                done.append(node)
            elif isinstance(node, int) and words is not None and 0 <= node < len(words):
                done.append((node, words[node]))
            else:
                expected = "a word" if words is None else f"a position among {len(words)} words"
                raise _native.Error(f"expected an nltk.Tree or {expected}, found {node!r}")
        if not isinstance(done[0], Tree):
            raise TypeError(f"expected an nltk.Tree, found {tree!r}")
        return done[0]

    @property
    def id(self) -> str | None:
        """Its id in the treebank."""
        return self._native.id()

    def with_id(self, id: str | None, comment: str | None = None) -> Tree:
        """A copy with this id, and with a comment for the export format."""
        return Tree(self._native.with_id(id, comment))

    @property
    def label(self) -> str:
        """The label of its root."""
        return self._native.label()

    @property
    def edge(self) -> str | None:
        """The label of the edge to its parent, if it has one."""
        return self._native.edge()

    @cached_property
    def children(self) -> tuple[Tree | Word, ...]:
        """The phrases and words below its root. They keep their positions in the whole sentence."""
        return tuple(
            Tree(child) if isinstance(child, _native.Tree) else Word(*child) for child in self._native.children()
        )

    def subtrees(self) -> Iterator[Tree]:
        """Itself and all its phrases and tags, each before its children."""
        agenda = [self]
        while agenda:
            yield (tree := agenda.pop())
            agenda.extend(child for child in reversed(tree.children) if isinstance(child, Tree))

    def positions(self) -> list[int]:
        """The positions of its words, in order."""
        return sorted(_positions(self._native.nodes()))

    def blocks(self) -> list[tuple[int, int]]:
        """The stretches that it covers, each with its start and exclusive end. A phrase with a gap has several."""
        blocks: list[tuple[int, int]] = []
        for position in self.positions():
            start = blocks.pop()[0] if blocks and blocks[-1][1] == position else position
            blocks.append((start, position + 1))
        return blocks

    def tagged_words(self) -> list[tuple[str, str | None]]:
        """The words in order, each with its tag if it has one."""
        return self._native.tagged_words()

    def words(self) -> list[str]:
        """The words in order."""
        return [word for word, _ in self.tagged_words()]

    def tags(self) -> list[str | None]:
        """For each word, the label of the node whose only child it is, if there is one."""
        return [tag for _, tag in self.tagged_words()]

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

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "children"}

    def __str__(self) -> str:
        return self._native.brackets()

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._native.nodes() == other._native.nodes()

    def __hash__(self) -> int:
        return hash(tuple(self._native.nodes()))


def _nodes_of(child: Tree | str | tuple[int, str]) -> list[_Node]:
    match child:
        case Tree():
            return child._native.nodes()
        case str():
            return [(unicodedata.normalize("NFC", child), 0, 0)]
        case (position, str() as text) if hasattr(position, "__index__"):
            return [(unicodedata.normalize("NFC", text), operator.index(position), 0)]
    raise TypeError(f"a child is a tree, a word, or a pair of a position and a word, but not {child!r}")


def _positions(nodes: list[_Node]) -> list[int]:
    return [position for _, position, _ in nodes if position is not None]


def _side_by_side(parts: list[list[_Node]]) -> list[list[_Node]]:
    """Moves the words of each part behind those of the part before."""
    moved, words = [], 0
    for part in parts:
        moved.append([(label, None if at is None else at + words, children) for label, at, children in part])
        words += len(_positions(part))
    return moved


def _joined(label: str, parts: list[list[_Node]]) -> list[_Node]:
    """Puts the parts below a new root, by their first words. An empty phrase stays behind its sibling."""
    keyed, first = [], 0
    for part in parts:
        first = min(_positions(part), default=first)
        keyed.append((first, part))
    keyed.sort(key=operator.itemgetter(0))
    return [(unicodedata.normalize("NFC", label), None, len(parts)), *(node for _, part in keyed for node in part)]


def _checked(nodes: list[_Node]) -> list[_Node]:
    taken: set[int] = set()
    for word, position, _ in nodes:
        if position is None:
            continue
        if not word:
            raise _native.Error(f"the word at position {position} is empty")
        if not 0 <= position <= _HIGHEST_POSITION or position in taken:
            raise _native.Error(f"the position {position} of `{word}` is out of range or is used twice")
        taken.add(position)
    return nodes
