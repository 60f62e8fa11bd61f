"""Exact n-best parsing with weighted multiple context-free grammars.

>>> parser = Parser(Grammar.from_string("S -> 'a' S [0.5] | 'b' [0.5]"))
>>> print(parser.parse("a b")[0].tree)
(S 0=a (S 1=b))
"""

from ._grammar import Grammar, Rule
from ._irtg import Count, IrtgParse, IrtgParser
from ._native import VERSION, Error
from ._parser import Parse, Parser
from ._results import LimitError, LimitWarning, Parses
from ._sentences import lattice
from ._tree import Tree
from ._treebank import Scores, evaluate, extract, format_trees, read_treebank

__version__: str = VERSION
__all__ = [
    "Count",
    "Error",
    "Grammar",
    "IrtgParse",
    "IrtgParser",
    "LimitError",
    "LimitWarning",
    "Parse",
    "Parser",
    "Parses",
    "Rule",
    "Scores",
    "Tree",
    "evaluate",
    "extract",
    "format_trees",
    "lattice",
    "read_treebank",
]
