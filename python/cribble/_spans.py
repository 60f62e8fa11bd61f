"""Labelled stretches of a sentence."""

from typing import NamedTuple


class SpanLabel(NamedTuple):
    """What a span score is for: all nonterminals of this name, whatever their annotation and context.

    `component` is None for those of fan-out 1, and counts from 0 for the others.
    """

    name: str
    component: int | None = None


class Span(NamedTuple):
    """One component of one node of a derivation. `start` counts from 0, and `end` is exclusive."""

    label: SpanLabel
    start: int
    end: int
