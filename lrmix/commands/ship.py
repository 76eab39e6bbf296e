"""Fill a folder with the specialized parsers of a program that uses Lark or PLY, for its wheel.

It runs the program's code, and keeps every parser that this makes.
"""

import argparse
import logging
import os
import runpy
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import TextIO

from lrmix.errors import Failure
from lrmix.imports import import_whole
from lrmix.loader.cache import make_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="it is added to, and made if need be")
    parser.add_argument(
        "makers",
        nargs="+",
        metavar="CODE",
        help="what makes the parsers: a MODULE to import, a MODULE:FUNCTION to call, or a FILE.py",
    )


def run(args: argparse.Namespace) -> int:
    folder = os.path.abspath(args.folder)
    os.environ.update(LRMIX_CACHE_DIR=folder, LRMIX_SPECIALIZE="now")
    make_folder(folder)
    sys.path.insert(0, os.getcwd())
    import_whole("lrmix.lark").install()
    import_whole("lrmix.ply").install()
    troubles = WarningCount()
    logging.getLogger("lrmix").addHandler(troubles)
    for maker in args.makers:
        try:
            run_code(maker)
        except Exception as error:
            raise Failure(f"{maker}: {type(error).__name__}: {error}") from None
    if not (count := len([*Path(folder).glob("lrmix_*.py")])):
        raise Failure(f"{args.folder}: no parser was specialized; name code that makes one")
    print(f"{args.folder} has {count} specialized parser{'s' * (count > 1)}")
    return int(troubles.count > 0)


class WarningCount(logging.StreamHandler[TextIO]):
    """Prints and counts the warnings, each of which means that some parser is not shipped."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1
        super().emit(record)


def run_code(maker: str) -> None:
    if maker.endswith(".py"):
        sys.argv[:] = [maker]
        sys.path.insert(0, os.path.dirname(os.path.abspath(maker)))
        try:
            runpy.run_path(maker, run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise RuntimeError(f"it has ended with the status {end.code}") from None
    else:
        module, _, function = maker.partition(":")
        imported = import_module(module)
        if function:
            attrgetter(function)(imported)()
