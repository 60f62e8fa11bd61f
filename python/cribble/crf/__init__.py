"""A sentence's total cost as a PyTorch function, to train a conditional random field over trees with gaps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import torch

from .._parser import Parser
from .._sentences import Constraint, ScoredSentence, Tokens, lattice
from .._spans import SpanLabel

__all__ = ["total_cost"]


class _Batch(NamedTuple):
    parser: Parser
    sentences: Sequence[Sequence[str]]
    labels: Sequence[SpanLabel]
    tags: Sequence[str]
    require: Sequence[Sequence[Constraint]]
    threads: int | None

    def scored(self, number: int, span_costs: torch.Tensor | None, tag_costs: torch.Tensor | None) -> ScoredSentence:
        words, required = self.sentences[number], self.require[number]
        tokens: Tokens = (
            words if tag_costs is None else lattice(words, self.tags, tag_costs[number, : len(words)].tolist())
        )
        if span_costs is None:
            return ScoredSentence(tokens, costs=True, require=required)
        spans = span_costs[number, : len(words), : len(words) + 1]
        return ScoredSentence(tokens, spans, labels=self.labels, costs=True, require=required)


class _TotalCost(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, span_costs: torch.Tensor | None, tag_costs: torch.Tensor | None, batch: _Batch
    ) -> torch.Tensor:
        scored = [batch.scored(number, span_costs, tag_costs) for number in range(len(batch.sentences))]
        sums = batch.parser.marginals_batch(scored, threads=batch.threads)
        by_span, by_tag = (None if costs is None else torch.zeros_like(costs) for costs in (span_costs, tag_costs))
        for number, (words, own) in enumerate(zip(batch.sentences, sums, strict=True)):
            if by_span is not None:
                by_span[number, : len(words), : len(words) + 1] = torch.from_numpy(own.span_array(batch.labels))
            if by_tag is not None and words:
                by_tag[number, : len(words)] = by_tag.new_tensor(own.tags)
        context.save_for_backward(by_span, by_tag)
        like = next(counts for counts in (by_span, by_tag) if counts is not None)
        return like.new_tensor([own.total_cost for own in sums])

    @staticmethod
    def backward(context: Any, *outputs: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        if torch.is_grad_enabled():
            raise RuntimeError("total_cost has no second derivative")
        by_span, by_tag = (
            None if counts is None else counts * outputs[0].reshape(-1, *[1] * (counts.dim() - 1))
            for counts in context.saved_tensors
        )
        return by_span, by_tag, None


def total_cost(
    parser: Parser,
    sentences: Sequence[Sequence[str]],
    span_costs: torch.Tensor | None = None,
    tag_costs: torch.Tensor | None = None,
    *,
    labels: Sequence[SpanLabel] | None = None,
    tags: Sequence[str] = (),
    require: Sequence[Sequence[Constraint]] | None = None,
    threads: int | None = None,
) -> torch.Tensor:
    """-ln of the summed weight of each sentence's derivations; infinite where it has none. The gradient is the marginals.

    `span_costs[b, start, end, k]` is the cost of `labels[k]`, by default the grammar's `span_labels`, and
    `tag_costs[b, position, k]` that of `tags[k]`. Both may be padded. Costs are 0 or more, so pass logits through
    `softplus`. `require` has, for each sentence, the phrases that a derivation needs in order to count.
    """
    if any(isinstance(words, str) for words in sentences):
        raise TypeError("each sentence is a list of words")
    if span_costs is None and tag_costs is None:
        raise ValueError("give `span_costs`, `tag_costs` or both")
    for name, given in {"span_costs": span_costs, "tag_costs": tag_costs, "require": require}.items():
        if given is not None and len(given) != len(sentences):
            raise ValueError(f"`{name}` is for {len(given)} sentences, but there are {len(sentences)}")
    labels = parser.grammar.span_labels if labels is None else labels
    batch = _Batch(parser, sentences, labels, tags, require or [()] * len(sentences), threads)
    totals: torch.Tensor = _TotalCost.apply(span_costs, tag_costs, batch)  # type: ignore[no-untyped-call]
    return totals
