"""The forms that a sentence may take."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from . import _native
from ._tree import Tree

Tags = str | Mapping[str, float] | None
Sentence = str | Tree | Iterable[str | tuple[str, Tags]]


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
    return [(word, dict(zip(tags, map(float, row), strict=True))) for word, row in zip(words, scores, strict=True)]


def to_native(sentence: Sentence) -> _native.Tree | list[tuple[str, list[tuple[str, float]]]]:
    def token(item: str | tuple[str, Tags]) -> tuple[str, list[tuple[str, float]]]:
        word, tags = (item, None) if isinstance(item, str) else item
        return word, [(tags, 1.0)] if isinstance(tags, str) else list((tags or {}).items())

    if isinstance(sentence, Tree):
        return sentence._native
    return [token(item) for item in (sentence.split() if isinstance(sentence, str) else sentence)]
