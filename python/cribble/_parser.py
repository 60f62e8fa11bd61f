"""The n best parses, through a chain of approximations."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Literal

from . import _native
from ._grammar import Grammar
from ._results import Count, Layer, LimitError, Parse, Parses, Question, count_of, require_positive, warn_of_limit
from ._sentences import NativeInput, Segment, Sentence, WordLattice, to_native
from ._spans import SpanLabel
from ._sums import Marginals, Phrase, Prefix, Reestimate, Surprisal
from ._trace import Trace
from ._tree import Tree

Strategy = str | Callable[[str], object]
Ability = Literal[
    "chain",
    "beam",
    "count",
    "marginals",
    "reestimate",
    "tags",
    "span-scores",
    "constraints",
    "lattices",
    "prefixes",
    "trees",
    "runs",
    "interpretations",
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
    gives up exactness for speed. `algorithm` is for IRTGs, `show_features` puts an LTAG's features into the labels
    of its trees, and `without` names optimisations to switch off.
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
        show_features: bool = False,
        without: Sequence[str] = (),
    ) -> None:
        steps: list[Strategy] = [chain] if isinstance(chain, str) else list(chain)
        limits = {"timeout": timeout, "max_memory": max_memory, "beam": beam}
        settings = {"engine": engine, "algorithm": algorithm, "distinct": distinct, "without": list(without), **limits}
        settings["show_features"] = show_features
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

    def parse(
        self, sentence: Sentence, n: int = 1, *, fallback: bool = False, stats: bool = False, as_prefix: bool = False
    ) -> Parses[Parse]:
        """The `n` best parses of a text, words, (word, tag) pairs, a `lattice`, a `ScoredSentence` or a tree's words.

        For an IRTG, a text is a value of its first interpretation, and a mapping has values by interpretation.
        With `stats`, the result has the work of each of its `layers`. With `as_prefix`, the parses are those of whole
        sentences that start so. Those of a `WordLattice` are those of its paths.
        """
        return warn_of_limit(self._search([to_native(sentence)], Question(n, fallback, stats, as_prefix), 1)[0])

    def parse_batch(
        self,
        sentences: Iterable[Sentence],
        n: int = 1,
        *,
        fallback: bool = False,
        stats: bool = False,
        as_prefix: bool = False,
        threads: int | None = None,
    ) -> list[Parses[Parse]]:
        """Parses many sentences without the GIL, by default on all cores. The results are in their order."""
        results = self._search(_inputs(sentences), Question(n, fallback, stats, as_prefix), threads)
        for parses in results:
            warn_of_limit(parses)
        return results

    def sample(
        self, sentence: Sentence, n: int = 1, *, seed: int | None = None, as_prefix: bool = False
    ) -> Parses[Parse]:
        """`n` independent draws of a derivation, by its weight. From the prefix `""`, this generates sentences."""
        return self.sample_batch([sentence], n, seed=seed, as_prefix=as_prefix, threads=1)[0]

    def sample_batch(
        self,
        sentences: Iterable[Sentence],
        n: int = 1,
        *,
        seed: int | None = None,
        as_prefix: bool = False,
        threads: int | None = None,
    ) -> list[Parses[Parse]]:
        """The same for many sentences. The draws depend on a sentence's place and the seed, by default one from `random`."""
        question = Question(n, as_prefix=as_prefix, seed=random.getrandbits(64) if seed is None else seed % 2**64)
        results = self._search(_inputs(sentences), question, threads)
        for parses in results:
            warn_of_limit(parses)
        return results

    def surprisal(self, sentence: Sentence) -> Surprisal:
        """The cost and entropy of each prefix, over the derivations of all sentences that start so."""
        return self.surprisal_batch([sentence], threads=1)[0]

    def surprisal_batch(self, sentences: Iterable[Sentence], *, threads: int | None = None) -> list[Surprisal]:
        """The same for many sentences, without the GIL and by default on all cores."""
        require_positive(threads=threads)
        results = []
        for found, limit in self._native.surprisal(_inputs(sentences), threads):
            if found is None:
                raise LimitError(limit)
            words, pairs, bits, text, svg = found
            prefixes = tuple(pair and Prefix(*pair) for pair in pairs)
            surprisals, entropies = (tuple(row[column] for row in bits) for column in (0, 1))
            results.append(Surprisal(tuple(words), prefixes, surprisals, entropies, text, svg))
        return results

    def segment(self, text: str) -> list[Segment]:
        """The sentences of a running text, as its model's treebank would have them. An empty line always ends one."""
        return [Segment(words, offsets) for words, offsets in self._native.segment(text)]

    def read_lattices(
        self, path: str | PathLike[str], symbols: str | PathLike[str] | None = None, *, encoding: str | None = None
    ) -> list[WordLattice]:
        """The word lattices in a text file of OpenFst or Kaldi. `symbols` is the table of numbered labels."""
        read = self._native.read_lattices(path, symbols, encoding)
        return [WordLattice(arcs, dict(finals), start, key) for key, (start, arcs, finals) in read]

    def iter_parses(self, sentence: Sentence) -> Iterator[Parse]:
        """All parses, best first, found as they are needed. Raises `LimitError` where a limit ends the proof."""
        inputs, n = [to_native(sentence)], 1
        seen: Counter[object] = Counter()
        while True:
            (parses,) = self._search(inputs, Question(n), 1)
            if parses.status == "limit":
                raise LimitError(parses.reason)
            # A longer list may order parses of equal cost differently.
            # Two paths of a lattice may have the same words.
            listed: Counter[object] = Counter()
            for parse in parses:
                listed[key := parse.tree if self._settings["distinct"] else (parse.rules, parse.words)] += 1
                if listed[key] > seen[key]:
                    seen[key] += 1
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
            total_cost, complete, share, entropy, phrases, rules, spans, tags = sums
            by_phrase = {Phrase(label, tuple(blocks)): count for label, blocks, count in phrases}
            by_span = {(SpanLabel(*label), start, end): count for label, start, end, count in spans}
            results.append(
                Marginals(total_cost, complete, share, entropy, by_phrase, dict(rules), by_span, tags, self.grammar)
            )
        return results

    def reestimate(self, sentences: Iterable[Sentence], *, prior: float = 0, threads: int | None = None) -> Reestimate:
        """Takes one step of EM: each rule's weight becomes its expected share of its left-hand side's occurrences.

        `prior` adds so many occurrences to each left-hand side, shared out by the present weights.
        """
        require_positive(threads=threads)
        grammar, total_cost, parsed, pruned, stopped = self._native.reestimate(
            self.grammar._native, _inputs(sentences), prior, threads
        )
        return Reestimate(Grammar(grammar, self.grammar._head_rules), total_cost, parsed, pruned, stopped)

    def trace(self, sentence: Sentence, n: int = 3) -> Trace:
        """The search for a sentence, with the `n` best runs of each layer. A notebook shows it as a page."""
        require_positive(n=n)
        return Trace(*self._native.trace(to_native(sentence), n))

    def _search(self, inputs: list[NativeInput], question: Question, threads: int | None) -> list[Parses[Parse]]:
        def parse(
            cost: float,
            weight: float,
            tree: _native.Tree,
            own: _native.Tree | None,
            rules: list[int],
            derivation: str | None,
            outputs: dict[str, str | None],
            words: list[str],
            confidence: float | None,
        ) -> Parse:
            return Parse(
                cost, weight, Tree(tree), Tree(own or tree), tuple(rules), derivation, outputs, tuple(words), confidence
            )

        require_positive(n=question.n, threads=threads)
        return [
            Parses(
                (parse(*fields) for fields in parses),
                status,
                reason,
                Tree(tree) if tree else None,
                [Layer(*fields) for fields in layers],
            )
            for status, reason, parses, tree, layers in self._native.parse(inputs, question, threads)
        ]
