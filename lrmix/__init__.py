"""Parsers from grammars, by partial evaluation.

The way from a grammar file to a module, in reading order:

    options.py        everything besides the grammar that decides what is built
    readers/          grammar files become a `Grammar`; textfile.py decodes them
    styles.py         the general parsers by name, and which one a grammar needs
    pipeline.py       the phases of a build; bare.py and native/ vary them
    notices.py        warnings about what a style or an option does not heed
    generators.py     the generating extensions of the general parsers, made once
    assembly/         residual code, support code and the grammar's code become one module
    general.py        the same interface over a general parser that is not specialized

Parsers inside a program:

    loading.py        `lrmix.load`
    cache.py          the disk cache; cached_modules.py and fingerprints.py say what is in it
    tiers.py          when a parser that starts unspecialized is specialized
    instances.py      live modules, and sending them to other processes
    lark/             Lark's interface over our parsers
    imports.py        imports on demand; output.py writes files whole

The command line, and what it prints:

    cli.py, commands/ a module for each command
    explain/          conflicts and states
    reproduction/     the papers' experiments; sizes.py and sentences.py serve them
    comparison/       residual parsers of any grammar, side by side
    reports/          tables and plots; progress.py shows the phases of a build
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
