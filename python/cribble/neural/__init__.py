"""A span scorer on PyTorch, trained on a treebank. It uses only the public interface of `cribble`.

`train` gives a `Model`, whose `parse` takes words and gives exact lists of trees. `save` and `load` keep it in a folder.
"""

from importlib.util import find_spec

if _missing := [name for name in ("numpy", "safetensors", "torch", "tqdm", "transformers") if not find_spec(name)]:
    raise ModuleNotFoundError(
        f"cribble.neural needs {', '.join(_missing)}; install cribble with its extra `neural`: "
        "pip install './python[neural]'",
        name=_missing[0],
    )

from .folder import load, save
from .model import Model
from .training import Settings, train

__all__ = ["Model", "Settings", "load", "save", "train"]
