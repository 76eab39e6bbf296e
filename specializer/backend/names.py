"""Hand out the names of a residual module, so that nothing hides or captures anything else."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import count

# A fixed list would age; `site` adds a few names, which are taken whether it has run or not.
_BUILTINS = frozenset(vars(builtins)) - {"_"} | {
    "copyright",
    "credits",
    "exit",
    "help",
    "license",
    "quit",
}


def identifier(hint: str, fallback: str) -> str:
    if hint.isascii() and hint.isidentifier() and not hint.startswith("__"):
        return hint
    name = re.sub(r"\W", "_", unicodedata.normalize("NFKC", hint)).strip("_")
    return name if name.isidentifier() else fallback


def spelled_out(label: str) -> str:
    """A name for a label such as `+` or `$end`. Signs are left out where there are letters."""
    words = re.findall(r"[^\W_]+", label, re.ASCII) or [
        re.sub(r" SIGN$| MARK$|^HYPHEN-", "", unicodedata.ucd_3_2_0.name(sign, "character"))
        for sign in label
    ]
    name = re.sub(r"\W", "_", "_".join(words))
    return name if name.isidentifier() else f"key_{name}"


def variants(stem: str) -> Iterator[str]:
    yield stem
    for number in count(2):
        yield f"{stem}_{number}"


class Names:
    def __init__(self, reserved: Collection[str]) -> None:
        self.reserved = set(reserved)  # these may mean anything
        self.bound: dict[str, None] = {}  # at the top level, by us
        self.in_scope: set[str] = set()  # at the top level, by others; we may rely on them
        self._locals: set[str] = set()
        self._unused: dict[str, Iterator[str]] = {}

    def is_global(self, name: str) -> bool:
        taken = name in self.bound or name in self.reserved or name in self.in_scope
        return taken or name in _BUILTINS or keyword.iskeyword(name)

    def new_global(self, hint: str) -> str:
        stem = identifier(hint, "value")
        candidates = self._unused.setdefault(stem, variants(stem))
        name = next(n for n in candidates if not self.is_global(n) and n not in self._locals)
        self.bound[name] = None
        return name

    def new_local(self, hint: str, taken: Collection[str]) -> str:
        if hint in self._locals and hint not in taken and not self.is_global(hint):
            return hint
        stem = identifier(hint, "value")
        name = next(n for n in variants(stem) if n not in taken and not self.is_global(n))
        self._locals.add(name)
        return name

    def keep_local(self, name: str) -> None:
        self._locals.add(name)

    def may_be_hidden(self, builtin: str) -> bool:
        return builtin in self.reserved or builtin in self._locals or builtin in self.bound
