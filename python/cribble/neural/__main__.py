"""Trains a span scorer on a treebank, and parses with it."""

import argparse
import dataclasses
import functools
import io
import itertools
import logging
import os
import shutil
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import get_args

import torch
import transformers
from tqdm.auto import tqdm

import cribble

from .folder import load, prepare_folder, save
from .output import Format, Result, formatted
from .training import Settings, train

log = logging.getLogger("cribble.neural")

FAILED, HIT_A_LIMIT, INTERRUPTED = 1, 3, 130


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
    add("--input-format", default="tokens", metavar="F", help="tokens (default), tagged, lattice, conllu or treebank")
    add("--format", choices=get_args(Format), help="default: export for a file named so, else discbracket")
    add("-o", "--output", metavar="FILE", help="default: standard output")
    add("--grammar-scale", type=float, metavar="X", help="multiplies every rule's cost (default: the model's own)")
    add("--timeout", type=float, metavar="SECONDS", help="limits the search for one sentence")

    for command in (training, parsing):
        command.add_argument("--device", metavar="NAME", help="such as cpu or cuda:1 (default: a GPU if there is one)")
        command.add_argument("--threads", type=positive, metavar="T", help="default: all cores")
    return main


def run_train(arguments: argparse.Namespace) -> int:
    settings = Settings(**{field.name: getattr(arguments, field.name) for field in dataclasses.fields(Settings)})
    trees = list(cribble.read_treebank(*arguments.treebanks))
    development = list(cribble.read_treebank(*arguments.dev)) if arguments.dev else None
    prepare_folder(arguments.output)
    save(train(trees, settings, head_rules=arguments.head_rules, development=development), arguments.output)
    log.info("saved in %s", arguments.output)
    return 0


def run_parse(arguments: argparse.Namespace) -> int:
    output = None if arguments.output in (None, "-") else Path(arguments.output).resolve()
    if output is not None and output.exists() and arguments.input != "-" and output.samefile(arguments.input):
        raise ValueError(f"the output would replace the input {arguments.input}")
    for_ids, for_words = itertools.tee(cribble.read_words(arguments.input, arguments.input_format))
    model = load(arguments.folder, device=arguments.device)
    parser = model.parser(grammar_scale=arguments.grammar_scale, timeout=arguments.timeout)
    statuses, started = Counter[str](), time.monotonic()

    def results() -> Iterator[Result]:
        sentences = (words for _, words in for_words)
        # Someone who types wants each answer at once.
        is_typed = arguments.input == "-" and sys.stdin.isatty()
        groups: Iterable[Iterable[list[str]]] = ([words] for words in sentences) if is_typed else [sentences]
        parse = functools.partial(model.parse, n=arguments.n, parser=parser, threads=arguments.threads)
        lists = itertools.chain.from_iterable(map(parse, groups))
        shown = tqdm(lists, "parsing", unit=" sentences", leave=False, disable=True if output is None else None)
        for line, (parses, (id, _)) in enumerate(zip(shown, for_ids, strict=True), 1):
            statuses[parses.status] += 1
            yield Result(line, id, parses)

    default: Format = "export" if output is not None and output.suffix == ".export" else "discbracket"
    write(formatted(results(), arguments.format or default, arguments.n), output)
    counts = "".join(f", {count} {status}" for status, count in statuses.items())
    log.info("%d sentences in %.1f s%s", statuses.total(), time.monotonic() - started, counts)
    return HIT_A_LIMIT if statuses["limit"] else 0


def write(pieces: Iterable[str], path: Path | None) -> None:
    """A file is replaced whole or not at all."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
    elif path.exists() and not path.is_file():
        with path.open("w", encoding="utf-8") as stream:
            stream.writelines(pieces)
    else:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}-", dir=path.parent) as folder:
            staged = Path(folder, path.name)
            with staged.open("w", encoding="utf-8", newline="\n") as stream:
                stream.writelines(pieces)
            if path.exists():
                shutil.copymode(path, staged)
            staged.replace(path)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = command_line().parse_args(argv)
    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.INFO)
    # It would list the weights of the layers that are left out.
    transformers.logging.set_verbosity_error()
    if not sys.stderr.isatty():
        transformers.logging.disable_progress_bar()
    if arguments.threads:
        torch.set_num_threads(arguments.threads)
    try:
        with warnings.catch_warnings():
            # The output and the summary report each limit.
            warnings.simplefilter("ignore", cribble.LimitWarning)
            return int(arguments.run(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
