"""Parsers from grammars, by partial evaluation."""

from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.input.postlex import Indenter
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree
from general_parsers.theory.grammar import GrammarError
from lrmix.loading import load
from lrmix.version import __version__

__all__ = ["GrammarError", "Indenter", "ParseError", "Token", "Tree", "__version__", "load"]
