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

    loading.py        `lrmix.load`; cache.py and fingerprints.py spare it the build
    instances.py      live modules, and sending them to other processes
    lark/             Lark's interface over our parsers

The command line, and what it prints:

    cli.py, commands/ a module for each command
    explain/          conflicts and states
    reproduction/     the papers' experiments; sizes.py and sentences.py serve them
    reports/          tables and plots
"""

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.input.postlex import Indenter
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree
from general_parsers.theory.grammar import GrammarError
from lrmix.loading import load
from lrmix.version import __version__

__all__ = ["GrammarError", "Indenter", "ParseError", "Token", "Tree", "__version__", "load"]
