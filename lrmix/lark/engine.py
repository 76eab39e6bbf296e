"""The specialized tier for parser="lalr": a residual module, and its way to a text's tokens."""

import sys
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any

import lark

from general_parsers.runtime.parts.callbacks import calling_back
from general_parsers.runtime.parts.indenting import as_indenter
from general_parsers.runtime.run import Rejected, Run
from lrmix.imports import import_whole
from lrmix.lark.building import TreeBuilder, locate
from lrmix.lark.compiled import GRAMMAR
from lrmix.lark.replaying import Failure, Raised
from lrmix.lark.tokens import LineCounter, Stream, calling_methods, last_token, noted
from lrmix.loader.cached_modules import find_module
from lrmix.loader.instances import parser_of

NEW_TREE = partial(object.__new__, lark.Tree)


class LarkRun(Run):
    __slots__ = ("labels", "methods", "new_tree", "results")
    labels: list[Any]
    methods: list[Any]
    results: list[Any]  # what the user's code has returned
    new_tree: Callable[[], Any]  # without attributes
    tree_class = lark.Tree

    def lark_node(self, slot: int, children: list[Any]) -> Any:
        return lark.Tree(self.labels[slot], children)


def residual_module(name: str, builds: bool, build: Callable[[Any], Any]) -> Any:
    """Return the module from the cache. If it `builds`, `build(residuals)` may make it."""
    module = find_module(name, GRAMMAR, True, len)
    return build(import_whole("lrmix.lark.residuals")) if module is None and builds else module


def engine_for(front_end: Any, builds: bool) -> "LalrEngine | None":
    name = front_end.name
    module = residual_module(name, builds, lambda residuals: residuals.lalr_module(front_end, name))
    return module and LalrEngine(front_end, module)


class LalrEngine:
    """Parses with a residual module.

    If the module `LEXES`, the tokens are its own. Else they are those of the first tier.
    """

    def __init__(self, front_end: Any, module: Any, lines: type[LineCounter] = LineCounter) -> None:
        """Work out once which layers each parse needs between the lexer and the parser."""
        builder: TreeBuilder = front_end.builder
        self.front_end, self.module, self.lines = front_end, module, lines
        self.parser = parser_of(module)
        self.lexer, self.lexes = self.parser.lexer, module.LEXES
        self.labels, self.methods = builder.labels, builder.methods()
        kinds, conf = self.lexer.kinds, front_end.lexer_conf
        self.on_shift = {kinds[n]: f for n, f in builder.terminal_methods.items() if n in kinds}
        self.hooks = {
            kinds[name]: partial(noted, callback, name in conf.ignore)
            for name, callback in conf.callbacks.items()
            if self.lexes and name in kinds
        }
        self.postlex = conf.postlex if self.lexes else None
        self.is_bare = self.lexes and not (self.hooks or self.postlex or self.on_shift)
        self.parse_in_c: Any = None  # takes the start and the text, and may raise `Rejected`
        if not self.parser.interpreted and self.is_bare and not builder.runs_user_code:
            native: Any = self.parser
            run = copy(native.shared_run)
            run.labels, run.locate = self.labels, locate
            run.token_class, run.tree_class = lark.Token, lark.Tree
            self.parse_in_c = partial(native.compiled.parse_text, run)
        self.states = [] if self.lexes else [*front_end.contexts().values()]

    def parse(self, text: Any, start: int) -> Any:
        """Return the value of `text`, or a `Failure`."""
        if self.lexes and not isinstance(text, str):  # our lexer reads whole strings only
            return Failure([])
        if self.parse_in_c is not None:
            try:
                return self.parse_in_c(start, text)
            except Rejected:
                pass
        run, stream = LarkRun(), None
        run.labels, run.methods, run.results = self.labels, self.methods, []
        run.locate, run.new_tree, run.node = locate, NEW_TREE, lark.Tree
        if self.lexes:
            run.read, run.source = self.lexer.scan, self.lexer.cursor_for(text, self.lines(text))
        else:
            thread = self.front_end.lexer_thread(self.front_end.first_tier.lexer, text)
            run.read, run.source = (
                Stream.read,
                (stream := Stream(thread, self.lexer.kinds, self.states)),
            )
        if not (self.is_bare or self.add_layers(run)):
            return Failure([])
        try:
            length = len(text) if self.lexes else sys.maxsize
            return self.parser.attempt(run, start, length, sys.maxsize)
        except Rejected:
            pass
        except lark.UnexpectedInput as error:
            if stream is None or error is not stream.error:
                run.results.append(Raised(error))
        return Failure(run.results, None if stream is None else stream.replay())

    def add_layers(self, run: LarkRun) -> bool:
        """Put the user's code, or our indenter, before the parser. Return whether that can be."""
        if self.postlex:
            if (indenter := as_indenter(self.postlex, is_strict=True)) is None:
                return False  # it has been patched since
            run.read = self.lexer.indented(run.source, indenter)
        if self.hooks:
            hooks = {kind: partial(hook, run.results) for kind, hook in self.hooks.items()}
            ignored = self.front_end.lexer_conf.ignore
            run.read = calling_back(run.read, self.lexer, hooks, ignored, last_token)
        if self.on_shift:
            run.read = calling_methods(run.read, self.lexer, self.on_shift, run.results)
        return True
