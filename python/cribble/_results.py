"""Lists of parses, and what is known about them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple, TypeVar

from ._tree import Tree

Status = Literal["exact", "pruned", "no-parse", "limit", "error"]
P = TypeVar("P")


class Question(NamedTuple):
    """Which list is wanted. With a seed, it is one of draws."""

    n: int
    fallback: bool = False
    stats: bool = False
    as_prefix: bool = False
    seed: int | None = None


class LimitWarning(UserWarning):
    """A limit stopped a search, so its list is unproven."""


class LimitError(RuntimeError):
    """A limit stopped a search that has no partial answer."""


@dataclass(frozen=True)
class Parse:
    """One derivation. `cost` is -ln `weight`; the weight may underflow, the cost does not."""

    cost: float
    weight: float
    tree: Tree
    """With an extracted grammar's binarisation and annotation undone. An IRTG's has its rules' labels."""
    grammar_tree: Tree
    """In the grammar's own symbols."""
    rules: tuple[int, ...]
    """Its rules' places in `Grammar.rules`, each before its children's; for an automaton, its transitions' numbers."""
    derivation: str | None = None
    """The derivation tree of an LTAG in brackets, or that of an IRTG as a term."""
    outputs: Mapping[str, str | None] = field(default_factory=dict, hash=False)
    """For an IRTG, its values in the interpretations that were not parsed; None where one is undefined."""
    words: tuple[str, ...] = ()
    """The input's; or those of a word lattice's path, or of a prefix with its completion."""
    confidence: float | None = None
    """From a trained model of several grammars: the expected share of its phrases that are right."""


@dataclass(frozen=True)
class Count:
    """The number of derivations and the sum of their weights; None where one is infinite."""

    derivations: int | None
    total_weight: float | None
    total_cost: float | None = field(default=None, compare=False)
    """-ln of the sum, which neither underflows nor overflows."""


def count_of(digits: str | None, total_weight: float | None, total_cost: float | None) -> Count:
    # `int` refuses very long strings of digits.
    return Count(None if digits is None else int(Decimal(digits)), total_weight, total_cost)


@dataclass(frozen=True)
class Layer:
    """What one layer of the chain has done for one sentence."""

    name: str
    skipped: str | None
    """The limit at which it was given up, if it was. The result is exact without it."""
    items: int
    candidates: int | None
    """With the `runs` engine, the prefixes of runs that were valid in it."""
    seconds: float
    bound: float | None
    """The cost of its best run, if it has one and that is known."""


class Parses(list[P]):
    """The parses of one input, best first.

    `status` is "exact" (these are the n best; fewer only if no more exist), "pruned" (a beam has cut something off),
    "no-parse", or "limit" (this is what was found, unproven).
    The last two come with a `reason`, and with a `fallback` tree if one was asked for.
    If `stats` were asked for, `layers` has the coarsest layer first and the fine automaton last.
    """

    def __init__(
        self,
        parses: Iterable[P],
        status: Status,
        reason: str | None,
        fallback: Tree | None = None,
        layers: Sequence[Layer] = (),
    ) -> None:
        super().__init__(parses)
        self.status = status
        self.reason = reason
        self.fallback = fallback
        self.layers = tuple(layers)

    def __repr__(self) -> str:
        return f"Parses({list(self)}, status={self.status!r}, reason={self.reason!r})"


def warn_of_limit(parses: Parses[P]) -> Parses[P]:
    if parses.status == "limit":
        warnings.warn(f"the list is unproven: {parses.reason}", LimitWarning, stacklevel=3)
    return parses


def require_positive(**numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and number < 1:
            raise ValueError(f"{name} is {number}, but must be at least 1")
