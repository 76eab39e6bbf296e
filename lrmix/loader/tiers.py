"""Decides when a parser moves from its first tier to its residual parser.

The first tier is a general parser that runs as it stands, and is faster than the tool that it
replaces. The time that it saves goes into an account, which the runs of a program share by way of
the cache. A parser is specialized once the account covers the price, or the next text would.
Amounts are seconds, as estimated for the machine of docs/performance.md.
"""

import os
from _thread import allocate_lock
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Generic, TypeVar

from lrmix.loader.cache import append_to, cache_directory, warn
from specializer.lazy import cached_property

MODES = ("hot", "now", "never")
# The account's file has a byte for each of these. A run that saves less writes nothing: for so
# little input a residual parser would not repay the time that it takes to load.
COIN = 0.004

Residual = TypeVar("Residual")


class Unspecializable(Exception):
    """There can be no residual parser. The message says why."""


def chosen_mode(given: str | None) -> str:
    """Return the mode that the keyword `specialize` or the environment asks for."""
    name, mode = "specialize", given
    if given is None:
        name, mode = "LRMIX_SPECIALIZE", os.environ.get("LRMIX_SPECIALIZE") or "hot"
    if mode not in MODES:
        raise ValueError(f'{name}={mode!r} is not supported: choose "hot", "now" or "never"')
    return str(mode)


class Account:
    """The time that the first tier of one grammar has saved, and that has not been spent."""

    def __init__(self, folder: str | None, name: str) -> None:
        self.folder, self.file = folder or "", os.path.join(folder or "", f"{name}.saved")
        self.balance = self.unrecorded = 0.0
        # Where the residual parser cannot be kept, every run would spend the same savings again.
        if folder and os.access(folder, os.W_OK):
            with suppress(OSError):
                self.balance = os.path.getsize(self.file) * COIN

    def add(self, seconds: float) -> None:
        self.balance += seconds
        self.unrecorded += seconds
        if self.unrecorded >= COIN and self.folder:
            coins, self.unrecorded = divmod(self.unrecorded, COIN)
            size = append_to(self.folder, os.path.basename(self.file), b"." * int(coins))
            self.balance = max(self.balance, (size or 0) * COIN)

    def spend(self) -> None:
        self.balance = self.unrecorded = 0.0
        if self.folder:
            with suppress(OSError):
                os.unlink(self.file)


# Some programs make a new parser for each text.
shared_account = lru_cache(maxsize=256)(Account)


class Tiers(Generic[Residual]):
    """The tier that one parser is on."""

    def __init__(
        self,
        mode: str,
        subject: str,
        name: str,
        obtain: Callable[[bool], Residual | None],
        price: float,
    ) -> None:
        """Specialize at once, if `mode` says so.

        `obtain(builds)` gives the residual parser, which has a `name` in the cache. Unless it
        `builds`, it gives None where the cache lacks that. `subject` is for a warning.
        """
        self.subject, self._name, self._obtain, self.price = subject, name, obtain, price
        self.residual: Residual | None = None
        self.is_final = mode == "never"  # the parser stays on its tier
        self._has_looked, self._moving = False, allocate_lock()
        if mode == "now":
            self.current(float("inf"))

    @cached_property
    def account(self) -> Account:
        return shared_account(cache_directory(), self._name)

    def would_pay(self, prospect: float) -> bool:
        return self.account.balance + prospect >= self.price

    def current(self, prospect: float = 0.0) -> Residual | None:
        """Return the residual parser, if there is one or it pays now.

        `prospect` is the time that the text in hand will save. While one thread specializes, the
        others go on with the first tier.
        """
        if not self.is_final:
            is_due = self.would_pay(prospect)
            if (is_due or not self._has_looked) and self._moving.acquire(blocking=False):
                try:
                    self._move(is_due)
                finally:
                    self._moving.release()
        return self.residual

    def _move(self, builds: bool) -> None:
        try:
            self.residual = self.residual or self._obtain(builds)
        except Unspecializable as refusal:
            message = "%s: the parser stays on its first tier: %s"
            warn(message, self.subject, refusal)
            builds = True
        if builds:
            self.account.spend()
        self._has_looked, self.is_final = True, builds or self.residual is not None

    def earn(self, seconds: float) -> None:
        """Note that a parse on the first tier has saved so much."""
        if not self.is_final:
            self.account.add(seconds)
