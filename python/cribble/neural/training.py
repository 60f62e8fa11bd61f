"""Training a model on a treebank."""

from __future__ import annotations

import logging
import random
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike

import torch
from torch import Tensor, nn
from tqdm.auto import tqdm

import cribble
from cribble import Tree

from .devices import choose_device
from .encoder import Encoder
from .model import MOST_WORDS, Model, batches, best_tree, chunks
from .network import span_bounds

log = logging.getLogger(__name__)

# Without development trees, every twentieth is held out, up to a limit.
HOLD_OUT_EVERY = 20
MOST_HELD_OUT = 200
DEVELOPMENT_TIMEOUT = 10.0
WARM_UP_SHARE = 0.05
WEIGHT_DECAY = 0.05
LONGEST_GRADIENT = 1.0
SENTENCES_FOR_SCALE = 500


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to train. `python -m cribble.neural train --help` explains each field."""

    encoder: str | PathLike[str] = "FacebookAI/xlm-roberta-base"
    layers: int | None = None
    hidden: int = 256
    epochs: int = 20
    learning_rate: float = 2e-3
    fine_tune_epochs: int = 0
    fine_tune_layers: int | None = None
    fine_tune_learning_rate: float = 1e-4
    seed: int = 0
    device: str | None = None

    def __post_init__(self) -> None:
        for name in ("layers", "hidden", "epochs", "learning_rate", "fine_tune_layers", "fine_tune_learning_rate"):
            if (value := getattr(self, name)) is not None and not 0 < value < float("inf"):
                raise ValueError(f"{name} is {value}, but must be above 0")
        if self.fine_tune_epochs < 0:
            raise ValueError(f"fine_tune_epochs is {self.fine_tune_epochs}, but cannot be negative")
        if self.fine_tune_layers and not self.fine_tune_epochs:
            raise ValueError("there are layers to fine-tune, but no number of epochs for that")


@dataclass(frozen=True)
class Example:
    """A gold tree as the network's targets."""

    words: list[str]
    tags: Tensor
    spans: Tensor
    """A row for each span of the binarised tree: its start, its end and its label's number."""


def train(
    trees: Iterable[Tree],
    settings: Settings | None = None,
    *,
    head_rules: str | PathLike[str] | None = None,
    development: Iterable[Tree] | None = None,
) -> Model:
    """Reads a grammar off the trees and trains a scorer for it. Each epoch's F1 on `development` goes to the log."""
    settings = settings or Settings()
    device = choose_device(settings.device)
    trees, development = _split(_usable(trees), None if development is None else _usable(development))
    # The scorer sees the context, so the grammar needs none, and then lacks few rules.
    grammar = cribble.extract(trees, terminals="tags", horizontal=0, vertical=1, functions=False, head_rules=head_rules)
    torch.manual_seed(settings.seed)
    grammar = cribble.with_conventions(grammar, trees)
    model = Model(grammar, Encoder.pretrained(settings.encoder, settings.layers), settings.hidden).to(device)
    tuned = model.encoder.top_layers(settings.fine_tune_layers) if settings.fine_tune_epochs else None
    log.info("training on %d trees on %s, with %d for development", len(trees), device, len(development))

    trainer = Trainer(model, trees, development, settings.seed)
    trainer.train_network(settings.epochs, settings.learning_rate)
    if tuned is not None:
        trainer.fine_tune(
            tuned, settings.fine_tune_epochs, settings.learning_rate / 4, settings.fine_tune_learning_rate
        )
    return model.eval()


def _words(tree: Tree) -> list[str]:
    return [word for word, tag in tree.tagged_words() if tag != "-NONE-"]


def _usable(trees: Iterable[Tree]) -> list[Tree]:
    given = list(trees)
    usable = [tree for tree in given if 0 < len(_words(tree)) <= MOST_WORDS]
    if len(usable) < len(given):
        log.warning("%d trees have no words or more than %d, and are left out", len(given) - len(usable), MOST_WORDS)
    return usable


