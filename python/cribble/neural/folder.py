"""A trained model as a folder. The same version always means the same files, network and scores."""

import json
import shutil
import tempfile
from os import PathLike
from pathlib import Path
from typing import Any

from safetensors import SafetensorError
from safetensors.torch import load_file, save_file

from cribble import Error, Grammar

from .devices import choose_device
from .encoder import Encoder
from .model import Model

FORMAT = "cribble.neural"
VERSION = 2

MANIFEST = "model.json"
# By version. The first has no edge labels or word boundaries.
GRAMMARS = {1: "grammar.pmcfg", 2: "grammar.cribble"}
GRAMMAR = GRAMMARS[VERSION]
NETWORK = "network.safetensors"
ENCODER = "encoder"


def prepare_folder(folder: str | PathLike[str]) -> Path:
    """Makes the folder. It is an error if it holds anything but a model, or cannot be written to."""
    path = Path(folder)
    path.mkdir(parents=True, exist_ok=True)
    if any(path.iterdir()):
        try:
            _read_manifest(path)
        except Error as error:
            raise Error(f"{error}; to save a model, name a new or an empty folder") from error
    tempfile.TemporaryFile(dir=path).close()
    return path


def save(model: Model, folder: str | PathLike[str]) -> None:
    """Writes all that `load` needs, the encoder too. An older model there is replaced once the new one is written."""
    path = prepare_folder(folder)
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "hidden": model.network.lstm.hidden_size,
        "grammar_scale": model.grammar_scale,
        "tags": model.tags,
        "labels": model.labels,
    }
    with tempfile.TemporaryDirectory(prefix=".saving-", dir=path) as name:
        staged = Path(name)
        model.grammar.save(staged / GRAMMAR)
        model.encoder.save(staged / ENCODER)
        save_file({key: value.cpu().clone() for key, value in model.network.state_dict().items()}, staged / NETWORK)
        (staged / MANIFEST).write_text(json.dumps(manifest, ensure_ascii=False) + "\n", encoding="utf-8")
        # Only their owner could read the files of `safetensors`.
        for weights in staged.rglob("*.safetensors"):
            shutil.copymode(staged / MANIFEST, weights)
        # The manifest leaves first and arrives last, so that the parts of two models are never loaded together.
        for part in (MANIFEST, ENCODER, GRAMMARS[1]):
            if (path / part).exists():
                (path / part).replace(staged / f"old-{part}")
        for part in (GRAMMAR, ENCODER, NETWORK, MANIFEST):
            (staged / part).replace(path / part)


def load(folder: str | PathLike[str], *, device: str | None = None) -> Model:
    """Reads what `save` wrote, by default onto a GPU if there is one. It needs no network, and runs no stored code."""
    path, target = Path(folder), choose_device(device)
    manifest = _read_manifest(path)
    try:
        if not (path / ENCODER).is_dir():
            raise FileNotFoundError(f"it has no folder `{ENCODER}`")
        grammar, encoder = Grammar.load(grammar_file(path)), Encoder.load(path / ENCODER)
        model = Model(grammar, encoder, manifest["hidden"], float(manifest["grammar_scale"]))
        if manifest["tags"] != model.tags or manifest["labels"] != [list(label) for label in model.labels]:
            raise ValueError("its grammar does not have the tags and labels that the network was trained for")
        model.network.load_state_dict(load_file(path / NETWORK))
    except (KeyError, OSError, RuntimeError, SafetensorError, TypeError, ValueError) as error:
        fault = f"{MANIFEST} lacks {error}" if isinstance(error, KeyError) else error
        raise Error(f"the model in {path} is damaged: {fault}") from error
    return model.to(target).eval()


def grammar_file(folder: Path) -> Path:
    return folder / GRAMMARS[_read_manifest(folder)["version"]]


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise Error(f"{path} holds no model of {FORMAT}: {MANIFEST} cannot be read ({error})") from error
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise Error(f"{path} holds no model of {FORMAT}: {MANIFEST} is of another kind")
    if manifest.get("version") not in list(GRAMMARS):
        raise Error(
            f"{path} has a model of version {manifest.get('version')}, but this cribble reads up to version {VERSION}"
        )
    return manifest
