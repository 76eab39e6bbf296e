"""The same residual parsers compiled through C, as the paper's were.

Run as a program, this builds one.
"""

import os
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import lrmix
from lrmix.errors import Failure
from lrmix.native.timing import repeater
from lrmix.native.toolchain import require_tools
from lrmix.reproduction.paper import GRAMMARS
from lrmix.reproduction.runners import Load, Repeat
from lrmix.reproduction.systems import SETTINGS, SYSTEMS
from lrmix.reproduction.timing import run_module


class Compiled(NamedTuple):
    name: str  # a key of `SYSTEMS`
    passes: str

    def __str__(self) -> str:
        return f"{self.name} native"


def compiled(names: Iterable[str]) -> list[Compiled]:
    """Return the parsers to compile. No claim is about `fast`, so it gets only one setting."""
    return [Compiled(n, p) for n in names for p in SETTINGS if n != "fast" or p == "all"]


@cache
def _module(directory: str, name: str, passes: str, grammar: str) -> ModuleType:
    style, method, *_ = SYSTEMS[name]
    path = Path(directory, f"{grammar}.y")
    return lrmix.load(
        path,
        style=style,
        method=method,
        passes=passes,
        actions="none",
        native=True,
        cache=directory,
    )


def load_native(directory: str, parser: Compiled, grammar: str, tokens: Sequence[int]) -> Repeat:
    return repeater(_module(directory, *parser, grammar), tokens)


class NativeBuilds:
    """Compiles parsers in other processes, while this one specializes the rest.

    No build is begun after `patience` seconds.
    """

    def __init__(self, names: Iterable[str], directory: Path, patience: float) -> None:
        self._directory, self._deadline = str(directory), time.monotonic() + patience
        for grammar, text in GRAMMARS.items():
            (directory / f"{grammar}.y").write_text(text, encoding="ascii")
        self._pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
        self._builds = {
            (parser, grammar): self._pool.submit(self._build, parser, grammar)
            for parser in compiled(names)
            for grammar in reversed(GRAMMARS)
        }

    def _build(self, parser: Compiled, grammar: str) -> Load | str:
        if time.monotonic() > self._deadline:
            return "there was no time to build it; leave out --quick"
        try:
            require_tools()
            run_module(__name__, self._directory, *parser, grammar)
        except Failure as failure:
            return str(failure).removeprefix("lrmix: ")
        return partial(load_native, self._directory, parser, grammar)

    def results(self) -> dict[tuple[Compiled, str], Load | str]:
        """Return for each parser and grammar its loader, or else why there is none."""
        return {key: build.result() for key, build in self._builds.items()}

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    _module(*sys.argv[1:])
