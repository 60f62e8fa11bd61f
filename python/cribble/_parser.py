"""The n best parses, through a chain of approximations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Literal

from . import _native
from ._grammar import Grammar
from ._results import Count, Layer, LimitError, Parse, Parses, count_of, require_positive, warn_of_limit
from ._sentences import NativeInput, Sentence, to_native
from ._trace import Trace
from ._tree import Tree

Strategy = str | Callable[[str], object]


class Parser:
    """A grammar with its approximations. Threads can share it, and it pickles.

    `chain` is as on the command line, or a list of such names and of functions, from fine to coarse. A function maps
    each push-down symbol to its class; it is called while the parser is built, not while it searches. With `distinct`,
    a list has different trees. `timeout` (seconds) and `max_memory` (bytes) hold for each sentence.
    """

    def __init__(
        self,
        grammar: Grammar,
        chain: str | Sequence[Strategy] = "auto",
        *,
        engine: Literal["chart", "runs"] | None = None,
        distinct: bool = False,
        timeout: float | None = None,
        max_memory: int = 2 << 30,
    ) -> None:
        steps: list[Strategy] = [chain] if isinstance(chain, str) else list(chain)
        self._native = _native.Parser(grammar._native, steps, engine, distinct, timeout, max_memory)
        self.grammar = grammar
        self._distinct = distinct
        self._rebuild = partial(
            Parser, grammar, steps, engine=engine, distinct=distinct, timeout=timeout, max_memory=max_memory
        )

    def __reduce__(self) -> tuple[Callable[[], Parser], tuple[()]]:
        return self._rebuild, ()

    def parse(self, sentence: Sentence, n: int = 1, *, fallback: bool = False, stats: bool = False) -> Parses[Parse]:
        """The `n` best parses of a text, words, (word, tag) pairs, a `lattice`, a `ScoredSentence` or a tree's words.

        With `stats`, the result has the work of each of its `layers`.
        """
        return warn_of_limit(self._search([to_native(sentence)], n, fallback, stats, 1)[0])

    def parse_batch(
        self,
        sentences: Iterable[Sentence],
        n: int = 1,
        *,
        fallback: bool = False,
        stats: bool = False,
        threads: int | None = None,
    ) -> list[Parses[Parse]]:
        """Parses many sentences without the GIL, by default on all cores. The results are in their order."""
        if isinstance(sentences, str):
            raise TypeError("parse_batch takes a list of sentences; parse takes one")
        results = self._search([to_native(sentence) for sentence in sentences], n, fallback, stats, threads)
        for parses in results:
            warn_of_limit(parses)
        return results

    def iter_parses(self, sentence: Sentence) -> Iterator[Parse]:
        """All parses, best first, found as they are needed. Raises `LimitError` where a limit ends the proof."""
        inputs, n = [to_native(sentence)], 1
        seen: set[Tree | tuple[int, ...]] = set()
        while True:
            (parses,) = self._search(inputs, n, False, False, 1)
            if parses.status == "limit":
                raise LimitError(parses.reason)
            # A longer list may order parses of equal cost differently.
            for parse in parses:
                if (key := parse.tree if self._distinct else parse.rules) not in seen:
                    seen.add(key)
                    yield parse
            if len(parses) < n:
                return
            n *= 8

    def count(self, sentence: Sentence) -> Count:
        """Counts a sentence's derivations and sums their weights, scores included, in an exhaustive chart."""
        totals, limit = self._native.count(to_native(sentence))
        if totals is None:
            raise LimitError(limit)
        return count_of(*totals)

    def trace(self, sentence: Sentence, n: int = 3) -> Trace:
        """The search for a sentence, with the `n` best runs of each layer. A notebook shows it as a page."""
        require_positive(n=n)
        return Trace(*self._native.trace(to_native(sentence), n))

    def _search(
        self, inputs: list[NativeInput], n: int, fallback: bool, stats: bool, threads: int | None
    ) -> list[Parses[Parse]]:
        def parse(cost: float, weight: float, tree: _native.Tree, own: _native.Tree | None, rules: list[int]) -> Parse:
            return Parse(cost, weight, Tree(tree), Tree(own or tree), tuple(rules))

        require_positive(n=n, threads=threads)
        return [
            Parses(
                (parse(*fields) for fields in parses),
                status,
                reason,
                Tree(tree) if tree else None,
                [Layer(*fields) for fields in layers],
            )
            for status, reason, parses, tree, layers in self._native.parse(inputs, n, fallback, stats, threads)
        ]
