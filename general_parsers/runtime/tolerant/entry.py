"""`parse_tolerant` and `complete`, and the repaired tokens as the input of a run."""

import sys
from copy import copy
from heapq import merge
from itertools import repeat
from typing import TYPE_CHECKING, Any

from general_parsers.runtime.depth import MAX_DEPTH
from general_parsers.runtime.entry import Parser
from general_parsers.runtime.errors import ErrorCallback, ParseError, unexpected
from general_parsers.runtime.follower import CONTEXT, KEY
from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND, Cursor, Read, Source
from general_parsers.runtime.parts.indenting import LayoutRule, as_indenter
from general_parsers.runtime.run import Rejected
from general_parsers.runtime.tokens import BAD_DEDENT, Token, foreign_token, make_token
from general_parsers.runtime.tolerant.completing import Completion, CutLexemes, completion
from general_parsers.runtime.tolerant.lexemes import ActedLexemes, Lexeme, Lexemes, TextLexemes
from general_parsers.runtime.tolerant.margins import IndentedLexemes
from general_parsers.runtime.tolerant.repairing import DELETE, INSERT, KEEP, Path, Repairer
from general_parsers.runtime.tolerant.results import (
    RepairedError,
    TokenEdit,
    TolerantResult,
    as_repaired,
    inserted_token,
    mark_edits,
    repair_of,
)
from general_parsers.runtime.tolerant.stacks import SearchStacks
from general_parsers.runtime.tolerant.vocabulary import Vocabulary
from general_parsers.runtime.tree import is_node

if TYPE_CHECKING:
    from general_parsers.runtime.parts.environment import Environment


