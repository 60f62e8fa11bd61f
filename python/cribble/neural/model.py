"""A scorer with its grammar: from words to scores, and from scores to trees."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import torch
from torch import Tensor, nn

import cribble
from cribble import Grammar, Parse, Parser, Parses, ScoredSentence, Tree

from .devices import mixed_precision
from .encoder import Encoder
from .network import Network, span_bounds

Words = Sequence[str]

# The scorer knows nearly all that the grammar does, so the rules' costs count for little.
GRAMMAR_SCALE = 0.2
# A phrase with a gap pays for two blocks or more, and at full cost would be found too seldom.
BLOCK_SCALE = 0.5
WORDS_PER_BATCH = 500
# Scores take memory by the square of a sentence's length.
MOST_WORDS = 500
SPANS_PER_SEARCH = 100_000


def batches(sentences: Sequence[Words], order: Iterable[int]) -> Iterator[list[int]]:
    """Groups the sentences' numbers. Those of a batch have one length, so nothing is padded."""
    by_length = sorted(order, key=lambda number: len(sentences[number]))
    for length, group in itertools.groupby(by_length, key=lambda number: len(sentences[number])):
        numbers = list(group)
        count = min(len(numbers), -(-length * len(numbers) // WORDS_PER_BATCH))
        yield from (numbers[part * len(numbers) // count : (part + 1) * len(numbers) // count] for part in range(count))


class Model(nn.Module):
    """An encoder, a network that scores tags and spans, and a grammar of tags. `train` and `load` make one."""

    def __init__(self, grammar: Grammar, encoder: Encoder, hidden: int, grammar_scale: float = GRAMMAR_SCALE) -> None:
        super().__init__()
        self.grammar = grammar
        self.grammar_scale = grammar_scale
        self.tags = sorted(grammar.terminals)
        self.labels = grammar.span_labels
        self.encoder = encoder
        self.network = Network(len(encoder.mixed_layers), encoder.width, hidden, len(self.tags), self.labels)

    @property
    def device(self) -> torch.device:
        return self.network.mix.device

    def parser(self, *, grammar_scale: float | None = None, timeout: float | None = None) -> Parser:
        """A parser for what `score` gives. Its lists have different trees."""
        scale = self.grammar_scale if grammar_scale is None else grammar_scale
        return Parser(self.grammar.scaled(scale), distinct=True, timeout=timeout)

    @cached_property
    def _default_parser(self) -> Parser:
        return self.parser()

    def encode(self, sentences: Sequence[Words]) -> Tensor:
        """The network's input for sentences of one length."""
        with mixed_precision(self.device):
            return torch.stack(self.encoder(sentences), dim=1)

    def forward(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """The logits of tags and of spans."""
        with mixed_precision(self.device):
            tag_logits, span_logits = self.network(vectors)
        return tag_logits, span_logits

    @torch.no_grad()
    def score(self, sentences: Sequence[Words], vectors: Sequence[Tensor] | None = None) -> list[ScoredSentence]:
        """Each sentence with costs for its tags and spans. `vectors` are the encoder's, if they are at hand."""
        self.eval()
        scored = [ScoredSentence([]) for _ in sentences]
        for batch in batches(sentences, range(len(sentences))):
            if vectors is None:
                inputs = self.encode([sentences[number] for number in batch])
            else:
                inputs = torch.stack([vectors[number] for number in batch], dim=1).to(self.device)
            tag_logits, span_logits = (logits.cpu() for logits in self(inputs))
            for column, number in enumerate(batch):
                scored[number] = self._with_costs(sentences[number], tag_logits[:, column], span_logits[:, column])
        return scored

    def _with_costs(self, words: Words, tag_logits: Tensor, span_logits: Tensor) -> ScoredSentence:
        scales = torch.tensor([1.0 if label.component is None else BLOCK_SCALE for label in self.labels])
        span_costs = torch.zeros(len(words), len(words) + 1, len(self.labels))
        span_costs[span_bounds(len(words))] = -nn.functional.logsigmoid(span_logits) * scales
        tokens = cribble.lattice(words, self.tags, -tag_logits.log_softmax(-1))
        return ScoredSentence(tokens, span_costs, labels=self.labels, costs=True)

    def parse(
        self,
        sentences: Iterable[str | Words],
        n: int = 1,
        *,
        parser: Parser | None = None,
        threads: int | None = None,
    ) -> Iterator[Parses[Parse]]:
        """The `n` best trees for each text or list of words. An empty list has a `fallback` tree."""
        if isinstance(sentences, str):
            raise TypeError("parse takes a list of sentences")
        parser = parser or self._default_parser
        for chunk in chunks(
            cribble.split_words(sentence) if isinstance(sentence, str) else sentence for sentence in sentences
        ):
            scored = self.score([words for words in chunk if len(words) <= MOST_WORDS])
            results = iter(parser.parse_batch(scored, n, fallback=True, threads=threads))
            yield from (next(results) if len(words) <= MOST_WORDS else self._too_long(words) for words in chunk)

    def _too_long(self, words: Words) -> Parses[Parse]:
        flat = Tree(self.grammar.starts[0], [Tree("--", [word]) for word in words])
        return Parses([], "limit", f"the sentence has {len(words)} words; the scorer's limit is {MOST_WORDS}", flat)


def chunks(sentences: Iterable[Words]) -> Iterator[list[Words]]:
    """As many sentences at a time as keep all cores busy, with little memory for their scores."""
    chunk, spans = [], 0
    for words in sentences:
        chunk.append(words)
        spans += 1 + len(words) * (len(words) + 1) // 2
        if spans >= SPANS_PER_SEARCH:
            yield chunk
            chunk, spans = [], 0
    if chunk:
        yield chunk


def best_tree(parses: Parses[Parse]) -> Tree:
    """The best parse's tree, or else the fallback."""
    tree = parses[0].tree if parses else parses.fallback
    assert tree is not None, "a fallback was asked for"
    return tree
