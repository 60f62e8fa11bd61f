"""Sums over a sentence's derivations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ._grammar import Grammar
from ._spans import SpanLabel

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


class Phrase(NamedTuple):
    """A label over some stretches of words, each as its start and exclusive end."""

    label: str
    blocks: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Marginals:
    """What a sentence's derivations weigh together, and how often each of their parts occurs on average.

    Each such expected number is also the derivative of `total_cost` by the part's cost, so the arrays are gradients.
    """

    total_cost: float
    """-ln of the summed weight; infinite if there is no parse."""
    complete: bool
    """False if a beam has left derivations out."""
    share: float
    """The search's estimate of how much of all weight the sums hold; 1 if they are complete."""
    entropy: float
    """That of the distribution over the derivations, in nats."""
    phrases: Mapping[Phrase, float]
    """The nodes of the trees, tags too."""
    rules: Mapping[int, float]
    """By place in `Grammar.rules`."""
    spans: Mapping[tuple[SpanLabel, int, int], float]
    """By what a span score names: label, start and end."""
    tags: Sequence[Sequence[float]]
    """For each word, a number for each tag that it was given, in that order. For a `lattice`, it has that shape."""
    grammar: Grammar = field(repr=False, compare=False)

    def rule_array(self) -> NDArray[numpy.float64]:
        """The expected count of each of the grammar's rules."""
        import numpy

        counts = numpy.zeros(len(self.grammar.rules))
        counts[list(self.rules)] = list(self.rules.values())
        return counts

    def span_array(self, labels: Sequence[SpanLabel] | None = None) -> NDArray[numpy.float64]:
        """The expected numbers by start, end and label, as a `ScoredSentence` takes its scores."""
        import numpy

        labels = self.grammar.span_labels if labels is None else labels
        places = {label: place for place, label in enumerate(labels)}
        counts = numpy.zeros((len(self.tags), len(self.tags) + 1, len(labels)))
        for (label, start, end), count in self.spans.items():
            if label in places:
                counts[start, end, places[label]] = count
        return counts


@dataclass(frozen=True)
class Reestimate:
    """One step of expectation maximisation."""

    grammar: Grammar
    """With its new weights, which sum to 1 for each left-hand side."""
    total_cost: float
    """-ln of the weight that the grammar gave the `parsed` sentences before the step."""
    parsed: int
    pruned: int
    """For how many of those a beam has left derivations out."""
    stopped: int
    """How many sentences have not counted because their search reached a limit."""


class Prefix(NamedTuple):
    """-ln of the weight of all derivations whose sentences start with some words, and their entropy in nats."""

    cost: float
    entropy: float


@dataclass(frozen=True, repr=False)
class Surprisal:
    """What a grammar expects after each word of a sentence. `print` plots it, and so does a notebook."""

    words: tuple[str, ...]
    prefixes: tuple[Prefix | None, ...]
    """By the number of words, from 0. None where no sentence starts so."""
    surprisal_bits: tuple[float | None, ...]
    """By word. Infinite for the one that no sentence goes on with, and None after that."""
    entropy_bits: tuple[float | None, ...]
    """After each word."""
    _text: str
    _svg: str

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_svg_(self) -> str:
        return self._svg
