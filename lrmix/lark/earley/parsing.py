"""What stands in `Lark.parser` for Earley's grammars."""

import re
import sys
from copy import copy
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lark import Tree
from lark.parser_frontends import EarleyRegexpMatcher, ParsingFrontend

from general_parsers.runtime.run import Rejected, Run
from general_parsers.runtime.search.policy import Policy
from general_parsers.theory.grammar import Earley, Pattern
from lrmix.imports import import_whole
from lrmix.instances import parser_of
from lrmix.lark.building import TreeBuilder
from lrmix.lark.earley.errors import dynamic_error, larks_items, token_error
from lrmix.lark.earley.runs import EarleyLines, EarleyRun
from lrmix.lark.front_end import FrontEnd, Unsupported
from lrmix.lark.grammars import grammar_of, load_module
from lrmix.lark.tokens import LineCounter, counts_lines, needs_larks_lexer
from lrmix.options import Options
from specializer.lazy import cached_property

if TYPE_CHECKING:
    from lrmix.readers.result import GrammarFile


def front_end(owner: Any) -> FrontEnd:
    options = owner.options
    if options.ambiguity == "forest":
        raise Unsupported('ambiguity="forest" asks for the nodes of its forest')
    if options.debug and find_spec("pydot"):
        raise Unsupported("debug=True draws its forest")
    if getattr(options.lexer, "__future_interface__", 0):
        raise Unsupported("the lexer class is shown its items")
    return EarleyFrontEnd(owner)


class EarleyFrontEnd(FrontEnd):
    """The parser is made for the first text: programs often make many that they never use."""

    def __init__(self, owner: Any) -> None:
        super().__init__(owner)
        self.owner, options, conf = owner, owner.options, owner.lexer_conf
        self.starts = list(dict.fromkeys(options.start))
        defined = {rule.origin.name for rule in owner.rules}
        if not defined.issuperset(self.starts) or (self.skip_lexer and conf.callbacks):
            _ = self.original  # which refuses that
        self.builder, self.tree_class = TreeBuilder(owner), options.tree_class or Tree
        # Lark's regexes, or else its lexer. Making them checks the terminals.
        if self.skip_lexer:
            self.regexes = EarleyRegexpMatcher(conf).regexps
        else:
            self.lexing = ParsingFrontend(conf, self.parser_conf, options, parser=self)
        has_other_regexes = options.regex or conf.use_bytes
        self.lexes = not has_other_regexes and (
            self.skip_lexer
            or (options.lexer == "basic" and not conf.postlex and not needs_larks_lexer(owner))
        )

    def parse(self, text: Any, start: Any = None, on_error: Any = None) -> Any:
        start = self._verify_start(start)  # type: ignore[no-untyped-call]
        text_class = bytes if self.lexer_conf.use_bytes else str
        is_odd = on_error is not None or (self.skip_lexer and not isinstance(text, text_class))
        has_other_lexer = self.lexer_is_exposed and not self.skip_lexer
        if is_odd or has_other_lexer or self.general is None:
            return super().parse(text, start, on_error)
        number = self.starts.index(start)
        if self.deterministic is not None and type(text) is str:
            plain, _ = self.deterministic.open(text)
            if self.skip_lexer:
                plain.source.lines = EarleyLines(text)
            try:
                return self.deterministic.attempt(plain, number, text)
            except (Rejected, RecursionError):
                pass  # The general parser explains errors, and has its stack on the heap.
        run = self.open(text, number)
        value = run.search()
        if run.rejected is None:
            return value
        raise (dynamic_error if self.skip_lexer else token_error)(self, run, text, start)

    def open(self, text: Any, start: int) -> EarleyRun:
        parser, given = self.general, Run()
        given.text, given.input, given.read, given.source = None, None, next, None
        given.environment = None
        run = EarleyRun(given, self)
        run.parser, run.start, run.on_error, run.max_depth = parser, start, None, sys.maxsize
        if self.skip_lexer:
            run.text = text
        elif self.lexes and type(text) is str:
            run.scan = run.read = parser.lexer.scan
            run.source = parser.lexer.cursor_for(text)
            run.source.lines = LineCounter(text)
        else:
            run.source = run.coded(self.larks_tokens(text, self.starts[start]))
        return run

    def larks_tokens(self, text: Any, start: str) -> Any:
        thread: Any = self.lexing._make_lexer_thread(text)
        return thread.lex(*larks_items(self, text, start, "state").values())

    @cached_property
    def general(self) -> Any:
        """The entry object of the residual GLR parser; None if there can be none."""
        options = Options(style="nondeterministic", parser="earley", method="lalr")
        facts = self.builder.recipe, self.lexes, self.options.ambiguity, bool(self.options.regex)
        try:
            module = load_module(
                self.owner, self.grammar_file, options, (*facts, self.lexer_conf.use_bytes)
            )
        except Unsupported as refusal:
            self.owner._note_fallback(refusal)
            return None
        return parser_of(module)

    @cached_property
    def policy(self) -> Policy:
        """The parsing code hands it to each run."""
        probe = self.open(b"" if self.lexer_conf.use_bytes else "", 0)
        probe.eager = False
        probe.search()
        return probe.policy

    @cached_property
    def deterministic(self) -> Any:
        """The engine of the LALR mode, which is faster, if it has the same results."""
        owner, options = copy(self.owner), self.options
        if not self.lexes or needs_larks_lexer(owner) or self.builder.recipe.by_callbacks:
            return None
        # A tree's end comes from where a filtered token ends, which the two lexers tell apart.
        used = [each for each in owner.terminals if each.name not in self.lexer_conf.ignore]
        if options.propagate_positions and any(counts_lines(t.pattern.to_regexp()) for t in used):
            return None
        if not self.policy.is_conflict_free:
            return None
        lexer = "contextual" if self.skip_lexer else "basic"
        changed = {"parser": "lalr", "lexer": lexer, "ambiguity": "auto"}
        owner.options = type(options)(options.options | changed)
        return import_whole("lrmix.lark.engine").LalrEngine(owner, lexes=True)

    def grammar_file(self) -> "GrammarFile":
        owner, options = self.owner, self.options
        grammar = grammar_of(owner, self.builder.shaper)
        keeping_all = frozenset(
            number
            for number, rule in enumerate(owner.rules, len(self.starts))
            if rule.options.keep_all_tokens
        )
        lexer = options.lexer if self.skip_lexer else "basic"
        earley = Earley(lexer, options.ambiguity == "explicit", keeping_all)
        lexing = grammar.lexing._replace(contextual=self.skip_lexer, lark_tokens=True)
        patterns = grammar.patterns
        if not self.lexes:
            patterns = tuple(map(self.stand_in, patterns)) if self.skip_lexer else ()
            flags = lexing.regex_flags & re.IGNORECASE if options.regex else lexing.regex_flags
            lexing = lexing._replace(regex_flags=flags | re.ASCII * self.lexer_conf.use_bytes)
        grammar = replace(grammar, earley=earley, lexing=lexing, patterns=patterns)
        file: GrammarFile = import_whole("lrmix.readers.result").GrammarFile(grammar)
        return file

    def stand_in(self, pattern: Pattern) -> Pattern:
        """Lark's regexes do the matching. Where we cannot read one, it may do anything."""
        if pattern.text.isascii() and (pattern.is_literal or not self.options.regex):
            return pattern
        return replace(pattern, text="(?=.).+?", is_literal=False, flags="s")
