"""Lists of parses, and what is known about them."""

import warnings
from collections.abc import Iterable
from typing import Literal, TypeVar

from ._tree import Tree

Status = Literal["exact", "no-parse", "limit"]
P = TypeVar("P")


class LimitWarning(UserWarning):
    """A limit stopped a search, so its list is unproven."""


class LimitError(RuntimeError):
    """A limit stopped a search that has no partial answer."""


class Parses(list[P]):
    """The parses of one input, best first.

    `status` is "exact" (these are the n best; fewer only if no more exist), "no-parse", or "limit" (this is what was
    found, unproven). The last two come with a `reason`, and with a `fallback` tree if one was asked for.
    """

    def __init__(self, parses: Iterable[P], status: Status, reason: str | None, fallback: Tree | None = None) -> None:
        super().__init__(parses)
        self.status = status
        self.reason = reason
        self.fallback = fallback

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
