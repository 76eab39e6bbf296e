"""Parsers from grammars, by partial evaluation.

The way from a grammar file to a module, in reading order:

    options.py        everything besides the grammar that decides what is built
    readers/          grammar files become a `Grammar`; textfile.py decodes them
    styles.py         the general parsers by name, and which one a grammar needs
    building/         the phases of a build; native/ compiles the result

Parsers inside a program:

    loading.py        `lrmix.load`
    loader/           the cache, live modules, and the tiers
    ply/              PLY's interface
    lark/             Lark's interface over our parsers
    imports.py        imports on demand; output.py writes files whole
    errors.py         the faults of users; version.py has the versions

The command line, and what it prints:

    cli.py, commands/ a module for each command; __main__.py is `python -m lrmix`
    explain/          conflicts and states
    tracing/          a parse, move by move
    explorer/         the page that shows all of it
    reproduction/     the papers' experiments; sizes.py and sentences.py serve them
    derivation/       the paper's derivation, step by step, on any grammar
    comparison/       residual parsers of any grammar, side by side
    reports/          tables and plots
"""

from typing import TYPE_CHECKING, Any

from lrmix.imports import import_whole
from lrmix.version import __version__

if TYPE_CHECKING:
    from general_parsers.runtime.errors import ParseError
    from general_parsers.runtime.input.postlex import Indenter
    from general_parsers.runtime.tokens import Token
    from general_parsers.runtime.tree import Tree
    from general_parsers.theory.grammar import GrammarError
    from lrmix.loading import load

__all__ = ["GrammarError", "Indenter", "ParseError", "Token", "Tree", "__version__", "load"]

# A name is imported when it is first used, since `lrmix.lark` starts without any of them.
_HOMES = {
    "GrammarError": "general_parsers.theory.grammar",
    "Indenter": "general_parsers.runtime.input.postlex",
    "ParseError": "general_parsers.runtime.errors",
    "Token": "general_parsers.runtime.tokens",
    "Tree": "general_parsers.runtime.tree",
    "load": "lrmix.loading",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_whole(_HOMES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
