"""Small results that a parser works out as it goes, kept in the cache for its next run.

There are too many for a file each, so they are appended to one. A record is the size and the
checksum of its content, and then that: a key and a value.
"""

import marshal
import os
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any
from zlib import crc32

from lrmix.loader.cache import append_to, cache_directory, folders_to_read

MOST_BYTES = 1 << 22  # a longer journal is begun anew


class Journal:
    """A table of results, which are plain data. Those of earlier runs are in it."""

    def __init__(self, name: str, folder: str | None, readable: tuple[str, ...]) -> None:
        self.folder, self.file = folder, f"{name}.journal"
        self.known: dict[Any, Any] = {}
        for each in readable:
            with suppress(OSError):
                with open(path := os.path.join(each, self.file), "rb", buffering=0) as file:
                    content = file.read()
                # What is appended after a damaged record would never be read.
                if not (self._take(content) and len(content) < MOST_BYTES) and each == folder:
                    os.unlink(path)

    def _take(self, content: bytes) -> bool:
        """Enter the records of a file, and return whether all of them were whole."""
        start = 0
        while start < len(content):
            end = start + 8 + int.from_bytes(content[start : start + 4])
            if _header(record := content[start + 8 : end]) != content[start : start + 8]:
                return False
            if not record:  # a crash may leave zeros
                return False
            key, self.known[key] = marshal.loads(record)
            start = end
        return True

    def result(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Return what `compute` gives, which `key` must decide."""
        if key not in self.known:
            self.known[key] = value = compute()
            record = marshal.dumps((key, value))  # type: ignore[arg-type]
            if append_to(self.folder, self.file, _header(record) + record) is None:
                self.folder = None
        return self.known[key]


def _header(record: bytes) -> bytes:
    return len(record).to_bytes(4) + crc32(record).to_bytes(4)


def journal(name: str) -> Journal:
    """Return the journal of this name, which must tell all that its results depend on."""
    return _shared(name, cache_directory(), tuple(folders_to_read()))


# Some programs make a new parser for each text.
_shared = lru_cache(maxsize=64)(Journal)
