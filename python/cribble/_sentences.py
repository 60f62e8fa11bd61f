"""The forms that a sentence may take."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

from . import _native
from ._spans import SpanLabel
from ._tree import Tree

Tags = str | Mapping[str, float] | None
Tokens = str | Tree | Mapping[str, str] | Iterable[str | tuple[str, Tags]]
Constraint = tuple[str | None, Sequence[tuple[int, int]]]
Label = str | tuple[str, int | None]

MASKED = "a masked cell has no score; say what it stands for, as with `.filled(0)`"


@runtime_checkable
class Array(Protocol):
    def __array__(self) -> Any: ...


@dataclass(frozen=True, eq=False)
class ScoredSentence:
    """A sentence with scores for its spans. Each component of each phrase of a derivation multiplies its weight by one.

    `tokens` is any sentence that a parser takes, such as a `lattice`. `spans` is one of these:

    - An array from NumPy or PyTorch, where `spans[start, end, k]` is the score of `labels[k]`. The end is exclusive, so
      n words need the shape (n, n + 1, labels) or (n + 1, n + 1, labels); cells without `start < end` are ignored.
      `labels` are by default the grammar's `span_labels`.
    - A list of `(label, start, end, score)`, where a label is a name or a `SpanLabel`. All other spans get
      `other_spans`, which by default changes nothing.

    Scores are weights from 0 to 1, where 0 forbids. With `costs`, all scores, those of tags too, are -ln of a weight.

    Only the derivations count whose trees have each phrase in `require` and none in `forbid`. A phrase is a label, or None
    for any, with its blocks: `("V", [(0, 1), (2, 3)])`.
    """

    tokens: Tokens
    spans: Array | Iterable[tuple[Label, int, int, float]] = ()
    _: KW_ONLY
    labels: Sequence[Label] | None = None
    other_spans: float | None = None
    costs: bool = False
    require: Sequence[Constraint] = ()
    forbid: Sequence[Constraint] = ()

    def __post_init__(self) -> None:
        is_dense = isinstance(self.spans, Array)
        if self.labels is not None and not is_dense:
            raise ValueError("`labels` name the last axis of an array, but `spans` is no array")
        if self.other_spans is not None and is_dense:
            raise ValueError("`other_spans` goes with a list of spans; an array scores them all")
        # An iterator would be empty the second time that it is parsed.
        for name in ("tokens", "spans", "require", "forbid"):
            if isinstance(items := getattr(self, name), Iterator):
                object.__setattr__(self, name, list(items))


class Segment(list[str]):
    """The words of a sentence in a running text. `offsets` has the start and end of each in that text."""

    def __init__(self, words: Iterable[str], offsets: Iterable[tuple[int, int]]) -> None:
        super().__init__(words)
        self.offsets = list(offsets)


@dataclass(frozen=True)
class WordLattice:
    """Weighted alternatives of words. A parse of it is a path with a derivation of its words, and costs their sum."""

    arcs: Sequence[tuple[int, int, str | None, float]]
    """Source, target, word and cost. The word None reads nothing."""
    finals: Mapping[int, float]
    """The states at which a path may end, each with the cost of that."""
    start: int = 0
    id: str | None = None


Sentence = Tokens | ScoredSentence | WordLattice


def lattice(
    words: Sequence[str], tags: Sequence[str], scores: Collection[Collection[float]]
) -> list[tuple[str, dict[str, float]]]:
    """A sentence from a tagger's probabilities, such as a NumPy array, with a row for each word and a column for each tag."""
    if len(scores) != len(words) or any(len(row) != len(tags) for row in scores):
        raise ValueError(
            f"the scores need {len(words)} rows of {len(tags)}: a row for each word, a column for each tag"
        )
    if len(set(tags)) != len(tags):
        raise ValueError("a tag has two columns")
    if any(getattr(getattr(row, "mask", None), "any", bool)() for row in scores):
        raise ValueError(MASKED)
    rows = scores.tolist() if hasattr(scores, "tolist") else scores
    return [(word, dict(zip(tags, map(float, row), strict=True))) for word, row in zip(words, rows, strict=True)]


def read_words(
    path: str | PathLike[str],
    format: Literal["tokens", "tagged", "lattice", "treebank", "conllu"] | None = None,
    *,
    encoding: str | None = None,
) -> Iterator[tuple[str | None, list[str]]]:
    """Each sentence of a file in one of `cribble parse`'s input formats: its id, if it has one, and its words."""
    return _native.read_words(path, format, encoding)


