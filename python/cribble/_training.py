"""From a treebank to an accurate model."""

from collections.abc import Callable, Iterable

from . import _native
from ._grammar import Grammar, Path
from ._results import require_positive
from ._tree import Tree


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
    return Grammar(_native.train((tree._native for tree in trees), heads, settings, progress), heads)
