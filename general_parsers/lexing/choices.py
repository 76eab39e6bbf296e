"""A choice is what the lexer tries at one first character: the patterns that can start with it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from general_parsers.lexing.priority import Entry
from general_parsers.lexing.regex_analysis import ParsedPattern
from general_parsers.lexing.regex_openings import WIDE
from general_parsers.lexing.regex_tuning import tuned
from general_parsers.runtime.input.scanning import WIDE_CODE, Regex
from general_parsers.theory.grammar import INVALID
from general_parsers.theory.lookaheads import members as ones
from general_parsers.theory.notation import identifier, printable

# More literals than this in a row are matched by one regex and told apart as keywords.
FEW_LITERALS = 3
CASE_MATTERS = -1
WIDE_VARIANTS = str.maketrans("\u0130\u0131\u017f\u212a", "iisk")
SPACE = 1 << ord(" ")


@dataclass(frozen=True, eq=False)
class Keywords:
    """Gives the kind of a matched text: by `table`, or by the group in which `regex` ends.

    `folded` saves the regex for ASCII text: it is by the text in lower case.
    """

    kinds: tuple[int, ...]
    table: dict[str, int]
    regex: Regex | None
    folded: dict[str, int]


class CharacterRun(NamedTuple):
    """A match that goes on as far as a set of characters does, which `Cursor.stops` shows.

    That always stops at `WIDE_CODE`. If the set has a character of that code, the regex decides.
    """

    number: int
    wide: bool  # the set may have characters beyond ASCII
    question_mark: bool  # the set has the one ASCII character that shares their code
    head: bool = True  # the first character is not of the set


@dataclass(frozen=True)
class Candidate:
    """One attempt at a match: with `regex`, or without one for the exact text `literal`."""

    name: str
    kind: int
    ignored: bool
    regex: Regex | None
    literal: str
    keywords: Keywords | None
    seconds: bytes | None  # the codes that must follow the first one, if that is worth testing
    certain: bool  # the codes alone show that it matches
    run: CharacterRun | None = None
    only_wide: bool = False  # it is tried at the question mark's code, but cannot start with that
    marked: Regex | None = None  # tells how far its trailing context reaches

    @property
    def kinds(self) -> tuple[int, ...]:
        if self.keywords is None:
            return (self.kind,)
        return self.keywords.kinds if self.kind == INVALID else (self.kind, *self.keywords.kinds)


@dataclass(frozen=True)
class Choice:
    candidates: tuple[Candidate, ...]
    at_end: bool = False
    is_blank: bool = False  # so it equals no other choice

    @property
    def residual_name(self) -> str:
        names = [identifier(name).strip("_") for name in self._names[:2]]
        return "end" if self.at_end else "_or_".join(names) or "invalid"

    @property
    def residual_comment(self) -> str:
        return " | ".join(map(printable, self._names))

    @property
    def _names(self) -> list[str]:
        return [*dict.fromkeys(candidate.name for candidate in self.candidates)]


def code_of(character: str) -> int:
    return ord(character) if character.isascii() else WIDE_CODE


def code_characters(code: int) -> int:
    return 1 << code | (WIDE if code == WIDE_CODE else 0)


def codes_of(characters: int) -> bytes:
    narrow = characters | bool(characters & WIDE) << WIDE_CODE
    return bytes(ones(narrow & (1 << 128) - 1))


def kind_of(parsed: ParsedPattern) -> int:
    return INVALID if parsed.pattern.terminal is None else parsed.pattern.terminal


def scoped(parsed: ParsedPattern) -> str:
    """The source of a literal, for use inside a larger regex."""
    if parsed.is_exact:
        return parsed.source
    return f"(?{'a' if parsed.flags & re.ASCII else ''}i:{parsed.source})"


def folded_entry(word: ParsedPattern) -> tuple[str, int]:
    text = word.pattern.text
    is_caseless = word.flags & re.IGNORECASE or text.lower() == text.upper()
    # A few wide letters match ASCII ones when case is ignored.
    key = text.translate(WIDE_VARIANTS).lower()
    return key, kind_of(word) if is_caseless and text.isascii() else CASE_MATTERS


class Chooser:
    """Makes the choices of one lexicon, so that equal regexes and tables are one object."""

    def __init__(self, longest: bool) -> None:
        self.longest = longest
        self.regexes: dict[tuple[str, int], Regex] = {}
        self.by_pattern: dict[ParsedPattern, Regex] = {}
        self.runs: dict[bytes, int] = {}
        self.keyword_sets: dict[tuple[ParsedPattern, ...], Keywords] = {}

    def choice(self, code: int, entries: Sequence[Entry]) -> Choice:
        """The choice among `entries`, all of which may start with `code`."""
        groups: list[list[Entry]] = []
        for is_word, run in groupby(entries, key=is_plain_literal):
            members = list(run)
            joined = is_word and len(members) > FEW_LITERALS
            groups += [members] if joined else [[member] for member in members]
        candidates = []
        for group in groups:
            # The last candidate is likely to match, so a test beforehand would be wasted.
            guarded = len(groups) > 1 and (self.longest or group is not groups[-1])
            if len(group) > 1:
                candidates.append(self.alternation([entry.regex for entry in group]))
            else:
                literal = literal_candidate(group[0], guarded)
                candidates.append(literal or self.candidate(code, group[0], guarded))
            if candidates[-1].certain and candidates[-1].seconds is None and not self.longest:
                break
        return Choice(tuple(candidates))

    def blank(self, runs: Sequence[ParsedPattern]) -> Choice:
        """The choice among ignored `runs` at a character of any of them."""
        candidates = (
            Candidate(run.pattern.name, INVALID, True, self.regex_of(run), "", None, None, False)
            for run in runs
        )
        return Choice(tuple(candidates), is_blank=True)

    def candidate(self, code: int, entry: Entry, guarded: bool) -> Candidate:
        """Return the attempt at a regex, from the first character `code`.

        If it is `guarded`, a test of the second character comes first.
        """
        parsed, pattern = entry.regex, entry.regex.pattern
        first = code_characters(code)
        head, tail = parsed.word or (0, 0)
        # A run costs a pass over the whole text, which only names and white space repay.
        frequent = head.bit_count() >= 26 or (pattern.ignored and head & SPACE)
        certain = bool(tail and frequent and code != WIDE_CODE)
        regex, run = self.regex_of(parsed), self.run(tail, not first & tail) if certain else None
        second = parsed.second(first) if guarded or certain else None
        seconds = None if second is None or second.bit_count() > 64 else codes_of(second)
        # All first characters share one table, and so one residual function.
        may_be_keyword = not pattern.ignored and any(word.first & first for word in entry.keywords)
        keywords = self.keywords(entry.keywords) if may_be_keyword else None
        kind, ignored = kind_of(parsed), pattern.ignored
        only_wide = code == WIDE_CODE and not parsed.first & 1 << code
        marked = None
        if self.longest and guarded and parsed.trailing_context is not None:
            marked = self.regex(parsed.marked_source, parsed.flags, f"{pattern.name}_context")
        return Candidate(
            *(pattern.name, kind, ignored, regex, "", keywords),
            *(seconds, certain, run, only_wide, marked),
        )

    def run(self, members: int, head: bool = False) -> CharacterRun:
        sure = members & ~code_characters(WIDE_CODE)
        number = self.runs.setdefault(codes_of(sure), len(self.runs))
        return CharacterRun(number, bool(members & WIDE), bool(members >> WIDE_CODE & 1), head)

    def alternation(self, literals: Sequence[ParsedPattern]) -> Candidate:
        regex = self.regex("|".join(map(scoped, literals)), 0, "LITERALS")
        name = f"{literals[0].pattern.name} etc"
        return Candidate(name, INVALID, False, regex, "", self.keywords(literals), None, False)

    def keywords(self, words: Iterable[ParsedPattern]) -> Keywords:
        key = tuple(words)
        if key not in self.keyword_sets:
            table, regex, folded = {}, None, {}
            if all(word.is_exact for word in key):
                table = {word.pattern.text: kind_of(word) for word in reversed(key)}
            else:
                # With the marker group at its end, `re` tests an alternative's first character.
                source = "|".join(rf"{scoped(word)}\Z()" for word in key)
                regex = self.regex(source, 0, "KEYWORDS")
                folded = dict(map(folded_entry, reversed(key)))
            self.keyword_sets[key] = Keywords(tuple(map(kind_of, key)), table, regex, folded)
        return self.keyword_sets[key]

    def regex_of(self, parsed: ParsedPattern) -> Regex:
        if parsed not in self.by_pattern:
            source, name = tuned(parsed), parsed.pattern.name
            flags = parsed.flags if source is None else 0
            self.by_pattern[parsed] = self.regex(source or parsed.source, flags, name)
        return self.by_pattern[parsed]

    def regex(self, source: str, flags: int, name: str) -> Regex:
        if (source, flags) not in self.regexes:
            constant = f"{identifier(name).strip('_').upper()}_REGEX"
            self.regexes[source, flags] = Regex(source, flags, constant)
        return self.regexes[source, flags]


def literal_candidate(entry: Entry, guarded: bool) -> Candidate | None:
    """A comparison in the place of the regex, if the pattern matches one text only."""
    pattern, text = entry.regex.pattern, entry.regex.pattern.text
    if not entry.regex.is_exact:
        return None
    certain = len(text) <= 2 and WIDE_CODE not in map(code_of, text)
    seconds = bytes([code_of(text[1])]) if len(text) > 1 and (certain or guarded) else None
    kind = kind_of(entry.regex)
    return Candidate(pattern.name, kind, pattern.ignored, None, text, None, seconds, certain)


def is_plain_literal(entry: Entry) -> bool:
    return entry.regex.pattern.is_literal and not entry.regex.pattern.ignored
