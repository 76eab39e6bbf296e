"""Turns `%token` and `%ignore` into the lexer's patterns, each with its modes and its action."""

import re
from dataclasses import replace

from general_parsers.runtime.input.environment import SKIP_KIND
from general_parsers.theory.grammar import END, ERROR, INITIAL, GrammarError, Pattern, TokenAction
from lrmix.readers.bison.macros import Scope, unknown_mode
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import LexerRule, Source
from lrmix.readers.bison.symbols import SymbolTable, quoted
from lrmix.readers.bison.token_actions import TokenCode
from lrmix.readers.result import Notice


class LexerRules:
    def __init__(
        self, source: Source, table: SymbolTable, scope: Scope, runs_actions: bool
    ) -> None:
        self._source, self._table, self._scope = source, table, scope
        self._runs_actions = runs_actions
        self.notices: list[Notice] = []
        actions = (rule.action.text for rule in source.lexer_rules if rule.action)
        self._has_yymore = any(re.search(r"\byymore\b", text) for text in actions)
        self.end_actions: dict[str, TokenAction] = {}
        self._ignored = 0
        rules = [rule for rule in source.lexer_rules if not _is_for_end(rule)]
        special = [self._pattern(rule) for rule in rules if rule.modes or rule.action]
        plain = [self._pattern(rule) for rule in self._plain_rules(rules)]
        self._warn_of_hidden(special)
        patterns = special + [_outside(special, pattern) for pattern in plain]
        kept = (pattern for pattern in patterns if pattern.modes)
        self.patterns = tuple(sorted(kept, key=lambda pattern: pattern.position))
        # As in flex, an `<<EOF>>` without modes is for those that have none of their own.
        for rule in sorted(filter(_is_for_end, source.lexer_rules), key=lambda r: not r.modes):
            if action := self._action(rule.action, END):
                modes = self._modes(rule.modes) if rule.modes else scope.modes
                self.end_actions = dict.fromkeys(modes, action) | self.end_actions

    def _plain_rules(self, rules: list[LexerRule]) -> list[LexerRule]:
        """Those without modes or an action: `%ignore`s, and at most one for each terminal."""
        table = self._table
        own: dict[int, list[LexerRule]] = {}
        for rule in rules:
            if rule.symbol:
                own.setdefault(table.number(rule.symbol), []).append(rule)
        plain = [rule for rule in rules if not (rule.symbol or rule.modes or rule.action)]
        for kind in range(ERROR + 1, table.terminal_count):
            said = [rule for rule in own.get(kind, []) if not (rule.modes or rule.action)]
            regexes = [rule for rule in own.get(kind, []) if _has_regex(rule)]
            said_regexes = [rule for rule in regexes if rule in said]
            if len(said_regexes) > 1:
                symbol, regex, _, _ = said_regexes[1]
                assert symbol and regex
                raise GrammarError(
                    regex.position, f"{quoted(symbol)} already has a regular expression"
                )
            literal = table.literal(kind)
            if said_regexes:
                plain += said_regexes
            elif literal and literal.text and not regexes and (said or kind not in own):
                plain.append(LexerRule(literal, literal, None, None))
        return plain

    def _pattern(self, rule: LexerRule) -> Pattern:
        table = self._table
        kind = table.number(rule.symbol) if rule.symbol else None
        token = rule.pattern
        if rule.symbol and kind is not None:
            token = token or table.regex(kind) or table.literal(kind)
            if kind <= ERROR or token is None:
                why = "stands for no text" if kind <= ERROR else "needs a /regex/ or a literal here"
                raise GrammarError(rule.symbol.position, f"{quoted(rule.symbol)} {why}")
        assert token is not None
        if unknown := set(token.flags) - set("aimsux"):
            message = f"unknown regex flag {min(unknown)!r}: the flags are a, i, m, s, u and x"
            raise GrammarError(token.position, message)
        self._ignored += kind is None
        # What `yymore` has kept goes to the next match, whichever that is.
        code = rule.action or (token._replace(kind="code", text="") if self._has_yymore else None)
        return Pattern(
            kind,
            f"$ignore{self._ignored}" if kind is None else table.symbols[kind].name,
            token.text,
            token.kind != "regex",
            token.position,
            token.flags,
            ignored=kind is None,
            modes=self._modes(rule.modes),
            action=self._action(code, SKIP_KIND if kind is None else kind),
        )

    def _modes(self, token: GrammarToken | None) -> tuple[str, ...]:
        modes = self._scope.modes
        if token is None:
            return tuple(mode for mode in modes if mode == INITIAL or not self._source.modes[mode])
        named = modes if token.text == "*" else tuple(re.findall(r"\w+", token.text))
        for name in named:
            if name not in modes:
                raise GrammarError(token.position, unknown_mode(name, modes))
        return named

    def _action(self, token: GrammarToken | None, kind: int) -> TokenAction | None:
        if token is None:
            return None
        code = TokenCode(token, self._scope)
        if not self._runs_actions and (notice := code.keep_commands_only()):
            self.notices.append(notice)
        return code.compiled(kind, self._has_yymore) if code.body or self._has_yymore else None

    def _warn_of_hidden(self, patterns: list[Pattern]) -> None:
        for place, pattern in enumerate(patterns):
            if not _outside(patterns[:place], pattern).modes:
                message = "warning: this never matches: an earlier rule has the same pattern"
                self.notices.append(Notice(pattern.position, message))


def _is_for_end(rule: LexerRule) -> bool:
    return rule.pattern is not None and rule.pattern.kind == "eof"


def _has_regex(rule: LexerRule) -> bool:
    return rule.pattern is not None and rule.pattern.kind == "regex"


def _outside(others: list[Pattern], pattern: Pattern) -> Pattern:
    """`pattern` in the modes where none of the others has the same text."""
    text = pattern.text, pattern.is_literal, pattern.flags
    taken = {m for p in others if (p.text, p.is_literal, p.flags) == text for m in p.modes}
    return replace(pattern, modes=tuple(mode for mode in pattern.modes if mode not in taken))
