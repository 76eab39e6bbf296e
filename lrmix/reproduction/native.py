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

import lrmix
from lrmix.errors import Failure
from lrmix.native.timing import repeater
from lrmix.native.toolchain import require_tools
from lrmix.reproduction.paper import GRAMMARS
from lrmix.reproduction.runners import Load, Repeat
from lrmix.reproduction.systems import SYSTEMS
from lrmix.reproduction.timing import run_module


def native(name: str) -> str:
    return f"{name} native"


@cache
def _module(directory: str, name: str, grammar: str) -> ModuleType:
    style, method, *_ = SYSTEMS[name]
    path = Path(directory, f"{grammar}.y")
    return lrmix.load(
        path, style=style, method=method, actions="none", native=True, cache=directory
    )


def load_native(directory: str, name: str, grammar: str, tokens: Sequence[int]) -> Repeat:
    return repeater(_module(directory, name, grammar), tokens)


class NativeBuilds:
    """They take long, so they go on in other processes while the rest is specialized.

    None is begun after `patience` seconds.
    """

    def __init__(self, names: Iterable[str], directory: Path, patience: float) -> None:
        self._directory, self._deadline = str(directory), time.monotonic() + patience
        for grammar, text in GRAMMARS.items():
            (directory / f"{grammar}.y").write_text(text, encoding="ascii")
        self._pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
        self._builds = {
            (name, grammar): self._pool.submit(self._build, name, grammar)
            for name in names
            for grammar in reversed(GRAMMARS)
        }

    def _build(self, name: str, grammar: str) -> Load:
        require_tools()
        if time.monotonic() > self._deadline:
            raise Failure("there was no time to build it; leave out --quick")
        run_module(__name__, self._directory, name, grammar)
        return partial(load_native, self._directory, name, grammar)

    def results(self) -> dict[tuple[str, str], Load | str]:
        """For each column and grammar, the parser or else the reason why there is none."""
        results: dict[tuple[str, str], Load | str] = {}
        for (name, grammar), build in self._builds.items():
            try:
                results[native(name), grammar] = build.result()
            except Failure as failure:
                results[native(name), grammar] = str(failure).removeprefix("lrmix: ")
        return results

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    _module(*sys.argv[1:])