NativeLattice = tuple[int, list[tuple[int, int, str | None, float]], list[tuple[int, float]]]
NativeWords = _native.Tree | str | dict[str, str] | list[tuple[str, list[tuple[str, float]]]] | NativeLattice
NativeConstraint = tuple[bool, str | None, list[tuple[int, int]]]


class NativeArray(NamedTuple):
    data: bytes
    is_single_precision: bool
    shape: tuple[int, ...]
    labels: list[SpanLabel] | None


class NativeInput(NamedTuple):
    words: NativeWords
    listed: list[tuple[SpanLabel, int, int, float]]
    other_spans: float | None
    dense: NativeArray | None
    are_costs: bool
    constraints: list[NativeConstraint]


def to_native(sentence: Sentence) -> NativeInput:
    if isinstance(sentence, WordLattice):
        return NativeInput(_lattice(sentence), [], None, None, False, [])
    if not isinstance(sentence, ScoredSentence):
        return NativeInput(_words(sentence, certain=1.0), [], None, None, False, [])
    words, are_costs = _words(sentence.tokens, certain=0.0 if sentence.costs else 1.0), bool(sentence.costs)
    constraints = [_constraint(True, each) for each in sentence.require]
    constraints += [_constraint(False, each) for each in sentence.forbid]
    if isinstance(sentence.spans, Array):
        return NativeInput(words, [], None, _dense(sentence.spans, sentence.labels), are_costs, constraints)
    other_spans = None if sentence.other_spans is None else float(sentence.other_spans)
    return NativeInput(words, [_entry(entry) for entry in sentence.spans], other_spans, None, are_costs, constraints)


def _lattice(given: WordLattice) -> NativeLattice:
    def state(number: int) -> int:
        if not 0 <= operator.index(number) < 2**32:
            raise _native.Error(f"a lattice's states are numbers from 0, but not {number}")
        return number

    arcs = [(state(source), state(target), word, float(cost)) for source, target, word, cost in given.arcs]
    return state(given.start), arcs, [(state(final), float(cost)) for final, cost in given.finals.items()]


def _constraint(is_required: bool, phrase: Constraint) -> NativeConstraint:
    match phrase:
        case (str() | None as label, [*blocks]) if all(
            isinstance(b, Sequence) and len(b) == 2 and min(b) >= 0 for b in blocks
        ):
            return is_required, label, [(start, end) for start, end in blocks]
    raise _native.Error(f"a phrase is a label or None, with a list of (start, end) from 0, but not {phrase!r}")


def _words(tokens: Tokens, certain: float) -> NativeWords:
    def token(item: str | tuple[str, Tags]) -> tuple[str, list[tuple[str, float]]]:
        word, tags = (item, None) if isinstance(item, str) else item
        return word, [(tags, certain)] if isinstance(tags, str) else list((tags or {}).items())

    if isinstance(tokens, Tree):
        return tokens._native
    if isinstance(tokens, Mapping):
        return dict(tokens)
    return tokens if isinstance(tokens, str) else [token(item) for item in tokens]


def _label(label: Label) -> SpanLabel:
    match label:
        case str():
            return SpanLabel(label)
        case (str() as name, component) if component is None or operator.index(component) >= 0:
            return SpanLabel(name, component)
    raise _native.Error(f"a label is a name, or a name with a component from 0, but not {label!r}")


def _entry(entry: tuple[Label, int, int, float]) -> tuple[SpanLabel, int, int, float]:
    match entry:
        case (label, start, end, score) if operator.index(start) >= 0 and operator.index(end) >= 0:
            return _label(label), start, end, float(score)
    raise _native.Error(f"a scored span is (label, start, end, score) with positions from 0, but not {entry!r}")


def _dense(scores: Any, labels: Sequence[Label] | None) -> NativeArray:
    import numpy

    # NumPy takes no tensor that has a gradient or is on a GPU, and has no bfloat16.
    if hasattr(scores, "detach"):
        scores = scores.detach().cpu()
        scores = scores.float() if scores.element_size() < 4 else scores
    array = numpy.asarray(scores)
    if array.ndim != 3 or array.dtype.kind not in "biuf":
        raise _native.Error(f"span scores are numbers by start, end and label, but not {array.dtype} of {array.shape}")
    if numpy.ma.is_masked(scores) and numpy.triu(numpy.ma.getmaskarray(scores).any(axis=2), k=1).any():
        raise _native.Error(MASKED)
    is_single = array.dtype.itemsize <= 4
    data = array.astype(numpy.float32 if is_single else numpy.float64, copy=False).tobytes()
    return NativeArray(data, is_single, array.shape, None if labels is None else [_label(label) for label in labels])


def split_words(text: str) -> list[str]:
    """The words of a line, as a parser reads them."""
    return _native.split_words(text)
