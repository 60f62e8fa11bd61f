"""Reading and writing treebanks, extraction and scores."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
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
    edge_accuracy: float | None = None
    """Of the words and the right phrases; None unless both sides have edge labels."""


def read_treebank(*paths: Path, encoding: str | None = None) -> Iterator[Tree]:
    """The trees in files or folders of any treebank format, one at a time."""
    return map(Tree, _native.read_treebank(paths, encoding))


def format_trees(
    trees: Iterable[Tree],
    format: Literal["export", "discbracket", "bracket", "tiger", "conllu", "tokens", "tagged"] = "export",
    *,
    head_rules: Path | Grammar | None = None,
) -> str:
    """The text of a treebank file. For "conllu", `head_rules` is their file, or a model that has them."""
    natives = [tree._native for tree in trees]
    if isinstance(head_rules, Grammar):
        return _native.format_trees(natives, format, None, head_rules._native)
    return _native.format_trees(
        natives, format, None if head_rules is None else _native.read_head_rules(head_rules), None
    )


def with_conventions(grammar: Grammar, trees: Iterable[Tree]) -> Grammar:
    """The grammar with the edge labels and word boundaries that `train` would learn. A `.cribble` file keeps them."""
    return Grammar(_native.with_conventions(grammar._native, (tree._native for tree in trees)), grammar._head_rules)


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
    return Grammar(_native.extract((tree._native for tree in trees), settings.lower(), heads))


def evaluate(gold: Iterable[Tree], parsed: Iterable[Tree], *, params: Path | None = None) -> Scores:
    """Scores one parse for each gold tree. Without an EVALB parameter file, the root and punctuation are left out."""
    right, found = list(gold), list(parsed)
    if not right or len(right) != len(found):
        raise _native.Error(f"there are {len(right)} gold trees and {len(found)} parses; each tree needs one parse")
    scores, edges = _native.evaluate([(a._native, b._native) for a, b in zip(right, found, strict=True)], params)
    return replace(Scores(*scores), edge_accuracy=edges)


def train(
    trees: Iterable[Tree],
    *,
    head_rules: Path | None = None,
    grammars: int = 8,
    rounds: int = 4,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Grammar:
    """Trains grammars with latent states, as `cribble train` does. `progress` is told the share that is done.

    One grammar is an ordinary one. Several decode together; the rules and symbols shown are then those of the unsplit
    grammar.
    """
    require_positive(grammars=grammars, threads=threads)
    if rounds < 0 or not 0 <= seed < 2**64:
        raise _native.Error("rounds and seed are not negative, and a seed has 64 bits")
    heads = None if head_rules is None else _native.read_head_rules(head_rules)
    settings = (grammars, rounds, seed, threads)
    return Grammar(_native.train((tree._native for tree in trees), heads, settings, progress))
