"""Exhaustive charts of interpreted regular tree grammars."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from . import _native
from ._grammar import Grammar
from ._results import Count, LimitError, Parses, count_of, require_positive, warn_of_limit


@dataclass(frozen=True)
class IrtgParse:
    """A derivation tree, with its values in the other interpretations; None where one is undefined."""

    cost: float
    weight: float
    tree: str
    outputs: dict[str, str | None]


class IrtgParser:
    """Parses and translates with an IRTG. Any other grammar counts as one with the interpretation "string".

    An input is a value of the first interpretation, or a mapping from interpretations to values.
    """

    def __init__(
        self,
        grammar: Grammar,
        *,
        algorithm: Literal["naive", "sibling", "top-down", "condensed"] | None = None,
        timeout: float | None = None,
        max_memory: int = 2 << 30,
    ) -> None:
        self._native = _native.Irtg(grammar._native, algorithm, timeout, max_memory)
        self._rebuild = partial(IrtgParser, grammar, algorithm=algorithm, timeout=timeout, max_memory=max_memory)

    def __reduce__(self) -> tuple[Callable[[], IrtgParser], tuple[()]]:
        return self._rebuild, ()

    @property
    def interpretations(self) -> list[str]:
        """The names of its interpretations."""
        return self._native.interpretations()

    def parse(self, value: str | Mapping[str, str], n: int = 1) -> Parses[IrtgParse]:
        """The `n` best derivations."""
        require_positive(n=n)
        status, reason, parses, _ = self._native.parse(self._values(value), n, False)
        return warn_of_limit(Parses((IrtgParse(*fields) for fields in parses), status, reason))

    def count(self, value: str | Mapping[str, str]) -> Count:
        """Counts the derivations, and sums their weights."""
        _, reason, _, count = self._native.parse(self._values(value), 0, True)
        if count is None:
            raise LimitError(reason)
        return count_of(*count)

    def _values(self, value: str | Mapping[str, str]) -> list[tuple[str, str]]:
        return [(name, value) for name in self.interpretations[:1]] if isinstance(value, str) else list(value.items())
