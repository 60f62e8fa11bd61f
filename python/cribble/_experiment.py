"""A grid of grammars, chains, engines, list lengths and beams."""

from __future__ import annotations

import json
import math
import pathlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from . import _native
from ._grammar import Grammar, Path
from ._results import require_positive
from ._sentences import Sentence, to_native
from ._tree import Tree

T = TypeVar("T")
Table = list[dict[str, Any]]


@dataclass(frozen=True)
class Figure:
    """A plot that can stand alone. A notebook shows it."""

    title: str
    svg: str = field(repr=False)

    def save(self, path: Path) -> None:
        """Writes the picture as SVG."""
        pathlib.Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, repr=False)
class ExperimentResults:
    """What an experiment has found. Each table is a list of dictionaries, which `pandas.DataFrame` takes.

    `rows` has one for each cell, `sentences` one for each sentence in each cell, and `layers` one for each layer in
    each cell. `figures` are by name, and `html` is the report.
    """

    rows: Table
    sentences: Table
    layers: Table
    figures: dict[str, Figure]
    html: str

    def __repr__(self) -> str:
        return f"<ExperimentResults: {len(self.rows)} rows, figures {list(self.figures)}>"


def _listed(name: str, values: Iterable[T] | None) -> list[T] | None:
    if isinstance(values, str | int | float):
        raise TypeError(f"{name} takes a list, such as [{values!r}]")
    return None if values is None else list(values)


def run_experiment(
    plan: Path | None = None,
    *,
    grammars: Mapping[str, Grammar] | None = None,
    sentences: Iterable[Sentence] = (),
    strategies: Mapping[str, Callable[[str], object]] | None = None,
    chains: Iterable[str] | None = None,
    engines: Iterable[Literal["chart", "runs"]] | None = None,
    n: Iterable[int] | None = None,
    beams: Iterable[float | None] | None = None,
    time_limit: float | None = None,
    timeout: float | None = None,
    max_states: int | None = None,
    repeats: int | None = None,
    params: Path | None = None,
    title: str | None = None,
    output: Path | None = None,
) -> ExperimentResults:
    """Runs every combination of grammars, chains, engines, list lengths and beams, as `cribble experiment` does.

    The arguments replace the keys of the TOML `plan`, if there is one; `grammars` come on top of its own. They parse
    the `sentences`, and are scored if all of those are trees. Chains may name the `strategies`, each a function from a
    push-down symbol to its class. A beam of `None` is no beam. With `output`, the tables, figures and report are
    written to that folder, and the cells that it holds are not run again.
    """
    inputs, lengths, widths = _listed("sentences", sentences) or [], _listed("n", n), _listed("beams", beams)
    if bool(grammars) != bool(inputs):
        raise _native.Error("`grammars` and `sentences` need each other")
    for length in lengths or ():
        require_positive(n=length)
    require_positive(max_states=max_states)
    if repeats is not None and repeats < 0:
        raise _native.Error(f"repeats is 0 or more, not {repeats}")
    trees = [sentence._native for sentence in inputs if isinstance(sentence, Tree)]
    has_gold = len(trees) == len(inputs)
    arguments: dict[str, object] = {
        "plan": plan,
        "output": output,
        "title": title,
        "grammars": [(name, grammar._native) for name, grammar in (grammars or {}).items()],
        "sentences": [] if has_gold else [to_native(sentence) for sentence in inputs],
        "trees": trees if has_gold else [],
        "strategies": list((strategies or {}).items()),
        "chains": _listed("chains", chains),
        "engines": _listed("engines", engines),
        "n": lengths,
        "beams": None if widths is None else [math.inf if beam is None else beam for beam in widths],
        "time_limit": time_limit,
        "timeout": timeout,
        "max_states": max_states,
        "repeats": repeats,
        "params": params,
    }
    tables, figures, html = _native.run_experiment(arguments)
    rows, by_sentence, by_layer = json.loads(tables)
    return ExperimentResults(rows, by_sentence, by_layer, {name: Figure(*rest) for name, *rest in figures}, html)
