"""The `seegmap` command: chooses a subcommand, shows progress, and turns errors into exit statuses."""

import argparse
import gc
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any

from seegmap.cli.help import CommandParser, guide_of
from seegmap.cli.start_up import tune_for_map
from seegmap.codes import Code
from seegmap.errors import SeegmapError, UsageError
from seegmap.methods.table import METHODS
from seegmap.notes import log, printable
from seegmap.progress import LineHandler
from seegmap.version import __version__

# Each has a module of the same name with `add_arguments` and `run`, imported only when it is chosen.
COMMANDS = ["demo", "inspect", "patient", "report", *METHODS, "bids"]
_SHORT_OUTPUT = ("demo", "map", "patient")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + printable(record.getMessage())


def _concerns_the_answer(record: logging.LogRecord) -> bool:
    """Leave warnings about side measures to the report and summary.json, so that the others are read."""
    return getattr(record, "code", None) is not Code.SIDE_MEASURE


class _Parser(argparse.ArgumentParser):
    """Lets `--band auto` stand for two words. A flag of varying length would swallow a file's name."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words: list[str] = []
        for word in sys.argv[1:] if args is None else args:
            if word == "--band=auto":
                words += ["--band", "auto", "auto"]
            elif word == "auto" and words[-1:] == ["--band"]:
                words += ["auto", "auto"]
            else:
                words.append(word)
        return super().parse_known_args(words, namespace)


def make_parser(chosen: str | None) -> argparse.ArgumentParser:
    """Return the parser, with the arguments of the chosen command."""
    parser = _Parser(
        prog="seegmap",
        description="Maps of where seizures start, from intracranial EEG.",
        epilog="New here? Try `seegmap demo`, and `seegmap COMMAND --help`. "
        "Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"seegmap {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=CommandParser
    )
    for name in COMMANDS:
        # Abbreviated flags would stop working whenever a similar flag is added.
        command = commands.add_parser(name, help=guide_of(name).purpose, allow_abbrev=False)
        if name == chosen:
            add_arguments_of(name, command)
    return parser


def add_arguments_of(name: str, command: CommandParser) -> None:
    """Import a command's module, and give its parser the arguments and the function to run."""
    module = import_module(f"seegmap.cli.{name}")
    module.add_arguments(command)
    command.add_argument("--quiet", action="store_true", help="show no progress, only warnings")
    command.set_defaults(run=module.run)


@contextmanager
def _starting_process(command: str | None) -> Iterator[None]:
    """Tune a process of our own while it imports, since start-up is most of a map's time."""
    # Idle BLAS threads spin for long by default, which slows short runs on few cores.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if command == "map":  # its matrix products are small, and a second thread only costs time
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a name's letters
    gc.disable()
    try:
        if command == "map":
            tune_for_map()
        yield
    finally:
        gc.freeze()  # modules are never garbage, so the collector can skip them, at exit too
        gc.enable()


@contextmanager
def _running(command: str, quiet: bool) -> Iterator[None]:
    """Log to standard error, and let a request to terminate clean up as Ctrl-C does."""
    handler = LineHandler()
    handler.setFormatter(_Formatter())
    if command in _SHORT_OUTPUT:
        handler.addFilter(_concerns_the_answer)
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    in_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main else None
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 when done, 1 for bad data and 2 for bad usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    command = words[0] if words else None
    try:
        with _starting_process(command) if argv is None else nullcontext():
            args = make_parser(command).parse_args(words)
        with _running(args.command, args.quiet):
            return args.run(args) or 0
    except SeegmapError as error:
        return _fail(error.message, 2 if isinstance(error, UsageError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)
    except MemoryError:
        return _fail("out of memory. Analyse a shorter time, or use larger voxels.", 1)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)


def _fail(message: str, status: int) -> int:
    print(f"seegmap: error: {printable(message)}", file=sys.stderr)
    return status
