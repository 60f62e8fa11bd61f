"""Results in the formats of `cribble parse`."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import cribble
from cribble import Parse, Parses, Tree

Format = Literal["discbracket", "bracket", "export", "tiger", "jsonl", "text"]


class Result(NamedTuple):
    line: int
    id: str | None
    parses: Parses[Parse]


def formatted(results: Iterable[Result], format: Format, n: int) -> Iterator[str]:
    """The pieces of an output file, for lists of up to `n` parses."""
    if format in ("bracket", "export", "tiger"):
        yield cribble.format_trees((tree for result in results for tree in _numbered(result, n)), format)
        return
    for result in results:
        if format == "jsonl":
            yield json.dumps(_record(result), ensure_ascii=False) + "\n"
            continue
        for tree, remark in _remarked(result):
            if format == "text":
                yield f"{remark}\n{tree.draw()}\n"
            else:
                yield f"{tree}\n" if n == 1 and result.parses.status == "exact" else f"{tree}\t{remark}\n"


def _remarked(result: Result) -> list[tuple[Tree, str]]:
    line, _, parses = result
    if parses.fallback is not None:
        return [(parses.fallback, f"line={line} fallback status={parses.status}")]
    return [
        (parse.tree, f"line={line} rank={rank} cost={parse.cost} status={parses.status}")
        for rank, parse in enumerate(parses, 1)
    ]


def _numbered(result: Result, n: int) -> Iterator[Tree]:
    """A treebank's ids must be distinct, so in lists the sentence's own id moves to the comment."""
    for rank, (tree, remark) in enumerate(_remarked(result), 1):
        if n == 1 or result.id is None:
            yield tree.with_id(result.id or str((result.line - 1) * n + rank), remark)
        else:
            yield tree.with_id(str((result.line - 1) * n + rank), f"{remark} id={result.id}")


def _record(result: Result) -> dict[str, Any]:
    parses = result.parses
    record = {
        "line": result.line,
        "id": result.id,
        "status": parses.status,
        "reason": parses.reason,
        "parses": [{"cost": parse.cost, "weight": parse.weight, "tree": str(parse.tree)} for parse in parses],
        "fallback": None if parses.fallback is None else str(parses.fallback),
    }
    return {key: value for key, value in record.items() if value is not None}
