"""The n best parses, through a chain of approximations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Literal

from . import _native
from ._grammar import Grammar
from ._results import Count, Layer, LimitError, Parse, Parses, count_of, require_positive, warn_of_limit
from ._sentences import NativeInput, Sentence, to_native
from ._spans import SpanLabel
from ._sums import Marginals, Phrase, Reestimate
from ._trace import Trace
from ._tree import Tree

Strategy = str | Callable[[str], object]
Ability = Literal[
    "chain", "beam", "count", "marginals", "reestimate", "tags", "span-scores", "trees", "runs", "interpretations"
]
# The grammar, the chain, the content of the files that this names, and the other arguments.
_State = tuple[Grammar, list[Strategy], dict[str, str], Mapping[str, object]]


def _inputs(sentences: Iterable[Sentence]) -> list[NativeInput]:
    if isinstance(sentences, str):
        raise TypeError("this takes a list of sentences; parse takes one")
    return [to_native(sentence) for sentence in sentences]


class Parser:
    """Any model, ready to parse. Threads can share it, and it pickles.

    `chain` is as on the command line, or a list of such names and of functions, from fine to coarse. A function maps
    each push-down symbol to its class; it is called while the parser is built, not while it searches. With `distinct`,
    a list has different trees. `timeout` (seconds) and `max_memory` (bytes) hold for each sentence. A `beam` (nats)
    gives up exactness for speed. `algorithm` is for IRTGs, and `without` names optimisations to switch off.
    """

    def __init__(
        self,
        grammar: Grammar,
        chain: str | Sequence[Strategy] = "auto",
        *,
        engine: Literal["chart", "runs"] | None = None,
        distinct: bool = False,
        timeout: float | None = None,
        max_memory: int | None = None,
        beam: float | None = None,
        algorithm: Literal["naive", "sibling", "top-down", "condensed"] | None = None,
        without: Sequence[str] = (),
    ) -> None:
        steps: list[Strategy] = [chain] if isinstance(chain, str) else list(chain)
        limits = {"timeout": timeout, "max_memory": max_memory, "beam": beam}
        settings = {"engine": engine, "algorithm": algorithm, "distinct": distinct, "without": list(without), **limits}
        self.__setstate__((grammar, steps, {}, settings))

    def __getstate__(self) -> _State:
        return self.grammar, self._steps, self._native.classes, self._settings

    def __setstate__(self, state: _State) -> None:
        self.grammar, self._steps, classes, self._settings = state
        self._native = _native.Parser(self.grammar._native, self._steps, classes, self._settings)

    def can(self, ability: Ability) -> bool:
        """Whether its model can do this."""
        return self._native.can(ability)

    @property
    def interpretations(self) -> list[str]:
        """The names of an IRTG's interpretations."""
        return self._native.interpretations()

    def parse(self, sentence: Sentence, n: int = 1, *, fallback: bool = False, stats: bool = False) -> Parses[Parse]:
        """The `n` best parses of a text, words, (word, tag) pairs, a `lattice`, a `ScoredSentence` or a tree's words.

        For an IRTG, a text is a value of its first interpretation, and a mapping has values by interpretation.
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
        results = self._search(_inputs(sentences), n, fallback, stats, threads)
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
                if (key := parse.tree if self._settings["distinct"] else parse.rules) not in seen:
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

    def marginals(self, sentence: Sentence) -> Marginals:
        """Sums a sentence's derivations within the beam. Without one, that is all of them where it is cheap."""
        return self.marginals_batch([sentence], threads=1)[0]

    def marginals_batch(self, sentences: Iterable[Sentence], *, threads: int | None = None) -> list[Marginals]:
        """The same for many sentences, without the GIL and by default on all cores."""
        require_positive(threads=threads)
        results = []
        for sums, limit in self._native.marginals(_inputs(sentences), threads):
            if sums is None:
                raise LimitError(limit)
            total_cost, complete, share, phrases, rules, spans, tags = sums
            by_phrase = {Phrase(label, tuple(blocks)): count for label, blocks, count in phrases}
            by_span = {(SpanLabel(*label), start, end): count for label, start, end, count in spans}
            results.append(Marginals(total_cost, complete, share, by_phrase, dict(rules), by_span, tags, self.grammar))
        return results

    def reestimate(self, sentences: Iterable[Sentence], *, prior: float = 0, threads: int | None = None) -> Reestimate:
        """Takes one step of EM: each rule's weight becomes its expected share of its left-hand side's occurrences.

        `prior` adds so many occurrences to each left-hand side, shared out by the present weights.
        """
        require_positive(threads=threads)
        grammar, total_cost, parsed, pruned, stopped = self._native.reestimate(_inputs(sentences), prior, threads)
        return Reestimate(Grammar(grammar, self.grammar._head_rules), total_cost, parsed, pruned, stopped)

    def trace(self, sentence: Sentence, n: int = 3) -> Trace:
        """The search for a sentence, with the `n` best runs of each layer. A notebook shows it as a page."""
        require_positive(n=n)
        return Trace(*self._native.trace(to_native(sentence), n))

    def _search(
        self, inputs: list[NativeInput], n: int, fallback: bool, stats: bool, threads: int | None
    ) -> list[Parses[Parse]]:
        def parse(
            cost: float,
            weight: float,
            tree: _native.Tree,
            own: _native.Tree | None,
            rules: list[int],
            derivation: str | None,
            outputs: dict[str, str | None],
        ) -> Parse:
            return Parse(cost, weight, Tree(tree), Tree(own or tree), tuple(rules), derivation, outputs)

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
