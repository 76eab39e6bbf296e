"""The disk cache of `lrmix.load`: for each grammar and options, the module and its byte code."""

import marshal
import os
import re
import sys
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from types import CodeType
from typing import NamedTuple

from lrmix.options import Options
from lrmix.output import write_atomically
from lrmix.styles import is_path
from lrmix.version import __version__

KEPT_ENTRIES = 256  # beyond these, the oldest are deleted
_PACKAGES = ("lrmix", "general_parsers", "specializer")
_ENTRY = re.compile(r"lrmix_[0-9a-f]{32}\.bin")
_DIGEST_SIZE = sha256().digest_size


class Entry(NamedTuple):
    code: CodeType
    notices: list[str]
    quiet: bool  # `lrmix.load` keeps the notices to itself
    extension: str = ""  # the name of a native module's compiled part


def default_directory() -> Path:
    if chosen := os.environ.get("LRMIX_CACHE_DIR"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("lrmix", appauthor=False)


def entry_name(path: str, options: Options) -> str:
    """A digest of all that the module depends on, except for the grammar's imports."""
    search = [os.path.abspath(p) for p in options.lark.import_paths if isinstance(p, str)]
    facts = __version__, sys.version, _installation(), path, os.path.abspath(path), search, options
    files = [path, options.style] if is_path(options.style) else [path]
    return "lrmix_" + sha256(ascii((facts, [*map(_digest, files)])).encode()).hexdigest()[:32]


def _installation() -> list[tuple[str, int, int]]:
    """Whoever edits a general parser should not get a stale module under the same version."""
    root = Path(__file__).parent.parent
    return sorted(
        (name, (status := os.stat(os.path.join(directory, name))).st_size, status.st_mtime_ns)
        for package in _PACKAGES
        for directory, _, names in os.walk(root / package)
        for name in names
        if name.endswith((".py", ".pxi", ".h"))
    )


def _digest(path: str | Path) -> bytes:
    return sha256(Path(path).read_bytes()).digest()


def read_entry(module: Path) -> Entry | None:
    """None if the entry is missing, damaged or out of date."""
    try:
        data = module.with_suffix(".bin").read_bytes()
        if sha256(payload := data[_DIGEST_SIZE:]).digest() != data[:_DIGEST_SIZE]:
            return None
        digests, fields = marshal.loads(payload)
        if all(_digest(file) == digest for file, digest in digests):
            return Entry(*fields)
    except OSError:
        pass
    return None


def write_entry(module: Path, source: str, entry: Entry, imports: tuple[str, ...]) -> bool:
    """Return whether that worked: a cache that cannot be written is no reason to fail."""
    try:
        module.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(module, source)
        files: list[str | Path] = [module, *imports]
        digests = [(os.path.abspath(file), _digest(file)) for file in files]
        payload = marshal.dumps((digests, tuple(entry)))
        write_atomically(module.with_suffix(".bin"), sha256(payload).digest() + payload)
    except OSError:
        return False
    with suppress(OSError):  # another process may be pruning too
        entries = [file for file in module.parent.iterdir() if _ENTRY.fullmatch(file.name)]
        for old in sorted(entries, key=os.path.getmtime)[:-KEPT_ENTRIES]:
            old.unlink()
            old.with_suffix(".py").unlink()
    return True
