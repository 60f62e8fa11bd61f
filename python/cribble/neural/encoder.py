"""From words to vectors, with a pretrained transformer."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from transformers import AutoConfig, AutoModel, AutoTokenizer

# The top layers serve the task of pretraining, and know less of syntax than those below them.
SHARE_OF_LAYERS = 0.75
# How many layers give a vector for each word: every other one, from the top down.
MIXED_LAYERS = 4
LONGEST_WINDOW = 512
# The settings that may have an entry for each layer.
PER_LAYER = ("layer_types", "attention_window")


class Encoder(nn.Module):
    """Gives each word the mean of its pieces' vectors, in several layers. Its weights start frozen."""

    def __init__(self, model: Any, tokenizer: Any) -> None:
        super().__init__()
        self.model = model.requires_grad_(False)
        self.tokenizer = tokenizer
        self.width: int = model.config.hidden_size
        self.depth: int = model.config.num_hidden_layers
        self.mixed_layers = list(range(self.depth, 0, -2))[:MIXED_LAYERS]

        probe = tokenizer("a", return_special_tokens_mask=True)
        is_special = probe["special_tokens_mask"]
        self.opening = probe["input_ids"][: is_special.index(0)]
        self.closing = probe["input_ids"][len(is_special) - is_special[::-1].index(0) :]
        # RoBERTa keeps two of its positions for padding.
        positions = getattr(model.config, "max_position_embeddings", 0) - 2
        window = min(LONGEST_WINDOW, tokenizer.model_max_length, positions if positions > 0 else LONGEST_WINDOW)
        self.window: int = window - len(self.opening) - len(self.closing)

    @classmethod
    def pretrained(cls, name: str | PathLike[str], layers: int | None = None) -> Encoder:
        """The lower `layers` of a model from the Hugging Face hub or a folder."""
        config = AutoConfig.from_pretrained(name, trust_remote_code=False)
        try:
            depth = config.num_hidden_layers
            if layers is None:
                layers = round(SHARE_OF_LAYERS * depth)
            if not 1 <= layers <= depth:
                raise ValueError(f"{name} has {depth} layers, so {layers} cannot be used")
            for key in PER_LAYER:
                if isinstance(getattr(config, key, None), list):
                    setattr(config, key, getattr(config, key)[:layers])
            config.num_hidden_layers = layers
            encoder = cls._read(name, config=config)
            # Some families only show in use that they give no vector for each piece in each layer.
            with torch.no_grad():
                encoder([["a"] * 9, ["a"]])
        except (AssertionError, AttributeError, IndexError, KeyError, RuntimeError, TypeError) as error:
            raise ValueError(f"{name} is a {config.model_type} model, which cannot be the encoder: {error}") from error
        return encoder

    @classmethod
    def load(cls, folder: Path) -> Encoder:
        """Reads what `save` wrote."""
        return cls._read(folder, use_safetensors=True)

    @classmethod
    def _read(cls, name: str | PathLike[str], **options: Any) -> Encoder:
        """Runs none of the model's own code, and lets nothing that is missing be made up."""
        model, found = AutoModel.from_pretrained(name, trust_remote_code=False, output_loading_info=True, **options)
        # Only the layers' vectors are used.
        missing = sorted(key for key in found["missing_keys"] if not key.startswith(("pooler.", "decoder.")))
        if missing:
            raise ValueError(f"the encoder lacks {len(missing)} of its weights, such as {missing[0]}")
        tokenizer = AutoTokenizer.from_pretrained(name, trust_remote_code=False)
        if set(tokenizer.get_vocab()) <= set(tokenizer.all_special_tokens):
            raise ValueError("the encoder's tokenizer has no vocabulary; its files are missing")
        return cls(model.float(), tokenizer)

    def save(self, folder: Path) -> None:
        self.model.save_pretrained(folder)
        self.tokenizer.save_pretrained(folder)

    def top_layers(self, count: int | None) -> nn.ModuleList:
        """The layers to fine-tune: the top `count`, or all."""
        if count is not None and count > self.depth:
            raise ValueError(f"{self.depth} layers of the encoder are used, so {count} cannot be fine-tuned")
        for module in self._stack().modules():
            if isinstance(module, nn.ModuleList) and len(module) == self.depth:
                return module[-(count or self.depth) :]
        raise ValueError(f"this {self.model.config.model_type} encoder has no list of layers to fine-tune")

    def forward(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        """For each sentence, an array of words × layers × width."""
        words = [self._pieces(sentence) for sentence in sentences]
        rows: list[list[int]] = []
        places: list[tuple[int, int]] = []
        for sentence in words:
            pieces = [piece for word in sentence for piece in word]
            for seen, kept in windows(len(pieces), self.window):
                places += [(len(rows), len(self.opening) + at - seen.start) for at in kept]
                rows.append(self.opening + pieces[seen.start : seen.stop] + self.closing)

        device, longest = self.model.device, max(map(len, rows))
        padding = self.tokenizer.pad_token_id or 0
        ids = torch.tensor([row + [padding] * (longest - len(row)) for row in rows], device=device)
        mask = torch.tensor([[1] * len(row) + [0] * (longest - len(row)) for row in rows], device=device)
        states = self._stack()(input_ids=ids, attention_mask=mask, output_hidden_states=True).hidden_states
        row, column = torch.tensor(places, device=device).T
        vectors = torch.stack([states[layer][row, column] for layer in self.mixed_layers], dim=1).float()

        sizes = torch.tensor([len(word) for sentence in words for word in sentence], device=device)
        sums = vectors.new_zeros(len(sizes), *vectors.shape[1:]).index_add(0, torch.repeat_interleave(sizes), vectors)
        return list(torch.split(sums / sizes[:, None, None], [len(sentence) for sentence in sentences]))

    def _stack(self) -> Any:
        return self.model.get_encoder() if self.model.config.is_encoder_decoder else self.model

    def _pieces(self, words: Sequence[str]) -> list[list[int]]:
        # Byte-level tokenizers tell the start of a word by the space before it. Others drop some words altogether.
        found = self.tokenizer([f" {word}" for word in words], add_special_tokens=False, verbose=False)["input_ids"]
        return [pieces or [self.tokenizer.unk_token_id or 0] for pieces in found]


def windows(length: int, size: int) -> list[tuple[range, range]]:
    """Overlapping windows over `length` pieces, each with the middle part whose vectors are kept."""
    if length <= size:
        return [(range(length), range(length))]
    margin = size // 4
    step = size - 2 * margin
    result = []
    for first in range(0, length, step):
        start = min(max(first - margin, 0), length - size)
        result.append((range(start, start + size), range(first, min(first + step, length))))
    return result
