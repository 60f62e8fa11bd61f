"""Exact n-best parsing with weighted multiple context-free grammars.

>>> parser = Parser(Grammar.from_string("S -> 'a' S [0.5] | 'b' [0.5]"))
>>> print(parser.parse("a b")[0].tree)
(S 0=a (S 1=b))
"""

from ._experiment import ExperimentResults, Figure, run_experiment
from ._grammar import Grammar, Rule
from ._native import VERSION, Error
from ._parser import Parser
from ._results import Count, Layer, LimitError, LimitWarning, Parse, Parses
from ._rewriting import Rewriter
from ._sentences import ScoredSentence, Segment, WordLattice, lattice, read_words, split_words
from ._spans import Span, SpanLabel
from ._sums import Marginals, Phrase, Prefix, Reestimate, Surprisal
from ._trace import Trace
from ._tree import Tree, Word
from ._treebank import Scores, evaluate, extract, format_trees, read_treebank, train, with_conventions

__version__: str = VERSION
__all__ = [
    "Count",
    "Error",
    "ExperimentResults",
    "Figure",
    "Grammar",
    "Layer",
    "LimitError",
    "LimitWarning",
    "Marginals",
    "Parse",
    "Parser",
    "Parses",
    "Phrase",
    "Prefix",
    "Reestimate",
    "Rewriter",
    "Rule",
    "ScoredSentence",
    "Scores",
    "Segment",
    "Span",
    "SpanLabel",
    "Surprisal",
    "Trace",
    "Tree",
    "Word",
    "WordLattice",
    "evaluate",
    "extract",
    "format_trees",
    "lattice",
    "read_treebank",
    "read_words",
    "run_experiment",
    "split_words",
    "train",
    "with_conventions",
]
