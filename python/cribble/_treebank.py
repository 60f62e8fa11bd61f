"""Reading and writing treebanks, extraction and scores."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from . import _native
from ._grammar import Grammar, Path
from ._results import require_positive
from ._tree import Tree


@dataclass(frozen=True)
class Scores:
    """Labelled bracket scores, in per cent. `disc_f1` is for the brackets with a gap."""

    precision: float
    recall: float
    f1: float
    exact_match: float
    disc_f1: float
    tag_accuracy: float


def read_treebank(*paths: Path) -> Iterator[Tree]:
    """The trees in files or folders of any treebank format, one at a time."""
    return map(Tree, _native.read_treebank(paths))


def format_trees(
    trees: Iterable[Tree], format: Literal["export", "discbracket", "bracket", "tiger", "tokens", "tagged"] = "export"
) -> str:
    """The text of a treebank file."""
    return _native.format_trees([tree._native for tree in trees], format)


def extract(
    trees: Iterable[Tree],
    *,
    terminals: Literal["words", "tags"] = "words",
    punctuation: Literal["move", "keep", "remove"] = "move",
    binarize: bool = True,
    horizontal: int = 1,
    vertical: int = 2,
    functions: bool = True,
    unknown_words: bool = True,
    head_rules: Path | None = None,
) -> Grammar:
    """Reads a grammar off trees, as `cribble extract` does."""
    require_positive(vertical=vertical)
    settings = (
        f"terminals={terminals} punctuation={punctuation} binarize={binarize} horizontal={horizontal} "
        f"vertical={vertical} functions={functions} unknown-words={unknown_words}"
    )
    heads = None if head_rules is None else _native.read_head_rules(head_rules)
    return Grammar(_native.extract((tree._native for tree in trees), settings.lower(), heads), heads)


def evaluate(gold: Iterable[Tree], parsed: Iterable[Tree], *, params: Path | None = None) -> Scores:
    """Scores one parse for each gold tree. Without an EVALB parameter file, the root and punctuation are left out."""
    right, found = list(gold), list(parsed)
    if not right or len(right) != len(found):
        raise _native.Error(f"there are {len(right)} gold trees and {len(found)} parses; each tree needs one parse")
    return Scores(*_native.evaluate([(a._native, b._native) for a, b in zip(right, found, strict=True)], params))
