"""From the words' vectors to logits for tags and spans."""

from collections.abc import Sequence
from contextlib import nullcontext

import torch
from torch import Tensor, nn

from cribble import SpanLabel

DROPOUT = 0.3
WORD_DROPOUT = 0.05
# Longer spans share one embedding of their length.
DISTINCT_LENGTHS = 24
# Nearly all spans have no label, so training starts there.
INITIAL_LOGIT = -7.0


def span_bounds(words: int, device: torch.device | None = None) -> tuple[Tensor, Tensor]:
    """The starts and exclusive ends of all spans, in the order of the network's output."""
    starts, ends = torch.triu_indices(words + 1, words + 1, offset=1, device=device)
    return starts, ends


class Network(nn.Module):
    """A BiLSTM over a learned mix of the encoder's layers. A span is scored by the states around its two ends."""

    mean: Tensor
    deviation: Tensor
    label_parts: Tensor

    def __init__(self, layers: int, width: int, hidden: int, tags: int, labels: Sequence[SpanLabel]) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(layers, width))
        self.register_buffer("deviation", torch.ones(layers, width))
        self.mix = nn.Parameter(torch.full((layers, width), layers**-0.5))
        self.lstm = nn.LSTM(width, hidden, num_layers=2, dropout=DROPOUT, bidirectional=True)
        self.dropout = nn.Dropout(DROPOUT)
        self.tagger = nn.Linear(width + 2 * hidden, tags)
        self.ends = nn.Linear(4 * hidden, 4 * hidden)
        self.lengths = nn.Parameter(torch.zeros(DISTINCT_LENGTHS, 1, hidden))

        # A label's weights are a sum of parts, so that the rare phrases with gaps learn from the others.
        parts: dict[tuple[str | None, str | None], int] = {}
        numbers = [[parts.setdefault(part, len(parts)) for part in _parts(label)] for label in labels]
        self.register_buffer("label_parts", torch.tensor(numbers))
        self.part_weights = nn.Parameter(0.02 * torch.randn(len(parts), hidden))
        self.label_bias = nn.Parameter(torch.full((len(labels),), INITIAL_LOGIT))

    def standardize_like(self, vectors: Tensor) -> None:
        """Sets the input's scale from a sample. In many encoders a few dimensions would drown the others."""
        self.mean.copy_(vectors.mean(0))
        self.deviation.copy_(vectors.std(0, correction=0).clamp(min=1e-3))

    def forward(self, vectors: Tensor) -> tuple[Tensor, Tensor]:
        """Takes words × sentences × layers × width. Gives words × sentences × tags, and spans × sentences × labels."""
        words = ((vectors - self.mean) * (self.mix / self.deviation)).sum(2)
        kept = nn.functional.dropout(words.new_ones(*words.shape[:2], 1), WORD_DROPOUT, self.training)
        words = self.dropout(words * kept)
        states = self.dropout(self._states(words))
        tag_logits = self.tagger(torch.cat([words, states], dim=-1))

        padded = nn.functional.pad(states, (0, 0, 0, 0, 1, 1))
        boundaries = torch.cat([padded[:-1], padded[1:]], dim=-1)
        as_start, as_end, start_factor, end_factor = self.ends(boundaries).chunk(4, dim=-1)
        starts, ends = span_bounds(len(words), words.device)
        spans = as_start.index_select(0, starts) + as_end.index_select(0, ends)
        spans = spans + start_factor.index_select(0, starts) * end_factor.index_select(0, ends)
        spans = spans + self.lengths.to(spans.dtype).index_select(0, (ends - starts).clamp(max=DISTINCT_LENGTHS) - 1)
        span_logits = nn.functional.linear(spans.relu(), self.part_weights[self.label_parts].sum(1))
        return tag_logits.float(), span_logits.float() + self.label_bias

    def _states(self, words: Tensor) -> Tensor:
        # On Apple's MPS, dropout within the LSTM gives wrong gradients, and may stay on after training.
        self.lstm.dropout = 0.0 if words.device.type == "mps" else DROPOUT
        # CUDA's LSTM has bfloat16 only in recent builds, and float16 would need scaled gradients.
        with torch.autocast("cuda", enabled=False) if words.is_cuda else nullcontext():
            states: Tensor = self.lstm(words.float())[0]
        return states


def _parts(label: SpanLabel) -> list[tuple[str | None, str | None]]:
    block = {None: "whole", 0: "first"}.get(label.component, "later")
    return [(label.name, block), (label.name, None), (None, block)]