class TolerantParser(Parser):
    """The entry points of a module that was made with `tolerant=True`."""

    entry_points = (*Parser.entry_points, "parse_tolerant", "complete")

    def __init__(self, *arguments: Any, vocabulary: dict[str, Any], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.vocabulary = Vocabulary(**vocabulary)

    def parse_tolerant(
        self,
        text: str,
        start: str | None = None,
        *,
        on_error: ErrorCallback | None = None,
        max_depth: int = MAX_DEPTH,
        transformer: object = None,
        postlex: object = None,
        **arguments: Any,
    ) -> TolerantResult:
        """Return the `value` of `text` with its syntax errors repaired, and those `errors`.

        `on_error` is given each error as soon as it is found. Other options are as for `parse`.
        """
        layout = self.layout_for(text, postlex)
        runs_code = self.language.has_code or not (transformer is self.transformer is None)
        if not (runs_code or arguments):  # nobody can tell that an attempt has failed
            try:
                value = self.parse(text, start, max_depth=max_depth, postlex=postlex)
                return tuple.__new__(TolerantResult, (value, []))  # the constructor is slow
            except ParseError:
                pass
        errors: list[RepairedError] = []

        def report(error: ParseError) -> None:
            if not errors or error.args is not errors[-1].args:  # the last one is also raised
                errors.append(as_repaired(error))
                if on_error is not None:
                    on_error(errors[-1])

        environment = self.prepare(arguments, report)
        number = 0 if start is None else self.start_number(start)
        given: Any
        if runs_code and not self.vocabulary.in_step and self.recognizes(text, number, layout):
            given = self.open_text(text, transformer, postlex, environment)
        else:
            given = RepairedText(self, text, environment, layout, number, report)
            given.add_layers(self.callbacks(transformer))
        try:
            value = self.parse_input(given, start, report, max_depth, transformer)
        except ParseError as error:
            report(error)
            value = None
        # The errors of actions come late, since the recognizer is ahead of them.
        repaired, others = [e for e in errors if e.repairs], [e for e in errors if not e.repairs]
        errors = [*merge(repaired, others, key=lambda error: error.found.start_pos)]
        if errors and is_node(value):
            mark_edits(value, (e for each in errors for r in each.repairs[:1] for e in r.edits))
        return TolerantResult(value, errors)

    def complete(
        self,
        text: str,
        offset: int | None = None,
        start: str | None = None,
        *,
        postlex: object = None,
        **arguments: Any,
    ) -> Completion:
        """Return what may come at `offset`, by default the end. No action of a rule runs."""
        layout = self.layout_for(text, postlex)
        offset = len(text) if offset is None else offset
        if not 0 <= offset <= len(text):
            raise ValueError(f"the offset {offset} is not in a text of {len(text)} characters")
        plain = self.lexemes_of(text, self.prepare(arguments, lambda error: None))
        kinds = self.lexer.kinds
        newline = kinds.get(layout.newline) if layout else None
        cut = CutLexemes(plain, text, offset, newline, self.vocabulary)
        source = IndentedLexemes(cut, layout, kinds, plain.cursor.lines, True) if layout else cut
        number = 0 if start is None else self.start_number(start)
        stacks = SearchStacks(self.tables, self.vocabulary)
        return completion(Repairer(stacks, source, text, number, is_open=True), cut, self.language)

    def layout_for(self, text: str, postlex: object) -> LayoutRule | None:
        """Check the arguments, and return the indenter if there is one."""
        if not isinstance(text, str):
            raise TypeError(f"the text must be a str, not {type(text).__name__}")
        postlex = self.postlex if postlex is None else postlex
        if postlex is None:
            return None
        self.lexer.require_accepted(postlex)
        if layout := as_indenter(postlex):
            return layout
        raise ValueError(
            f"repair and completion cannot go back in the postlexer {type(postlex).__name__}: "
            "they take an indenter without methods of its own"
        )

    def lexemes_of(self, text: str, environment: "Environment | None") -> TextLexemes:
        lexer = self.lexer
        cursor = lexer.cursor_for(text)
        if environment is not None and environment.next_token is not None:
            return ActedLexemes(lexer, environment.acting(lexer.scan, cursor), cursor)
        return TextLexemes(lexer, lexer.scan, cursor)

    def recognizes(self, text: str, start: int, layout: LayoutRule | None) -> bool:
        """Whether `text` needs no repair. This is several times faster than a `Repairer`."""
        reading, stacks = self.lexer.open(text, layout), SearchStacks(self.tables, self.vocabulary)
        read, source, known = reading.read, reading.source, stacks.memo.get
        stack: Any = self.tables.bottom(start)
        while kind := read(source, stack[CONTEXT])[0]:
            if not (stack := known(stack[KEY] + kind) or stacks.shifted(stack, kind)):
                return False
        return stacks.shifted(stack, END_KIND) is not None


class RepairedText:
    """The input of a run for a text whose errors are repaired as the parser comes near them.

    Its source is a cursor at the token that the parser has read last.
    """

    length = sys.maxsize

    def __init__(
        self,
        parser: TolerantParser,
        text: str,
        environment: "Environment | None",
        layout: LayoutRule | None,
        start: int,
        report: ErrorCallback,
    ) -> None:
        """Put the lexer, the indenter if there is one, and the repairer in a row."""
        self.parser, self.text, self.environment = parser, text, environment
        self.layout, self.start, self.report = layout, start, report
        source: Lexemes
        source = self.plain = parser.lexemes_of(text, environment)
        self.names, self.repeatable = parser.language.names, source.repeatable
        self.read: Read = self.hand_over
        self.source: Source = Cursor(text, self.plain.cursor.lines)
        if environment is not None and source.repeatable:
            environment.acting(parser.lexer.scan, self.source)
        if layout:
            source = IndentedLexemes(source, layout, parser.lexer.kinds, self.source.lines, False)
        repairer = Repairer(SearchStacks(parser.tables, parser.vocabulary), source, text, start)
        self.steps = repairer.steps(self.explain)

    def add_layers(self, callbacks: dict[int, Any]) -> None:
        if callbacks:
            self.read = self.parser.lexer.converting(self.read, callbacks, None)
        if self.environment is not None:
            self.read = self.environment.locating(self.read, after_postlexer=False)

    def anew(self) -> "RepairedText":
        return RepairedText(self.parser, self.text, None, self.layout, self.start, lambda _: None)

    def followed(self) -> "RepairedText":
        return self

    def last(self, kind: int, value: Any, context: int) -> Token:
        token: Token = self.source.token(self.names[kind])
        return token

    def hand_over(self, cursor: Cursor, context: int) -> tuple[int, Any]:
        """Return the next token, with the value that the parser's actions are to get."""
        for action, lexeme in self.steps:
            kind, value, cursor.start, cursor.end, _, _ = lexeme
            if action == DELETE:
                continue
            if kind == END_KIND:
                self.steps = repeat((action, lexeme))
            elif action == INSERT:
                value = self.stand_in(lexeme)
            elif isinstance(value, Token):
                if self.parser.token_class:
                    value = foreign_token(self.parser.token_class, value)
            elif value and self.repeatable and hasattr(value, "line"):
                # The lexer has counted the lines for Lark's token, but has gone to and fro.
                ours = make_token(value.type, value, cursor.start, cursor.end, cursor.lines)
                value = foreign_token(type(value), ours)
            return kind, value
        raise Rejected(self.latest)

    def stand_in(self, lexeme: Lexeme) -> Any:
        """Return the value of an inserted token. A token action makes it, if one makes any."""
        token, environment = self.token_for(INSERT, lexeme), self.environment
        if environment is not None and lexeme.kind in self.parser.vocabulary.converted:
            apart, lexer = copy(environment), self.parser.lexer
            apart.mode, apart.ended, apart.prefix_start = apart.modes[0], False, None
            cursor = lexer.cursor_for(str(token))
            kind, value = apart.acting(lexer.scan, cursor)(cursor, 0)
            if kind == lexeme.kind:
                return value
        return token

    def token_for(self, action: str, lexeme: Lexeme) -> Token:
        kind, value, start, end, _, _ = lexeme
        vocabulary, lines = self.parser.vocabulary, self.plain.cursor.lines
        if action == INSERT:
            text = vocabulary.literals.get(kind) or vocabulary.stand_ins.get(kind, "")
            return inserted_token(self.names[kind], text, start, end, lines)
        if isinstance(value, Token) and (kind != INVALID_KIND or value.type == BAD_DEDENT):
            return value
        name = value.type if kind == INVALID_KIND else self.names[kind]
        return make_token(name, self.text[start:end], start, end, lines)

    def explain(self, lexeme: Lexeme, expected: int, repairs: list[Path]) -> None:
        """Report the error at `lexeme`, as `parse` would, and with its repairs."""
        language = self.parser.language
        found = lexeme.value if lexeme.kind == INVALID_KIND else self.token_for(KEEP, lexeme)
        error = as_repaired(unexpected(language, self.text, found, lexeme.kind, expected))
        for path in repairs:
            steps = (step for step in path.steps() if step[0] != KEEP)
            edits = [TokenEdit(step[0], self.token_for(*step)) for step in steps]
            error.repairs += (repair_of(edits, language, is_earlier=path.back > 0),)
        self.latest = error
        self.report(error)
