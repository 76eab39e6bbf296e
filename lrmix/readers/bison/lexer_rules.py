"""Turns `%token` and `%ignore` into the lexer's patterns, each with its modes and its action."""

import re
from dataclasses import replace

from general_parsers.runtime.parts.environment import SKIP_KIND
from general_parsers.theory.grammar import (
    END,
    ERROR,
    INITIAL,
    GrammarError,
    Pattern,
    Position,
    TokenAction,
)
from general_parsers.theory.notation import printable
from lrmix.readers.bison.flex_regexes import misreadings, outdone_literals, with_posix_classes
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
        """Compile the file's lexer rules into `patterns` and `end_actions`."""
        self._source, self._table, self._scope = source, table, scope
        self._runs_actions = runs_actions
        self.notices = scope.notices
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
        self._warn_of_outdone()
        # As in flex, an `<<EOF>>` without modes is for those that have none of their own.
        for rule in sorted(filter(_is_for_end, source.lexer_rules), key=lambda r: not r.modes):
            if action := self._action(rule.action, END):
                modes = self._modes(rule.modes) if rule.modes else scope.modes
                self.end_actions = dict.fromkeys(modes, action) | self.end_actions

    def _plain_rules(self, rules: list[LexerRule]) -> list[LexerRule]:
        """Return the rules without modes or an action, and one for each undeclared literal."""
        table = self._table
        own: dict[int, list[LexerRule]] = {}
        for rule in rules:
            if rule.symbol:
                own.setdefault(table.number(rule.symbol), []).append(rule)
        plain = [rule for rule in rules if not (rule.symbol or rule.modes or rule.action)]
        for kind in range(ERROR + 1, table.terminal_count):
            said = [rule for rule in own.get(kind, []) if not (rule.modes or rule.action)]
            literal = table.literal(kind)
            if table.regex(kind):
                plain += filter(_has_regex, said)
                self._warn_of_aliases(kind, said)
                continue
            if literal and literal.text and kind not in own:
                plain.append(LexerRule(literal, literal, None, None))
            strings = {rule.pattern.text: rule.pattern for rule in said[::-1] if rule.pattern}
            meant = (each for each in strings.values() if each.text and table.number(each) == kind)
            plain += [LexerRule(each, each, None, None) for each in meant]
        return plain

    def _warn_of_aliases(self, kind: int, rules: list[LexerRule]) -> None:
        """Warn of a string that only names its terminal, but may be meant as a pattern."""
        beside_regex = {d.alias.text for d in self._source.declarations if d.alias and d.regex}
        for symbol, string, _, _ in rules:
            if symbol and string and string.kind != "regex" and string.text not in beside_regex:
                self._warn(
                    string.position,
                    f"{quoted(string)} is not matched, since {self._table.symbols[kind].name} has "
                    "a regex: write it as a regex too, or, as an alias, just before the regex",
                )

    def _pattern(self, rule: LexerRule) -> Pattern:
        """Return the pattern for a `%token` or `%ignore`, and warn of what flex reads otherwise."""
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
        is_literal = token.kind != "regex"
        pattern = Pattern(
            kind,
            f"$ignore{self._ignored}" if kind is None else table.symbols[kind].name,
            token.text if is_literal else with_posix_classes(token.text, token.flags),
            is_literal,
            token.position,
            token.flags,
            ignored=kind is None,
            modes=self._modes(rule.modes),
            action=self._action(code, SKIP_KIND if kind is None else kind),
        )
        for message in () if is_literal else misreadings(pattern, self._scope.modes):
            self._warn(token.position, printable(message))
        return pattern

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
                message = "this never matches: an earlier rule has the same pattern"
                self._warn(pattern.position, message)

    def _warn_of_outdone(self) -> None:
        """Warn of a keyword that loses to a regex because of that one's trailing context."""
        literals = [pattern for pattern in self.patterns if pattern.is_literal]
        for regex in (pattern for pattern in self.patterns if not pattern.is_literal):
            rivals = [each.text for each in literals if set(each.modes) & set(regex.modes)]
            for text in outdone_literals(regex, rivals)[:1]:
                self._warn(
                    regex.position,
                    f"this wins over the literal {text!r}, since its lookahead counts for the "
                    "longest match, as in flex: end the regex with () if it should not count",
                )

    def _warn(self, position: Position, message: str) -> None:
        if (notice := Notice(position, message)) not in self.notices:
            self.notices.append(notice)


def _is_for_end(rule: LexerRule) -> bool:
    return rule.pattern is not None and rule.pattern.kind == "eof"


def _has_regex(rule: LexerRule) -> bool:
    return rule.pattern is not None and rule.pattern.kind == "regex"


def _outside(others: list[Pattern], pattern: Pattern) -> Pattern:
    """`pattern` in the modes where none of the others has the same text."""
    text = pattern.text, pattern.is_literal, pattern.flags
    taken = {m for p in others if (p.text, p.is_literal, p.flags) == text for m in p.modes}
    return replace(pattern, modes=tuple(mode for mode in pattern.modes if mode not in taken))
