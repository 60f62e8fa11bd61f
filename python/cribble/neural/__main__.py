"""Trains a span scorer on a treebank, and parses with it."""

import argparse
import dataclasses
import logging
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import torch
import transformers

import cribble

from .. import _native
from .._sentences import to_native
from .folder import GRAMMARS, grammar_file, load, prepare_folder, save
from .model import MOST_WORDS
from .training import Settings, train

log = logging.getLogger("cribble.neural")

FAILED, INTERRUPTED = 1, 130
FORMATS = ("discbracket", "bracket", "export", "tiger", "conllu", "jsonl", "text")


class Report(logging.Handler):
    """Writes to standard error as `cribble` does."""

    def emit(self, record: logging.LogRecord) -> None:
        kind = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(kind + record.getMessage(), file=sys.stderr)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, found `{text}`")
    return int(text)


def command_line() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(prog="python -m cribble.neural", description=__doc__)
    commands = main.add_subparsers(required=True, metavar="COMMAND")

    training = commands.add_parser("train", help="train a span scorer; the folder holds it and its grammar")
    training.set_defaults(run=run_train, **dataclasses.asdict(Settings()))
    add = training.add_argument
    add("treebanks", nargs="+", metavar="TREEBANK", help="files or folders in any treebank format")
    add("-o", "--output", required=True, metavar="FOLDER", help="where to save the model")
    add("--head-rules", metavar="FILE", help="head rules for phrases without an edge labelled HD")
    add("--dev", nargs="+", metavar="TREEBANK", help="trees to report F1 on (default: hold out 5%%, at most 200)")
    add("--encoder", metavar="NAME_OR_FOLDER", help="from the Hugging Face hub or a folder (default: %(default)s)")
    add("--layers", type=positive, metavar="N", help="use the encoder's lowest N layers (default: three quarters)")
    add("--hidden", type=positive, metavar="N", help="the width of the network (default: %(default)s)")
    add("--epochs", type=positive, metavar="N", help="epochs with a frozen encoder (default: %(default)s)")
    add("--learning-rate", type=float, metavar="X", help="the network's highest rate (default: %(default)s)")
    add("--fine-tune", type=int, dest="fine_tune_epochs", metavar="N", help="then train the encoder too, for N epochs")
    add("--fine-tune-layers", type=positive, metavar="N", help="fine-tune only the top N layers (default: all)")
    add("--fine-tune-learning-rate", type=float, metavar="X", help="the encoder's highest rate (default: %(default)s)")
    add("--seed", type=int, metavar="S", help="for the first weights, dropout and shuffling (default: %(default)s)")

    parsing = commands.add_parser("parse", help="score and parse, from the words alone")
    parsing.set_defaults(run=run_parse)
    add = parsing.add_argument
    add("folder", metavar="FOLDER", help="a trained model")
    add("input", nargs="?", default="-", metavar="INPUT", help="a file of sentences (default: standard input)")
    add("-n", type=positive, default=1, help="list the N best trees (default: 1)")
    add(
        "--input-format",
        metavar="F",
        help="tokens, text, tagged, lattice, conllu or treebank (default: by the extension)",
    )
    add("--format", choices=FORMATS, help="default: by the extension of -o, or else discbracket")
    add("-o", "--output", metavar="FILE", help="default: standard output")
    add("--resume", action="store_true", help="with -o, go on where an interrupted run has stopped")
    add("--grammar-scale", type=float, metavar="X", help="multiplies every rule's cost (default: the model's own)")
    add("--timeout", type=float, metavar="SECONDS", help="limits the search for one sentence")

    for command in (training, parsing):
        command.add_argument("--device", metavar="NAME", help="such as cpu or cuda:1 (default: a GPU if there is one)")
        command.add_argument("--encoding", metavar="NAME", help="that of the input, such as latin1 (default: UTF-8)")
        command.add_argument("--threads", type=positive, metavar="T", help="default: all cores")
    return main


def run_train(arguments: argparse.Namespace) -> int:
    settings = Settings(**{field.name: getattr(arguments, field.name) for field in dataclasses.fields(Settings)})
    trees = list(cribble.read_treebank(*arguments.treebanks, encoding=arguments.encoding))
    development = list(cribble.read_treebank(*arguments.dev, encoding=arguments.encoding)) if arguments.dev else None
    prepare_folder(arguments.output)
    save(train(trees, settings, head_rules=arguments.head_rules, development=development), arguments.output)
    log.info("saved in %s", arguments.output)
    return 0


def run_parse(arguments: argparse.Namespace) -> int:
    """The loop of `cribble parse`, with the model's scores."""
    model, folder = load(arguments.folder, device=arguments.device), Path(arguments.folder)
    scale = model.grammar_scale if arguments.grammar_scale is None else arguments.grammar_scale
    flags = {
        name: getattr(arguments, name)
        for name in ("input_format", "format", "output", "timeout", "threads", "encoding")
    }
    command = ["parse", "--distinct", "--fallback", f"-n={arguments.n}", f"--grammar-scale={scale}"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in flags.items() if value is not None]
    command += ["--resume"] if arguments.resume else []
    writes_conllu = (arguments.format or Path(arguments.output or "").suffix[1:]) == "conllu"
    if grammar_file(folder).name == GRAMMARS[1] and (writes_conllu or arguments.input_format == "text"):
        raise cribble.Error(
            f"{folder} is from an earlier release, and has no edge labels or word boundaries; train it again"
        )
    return _native.run_scored(
        [*command, "--", str(grammar_file(folder)), arguments.input],
        model.parser()._native,
        lambda sentences: [to_native(scored) for scored in model.score(sentences)],
        MOST_WORDS,
        sorted(file for file in folder.rglob("*") if file.is_file()),
    )


def main(argv: Sequence[str] | None = None) -> int:
    arguments = command_line().parse_args(argv)
    logging.getLogger("cribble").handlers = [Report()]
    log.setLevel(logging.INFO)
    # It would list the weights of the layers that are left out.
    transformers.logging.set_verbosity_error()
    if not sys.stderr.isatty():
        transformers.logging.disable_progress_bar()
    if arguments.threads:
        torch.set_num_threads(arguments.threads)
    try:
        with warnings.catch_warnings():
            # Training reports its F1, whatever limits were reached.
            warnings.simplefilter("ignore", cribble.LimitWarning)
            return int(arguments.run(arguments))
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