def _split(trees: list[Tree], development: list[Tree] | None) -> tuple[list[Tree], list[Tree]]:
    if development is not None:
        return trees, development
    every = max(HOLD_OUT_EVERY, -(-len(trees) // MOST_HELD_OUT))
    return [tree for number, tree in enumerate(trees, 1) if number % every], trees[every - 1 :: every]


def _examples(model: Model, trees: Sequence[Tree]) -> list[Example]:
    grammar = model.grammar
    label_numbers = {label: number for number, label in enumerate(model.labels)}
    # A tag's symbol escapes some characters; its one rule without children has the tag itself.
    tag_numbers = {
        rule.lhs: model.tags.index(str(rule.components[0][0])) for rule in grammar.rules if not rule.children
    }

    def example(tree: Tree) -> Example:
        tagged = grammar.grammar_tree(tree).tagged_words()
        tags = [tag_numbers[str(symbol)] for _, symbol in tagged]
        spans = [(start, end, label_numbers[label]) for label, start, end in grammar.labelled_spans(tree)]
        return Example([word for word, _ in tagged], torch.tensor(tags), torch.tensor(spans))

    return [example(tree) for tree in trees]


class Trainer:
    """Fits a model to the trees that its grammar was read off."""

    def __init__(self, model: Model, trees: Sequence[Tree], development: Sequence[Tree], seed: int) -> None:
        self.model = model
        self.examples = _examples(model, trees)
        self.sentences = [example.words for example in self.examples]
        self.development = development
        self.development_sentences = [_words(tree) for tree in development]
        self.parser = model.parser(timeout=DEVELOPMENT_TIMEOUT)
        self.random = random.Random(seed)

    def train_network(self, epochs: int, rate: float) -> None:
        """Trains with a frozen encoder, whose vectors are computed once."""
        vectors, development_vectors = self._encode(self.sentences), self._encode(self.development_sentences)
        sample = self.random.sample(vectors, min(len(vectors), SENTENCES_FOR_SCALE))
        self.model.network.standardize_like(torch.cat(sample).float())
        self._fit("epoch", epochs, {self.model.network: rate}, vectors, development_vectors)

    def fine_tune(self, layers: nn.Module, epochs: int, network_rate: float, encoder_rate: float) -> None:
        """Trains some of the encoder's `layers` together with the network."""
        rates = {self.model.network: network_rate, layers.requires_grad_(True): encoder_rate}
        self._fit("fine-tuning epoch", epochs, rates, None, None)

    @torch.no_grad()
    def _encode(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        self.model.eval()
        vectors: dict[int, Tensor] = {}
        # Sentences with as many letters have about as many pieces, and need little padding.
        order = sorted(range(len(sentences)), key=lambda number: sum(map(len, sentences[number])))
        for batch in tqdm(list(batches(sentences, order)), "encoding", leave=False, disable=None):
            encoded = self.model.encode([sentences[number] for number in batch])
            vectors.update(zip(batch, encoded.to("cpu", torch.bfloat16).unbind(1), strict=True))
        return [vectors[number] for number in range(len(sentences))]

    def _fit(
        self,
        name: str,
        epochs: int,
        rates: dict[nn.Module, float],
        vectors: Sequence[Tensor] | None,
        development_vectors: Sequence[Tensor] | None,
    ) -> None:
        groups = [{"params": list(module.parameters()), "lr": rate} for module, rate in rates.items()]
        optimizer = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=WEIGHT_DECAY, fused=True)
        steps = epochs * len(self._shuffled_batches())
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / (WARM_UP_SHARE * steps + 1), 1 - step / steps)
        )
        words = sum(map(len, self.sentences))
        for epoch in range(1, epochs + 1):
            title, started, total_loss = f"{name} {epoch} of {epochs}", time.monotonic(), 0.0
            for module in rates:
                module.train()
            shuffled = self._shuffled_batches()
            for batch in tqdm(shuffled, title, leave=False, disable=None):
                loss = self._loss(batch, vectors)
                if not loss.isfinite():
                    raise ValueError(f"the loss has diverged in {title}; try a lower learning rate")
                optimizer.zero_grad()
                # Each word counts the same, also in a small batch.
                torch.autograd.backward(loss * len(shuffled) / words)
                for module in rates:
                    nn.utils.clip_grad_norm_(module.parameters(), LONGEST_GRADIENT)
                optimizer.step()
                schedule.step()
                total_loss += loss.item()
            scores = self._development_scores(development_vectors)
            log.info("%s: loss %.3f%s, %.0f s", title, total_loss / words, scores, time.monotonic() - started)

    def _shuffled_batches(self) -> list[list[int]]:
        numbers = range(len(self.sentences))
        grouped = list(batches(self.sentences, self.random.sample(numbers, len(numbers))))
        return self.random.sample(grouped, len(grouped))

    def _loss(self, batch: list[int], vectors: Sequence[Tensor] | None) -> Tensor:
        """Cross-entropy: of each word's tag, and for each span and label, of whether the gold tree has it."""
        model, examples = self.model, [self.examples[number] for number in batch]
        if vectors is None:
            inputs = model.encode([example.words for example in examples])
        else:
            inputs = torch.stack([vectors[number] for number in batch], dim=1).to(model.device)
        tag_logits, span_logits = model(inputs)

        tags = torch.stack([example.tags for example in examples], dim=1).to(model.device)
        tag_loss = nn.functional.cross_entropy(tag_logits.flatten(0, 1), tags.flatten(), reduction="sum")
        span_numbers = torch.zeros(len(inputs), len(inputs) + 1, dtype=torch.long)
        span_numbers[span_bounds(len(inputs))] = torch.arange(len(span_logits))
        is_gold = torch.zeros_like(span_logits)
        for column, example in enumerate(examples):
            starts, ends, labels = example.spans.T
            is_gold[span_numbers[starts, ends], column, labels] = 1
        return tag_loss + nn.functional.binary_cross_entropy_with_logits(span_logits, is_gold, reduction="sum")

    def _development_scores(self, vectors: Sequence[Tensor] | None) -> str:
        if not self.development:
            return ""
        parsed: list[Tree] = []
        for chunk in chunks(self.development_sentences):
            scored = self.model.score(chunk, None if vectors is None else vectors[len(parsed) :])
            parsed += map(best_tree, self.parser.parse_batch(scored, fallback=True))
        scores = cribble.evaluate(self.development, parsed)
        return f", development F1 {scores.f1:.1f} ({scores.disc_f1:.1f} with gaps), tags {scores.tag_accuracy:.1f}"
