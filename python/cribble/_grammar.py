"""Grammars from files, strings and rules."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from types import MappingProxyType
from typing import NamedTuple

from . import _native
from ._results import Parse
from ._spans import Span, SpanLabel
from ._tree import Tree

Path = str | PathLike[str]


class Rule(NamedTuple):
    """A rule of a multiple context-free grammar.

    Each component is a list of words and of pairs `(i, j)`, which stand for component j of child i, from 0.
    """

    lhs: str
    children: Sequence[str]
    components: Sequence[Sequence[str | tuple[int, int]]]
    weight: float = 1.0

    @property
    def cost(self) -> float:
        """-ln of its weight."""
        return 0.0 - math.log(self.weight) if self.weight else math.inf


class Grammar:
    """Any model: a grammar, an automaton, a trained model, an IRTG or an LTAG.

    Make one with `load`, `from_string`, `from_rules`, `extract` or `train`. It never changes. Only a context-free or multiple context-free grammar shows its rules and symbols.
    """

    def __init__(self, native: _native.Grammar, head_rules: str | None = None) -> None:
        self._native = native
        self._head_rules = head_rules

    @classmethod
    def load(
        cls,
        path: Path,
        *,
        start: str | None = None,
        lexicon: Path | None = None,
        normalize: bool = False,
        head_rules: Path | None = None,
        ignore_features: bool = False,
        encoding: str | None = None,
    ) -> Grammar:
        """Reads a file. Its format is told by extension and content.

        `head_rules` are for a file that lacks those of its extraction. `ignore_features` takes just the skeleton
        of a grammar with feature structures, which accepts more.
        """
        heads = None if head_rules is None else _native.read_head_rules(head_rules)
        return cls(_native.Grammar.load(path, start, lexicon, normalize, ignore_features, encoding), heads)

    @classmethod
    def from_string(
        cls,
        text: str,
        format: str = "cfg",
        *,
        start: str | None = None,
        normalize: bool = False,
        ignore_features: bool = False,
    ) -> Grammar:
        """Reads a text. `format` is the extension that counts where the content leaves it open."""
        return cls(_native.Grammar.read(text, format, start, normalize, ignore_features))

    @classmethod
    def from_rules(cls, rules: Iterable[Rule], start: str) -> Grammar:
        """Builds a multiple context-free grammar."""

        def composed(item: str | tuple[int, int]) -> str | tuple[int, int]:
            return unicodedata.normalize("NFC", item) if isinstance(item, str) else item

        def checked(rule: Rule) -> Rule:
            if any(isinstance(items, str) for items in [rule.children, *rule.components]):
                raise TypeError(f"the children and each component of a rule are lists, not strings: {rule}")
            return rule._replace(components=[[composed(item) for item in items] for items in rule.components])

        return cls(_native.Grammar.build([checked(Rule(*rule)) for rule in rules], start))

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Its rules, in the order by which `Parse.rules` numbers them."""
        return tuple(
            Rule(lhs, tuple(children), tuple(map(tuple, components)), weight)
            for lhs, children, components, weight in self._native.rules()
        )

    @cached_property
    def nonterminals(self) -> Mapping[str, int]:
        """Each nonterminal with its fan-out."""
        return MappingProxyType(dict(self._native.nonterminals()))

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        """The words or tags that it reads."""
        return tuple(self._native.terminals())

    @property
    def starts(self) -> tuple[str, ...]:
        """Its start symbols."""
        return tuple(self._native.starts())

    @cached_property
    def span_labels(self) -> tuple[SpanLabel, ...]:
        """What spans can be scored for, in the order of a dense array's last axis."""
        return tuple(SpanLabel(*label) for label in self._native.span_labels())

    def with_weights(self, weights: Iterable[float]) -> Grammar:
        """A copy with a new weight for each of its `rules`."""
        return Grammar(self._native.with_weights(weights), self._head_rules)

    def scaled(self, factor: float) -> Grammar:
        """A copy in which each rule costs `factor` times as much, to weigh it against a sentence's scores."""
        return Grammar(self._native.scaled(factor), self._head_rules)

    def only_grammar(self, number: int) -> Grammar:
        """One of a trained model's several grammars, from 0. Alone it is less accurate."""
        return Grammar(self._native.only_grammar(number), self._head_rules)

    def grammar_tree(self, tree: Tree) -> Tree:
        """A treebank's tree, prepared and binarised as `extract` did. A grammar that was not extracted leaves it alone."""
        return Tree(self._deriver.grammar_tree(tree._native))

    def derive(self, tree: Tree) -> Parse:
        """The derivation of a gold tree, with the cost of its rules. Raises `Error` with a rule that is missing."""
        numbers = tuple(self._deriver.derivation(tree._native))
        rules = [self.rules[number] for number in numbers]
        cost = math.fsum(rule.cost for rule in rules)
        weight = math.prod(rule.weight for rule in rules)
        return Parse(cost, weight, tree, self.grammar_tree(tree), numbers, words=tuple(tree.words()))

    def labelled_spans(self, tree: Tree) -> list[Span]:
        """The spans whose scores a gold tree would pay, as targets for training. The grammar need not have its rules."""
        return [Span(SpanLabel(*label), start, end) for label, start, end in self._deriver.labelled_spans(tree._native)]

    @cached_property
    def _deriver(self) -> _native.Deriver:
        return _native.Deriver(self._native, self._head_rules)

    def save(self, path: Path, format: str | None = None) -> None:
        """Writes it in `format`, or else in the format that the extension names. Several grammars need `.cribble`."""
        self._native.save(path, format)

    def compile(self, path: Path, chain: str = "auto") -> None:
        """Writes a `.cribble` file, tuned for the grammar."""
        self._native.compile(path, chain)

    def __reduce__(self) -> tuple[Callable[..., Grammar], tuple[object, ...]]:
        return _unpickle, (self._native.pack(), self._head_rules)


def _unpickle(packed: bytes, head_rules: str | None) -> Grammar:
    return Grammar(_native.Grammar.unpack(packed), head_rules)
