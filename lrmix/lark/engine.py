"""A residual module for a `Lark`, and the layers between its parser and a text."""

import sys
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import lark
from lark import lexer as lexing
from lark.parser_frontends import _wrap_lexer

from general_parsers.runtime.input.postlex import as_indenter, indenting
from general_parsers.theory.grammar import Pattern
from lrmix.imports import import_whole
from lrmix.instances import parser_of
from lrmix.lark.building import LarkRun, TreeBuilder
from lrmix.lark.grammars import grammar_of, load_module
from lrmix.lark.hooks import calling_back, calling_methods
from lrmix.lark.recipes import SHAPED
from lrmix.lark.tokens import LexersByContext, LineCounter, Stream
from lrmix.options import Options

if TYPE_CHECKING:
    from lrmix.readers.result import GrammarFile

TEXT = str, bytes, lark.TextSlice


class LalrEngine:
    """Unless it `lexes`, the tokens come from Lark's regexes or from the user's lexer class.

    One that `steps` serves as the push parser.
    """

    def __init__(self, owner: Any, lexes: bool, steps: bool = False) -> None:
        self.owner, self.lexes, self.conf = owner, lexes, owner.lexer_conf
        native = owner.native and not steps
        self.builder, self.steps = TreeBuilder(owner, native, steps), steps
        options = Options(parser="lalr", method="lalr", native=native)
        callbacks = self.conf.callbacks if lexes else {}
        self.shown = sorted(set(callbacks).intersection(map(str, self.conf.ignore)))
        facts = self.builder.recipe, lexes, self.steps, self.shown
        self.module = load_module(owner, self.grammar_file, options, facts)
        self.parser = parser_of(self.module)
        self.lexer = self.parser.lexer
        self.kinds = self.lexer.kinds
        self.methods = {
            self.kinds[name]: method
            for name, method in self.builder.terminal_methods.items()
            if name in self.kinds
        }
        self.hooks = {
            self.kinds[name]: (callback, name in self.shown)
            for name, callback in callbacks.items()
            if name in self.kinds
        }
        self.postlex = self.conf.postlex or None
        self.indenter = self.invisible_indenter() if lexes and self.postlex else None
        self.lexers = LexersByContext(self.conf, self.accepts)
        self.own_lexer = None
        if isinstance(lexer_class := owner.options.lexer, type):
            self.own_lexer = _wrap_lexer(lexer_class)(self.conf)
        self.parse_in_c: Any = None  # takes the start and the text, and may raise `Rejected`
        if native and lexes and not (self.hooks or self.postlex or self.builder.runs_user_code):
            parser: Any = self.parser
            run = copy(parser.shared_run)
            self.builder.equip(run)
            run.token_class, run.tree_class = lark.Token, lark.Tree
            self.parse_in_c = partial(parser.compiled.parse_text, run)

    def grammar_file(self) -> "GrammarFile":
        grammar = grammar_of(self.owner, self.builder.shaper, self.shown)
        lexing_ = grammar.lexing._replace(lark_tokens=True)
        if not self.lexes:
            if not isinstance(self.owner.options.lexer, type):
                lexing.BasicLexer(self.conf)  # which refuses faulty terminals
            # Spelled as their numbers, the terminals make a lexer that only tells of its contexts.
            patterns = tuple(
                Pattern(kind, symbol.name, spelling(kind), True, symbol.position)
                for kind, symbol in enumerate(grammar.symbols[: grammar.terminal_count])
                if not symbol.name.startswith("$")
            )
            grammar = replace(grammar, patterns=patterns)
            lexing_ = lexing_._replace(regex_flags=0, lark_tokens=False)
        automaton = partial(
            import_whole("lrmix.lark.tables").larks_automaton,
            defaults=not (self.steps or self.builder.runs_user_code),
        )
        file: GrammarFile = import_whole("lrmix.readers.result").GrammarFile(
            replace(grammar, lexing=lexing_), automaton=automaton
        )
        return file

    def accepts(self, context: int, name: str) -> bool:
        if name not in self.kinds:
            return False
        kind = self.kinds[name]
        return self.lexer.scan(self.lexer.cursor_for(spelling(kind)), context)[0] == kind

    def invisible_indenter(self) -> Any:
        """Our faster equal of Lark's indenter, if the user never sees the tokens that it adds."""
        indenter = as_indenter(self.postlex)
        if indenter is None or self.builder.recipe.form != SHAPED:
            return None
        added = {indenter.indent, indenter.dedent}
        seen = any(
            symbol.name in added and (rule.options.keep_all_tokens or not symbol.filter_out)
            for rule in self.owner.rules
            for symbol in rule.expansion
        )
        seen |= not added.isdisjoint(self.builder.terminal_methods)
        return None if seen or indenter.newline in self.conf.callbacks else indenter

    def takes(self, text: Any) -> bool:
        """A lexer class of the newer kinds is shown the parser's stack, which this one hides."""
        if self.own_lexer is not None:
            interface = getattr(self.owner.options.lexer, "__future_interface__", 0)
            return text is not None and interface == 0
        return isinstance(text, TEXT)

    def open(self, text: Any) -> tuple[Any, Stream | None]:
        run, stream = LarkRun(), None
        self.builder.equip(run)
        if self.lexes:
            run.read = scan = self.lexer.scan
            run.source = cursor = self.lexer.cursor_for(text, LineCounter(text))
            if self.hooks:
                streams = self.postlex is not None and self.indenter is None
                results = [] if streams else run.results
                run.read = scan = calling_back(scan, self.lexer, self.hooks, results)
            if self.indenter is not None and self.hooks:
                run.read = indenting(scan, self.indenter, self.kinds)
            elif self.indenter is not None:
                run.read = self.lexer.indented(cursor, self.indenter)
            elif self.postlex is not None:
                stream = Stream(self.kinds)
                stream.tokens = stream.scanned(scan, self.lexer.names, cursor)
        else:
            stream = Stream(self.kinds)
            if self.own_lexer is None:
                stream.tokens = stream.lexed(self.lexers, text)
            else:
                is_text = isinstance(text, TEXT)
                state = lexing.LexerState(lark.TextSlice.cast_from(text) if is_text else text)
                stream.tokens = iter(self.own_lexer.lex(state, None))
        if stream is not None:
            if self.postlex is not None:
                stream.tokens = iter(self.postlex.process(stream.tokens))
            run.read, run.source = Stream.read, stream
        if self.methods:
            run.read = calling_methods(run.read, self.lexer, self.methods, run.results)
        return run, stream

    def attempt(self, run: Any, start: int, text: Any) -> Any:
        length = len(text) if isinstance(text, str) else sys.maxsize
        return self.parser.attempt(run, start, length, sys.maxsize)


def spelling(kind: int) -> str:
    return f"{kind};"
