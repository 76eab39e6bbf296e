"""Times the phases of a build, and shows the current one on a terminal once it takes a while."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

SECONDS_BETWEEN_UPDATES = 0.5
SECONDS_BETWEEN_LINES = 10
ERASE_LINE = "\r\x1b[K"


class Phases:
    """Times the phases of a build: `with phases(name)`.

    Phases do not nest. `seconds` has the time of each, in the order in which they began.
    """

    def __init__(self, show: bool = False, even_in_logs: bool = False) -> None:
        """`show` names the current phase on a terminal, and `even_in_logs` elsewhere too."""
        self.seconds: dict[str, float] = {}
        self._is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._show = show and (self._is_terminal or even_in_logs)
        self._detail = ""

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        began = perf_counter()
        done = threading.Event()
        ticker = threading.Thread(target=self._tick, args=(name, began, done), daemon=True)
        self._detail = ""
        if self._show:
            ticker.start()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + perf_counter() - began
            done.set()
            if self._show:
                ticker.join()

    def count(self, number: int, noun: str = "states") -> None:
        self._detail = f", {number:,} {noun}"

    def _line(self, name: str, began: float) -> str:
        return f"{name}: {perf_counter() - began:.0f} s{self._detail}"

    def _tick(self, name: str, began: float, done: threading.Event) -> None:
        shown = False
        while not self._is_terminal and not done.wait(SECONDS_BETWEEN_LINES):
            print(f"lrmix: {self._line(name, began)}", file=sys.stderr, flush=True)
        while not done.wait(SECONDS_BETWEEN_UPDATES):
            print(ERASE_LINE + self._line(name, began), end="", file=sys.stderr, flush=True)
            shown = True
        if shown:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)
