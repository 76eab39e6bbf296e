"""The states of a PLY lexer: which rules each has, and which of those are tried where.

PLY tries one regex that has all rules of a state. Here a token's first character picks the few
rules that can start with it, and their regex is compiled when that character is first met.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from general_parsers.runtime.ply.specification import LexerSpecification

# The characters that a regex can start with, as a bit for each in ASCII and one for all others;
# and whether it matches just one given character.
Opening = tuple[int, bool]
# A rule's name, its regex, its token type or None for ignored text, and its opening if known.
TokenRule = tuple[str, str, str | None, Opening | None]
# What to do at a first character: call this, or make a token of this type; "" if no rule fits.
Attempt = Callable[[str, int], re.Match[str] | None] | str
Compile = Callable[[str, int], re.Pattern[str]]


class LexerState:
    """The rules that are tried in one state. All lexers of a specification share it.

    `groups` has its own rules, and then those that it inherits. `roles` has the names of its
    `ignore`, `error` and `eof`.
    """

    def __init__(
        self, groups: list[list[TokenRule]], roles: dict[str, str], flags: int, compile: Compile
    ) -> None:
        self.groups, self.roles, self.flags, self.compile = groups, roles, flags, compile
        self.attempts: dict[str, Attempt] = {}
        self._masters: list[re.Pattern[str]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return LexerState, (self.groups, self.roles, self.flags, re.compile)

    def _joined(self, rules: Sequence[TokenRule]) -> list[re.Pattern[str]]:
        """Return one regex for the rules, or several where two of them have a group of one name."""
        try:
            source = "|".join(f"(?P<{name}>{regex})" for name, regex, _, _ in rules)
            return [self.compile(source, self.flags)] if rules else []
        except re.error:
            if not (half := len(rules) // 2):
                raise
            return self._joined(rules[:half]) + self._joined(rules[half:])

    @property
    def masters(self) -> list[re.Pattern[str]]:
        """The regexes that PLY has for this state."""
        if not self._masters:
            self._masters = [regex for rules in self.groups for regex in self._joined(rules)]
        return self._masters

    def match(self, text: str, start: int) -> re.Match[str] | None:
        for master in self.masters:
            if found := master.match(text, start):
                return found
        return None

    def learn(self, character: str) -> Attempt:
        """Return the attempt to make at `character`, and keep it."""
        rules = [*{rule[0]: rule for rules in self.groups for rule in rules}.values()]
        bit = 1 << min(ord(character), 128)
        fitting = [rule for rule in rules if rule[3] and rule[3][0] & bit]
        attempt: Attempt = ""
        if not all(opening for _, _, _, opening in rules):
            attempt = self.masters[0].match if len(self.masters) == 1 else self.match
        elif fitting and fitting[0][3] == (bit, True):
            attempt = fitting[0][2] or ""
        elif fitting:
            regex, *more = self._joined(fitting)
            attempt = self.match if more else regex.match
        self.attempts[character] = attempt
        return attempt


def named_rules(specification: LexerSpecification) -> Iterator[tuple[str, list[str], str, bool]]:
    """Yield each `t_STATE_STATE_TOKEN`, its states, its token, and whether it has a regex."""
    declared = ["INITIAL", *(name for name, _ in specification.entries.get("states") or ())]
    for name in specification.texts:
        states, words = [], name.split("_")[1:]
        while len(words) > 1 and words[0] in (*declared, "ANY"):
            states.append(words.pop(0))
        token = "_".join(words)
        roles = "ignore", "error", *["eof"] * (name in specification.functions)
        yield (
            name,
            declared if "ANY" in states else states or ["INITIAL"],
            token,
            token not in roles,
        )


def lexer_states(
    specification: LexerSpecification, openings: Mapping[str, Opening], compile: Compile
) -> dict[str, LexerState]:
    """Return the states of a specification. `openings` has those of some regexes."""
    kinds, flags = dict(specification.entries.get("states") or ()), specification.flags
    found = {state: LexerState([[]], {}, flags, compile) for state in ("INITIAL", *kinds)}
    for name, states, token, has_regex in named_rules(specification):
        regex, is_function = specification.texts[name], name in specification.functions
        kind = token if is_function or "ignore_" not in name else None
        opening = openings.get(regex) if isinstance(regex, str) else None
        if opening and (is_function or not kind):
            opening = opening[0], False
        for state in map(found.__getitem__, states):
            if not has_regex:
                rivals = name, state.roles.get(token, name)
                state.roles[token] = max(rivals, key=specification.roles.index)
            elif is_function or isinstance(regex, str):
                state.groups[0].append((name, regex, kind, opening))
    initial = found["INITIAL"]
    for state in (found[name] for name in kinds if kinds[name] == "inclusive"):
        state.groups += initial.groups
        state.roles = {r: name for r, name in initial.roles.items() if r != "eof"} | state.roles
    return found
