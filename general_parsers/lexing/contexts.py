"""A context is a set of patterns that the lexer tries, laid out as a choice for each character."""

from typing import NamedTuple

from general_parsers.lexing.choices import CharacterRun, Choice, Chooser, codes_of
from general_parsers.lexing.priority import Entry, lark_order, lex_order
from general_parsers.lexing.regex_analysis import ParsedPattern
from general_parsers.lexing.regex_openings import WIDE
from general_parsers.runtime.input.scanning import END_CODE, WIDE_CODE

Row = tuple[int, ...]


class Blank(NamedTuple):
    """The choice at white space that is ignored whatever follows it, and that space as a run."""

    choice: int
    run: CharacterRun


class Contexts:
    """Numbers the sets of patterns. Those that make the same choices are one context."""

    def __init__(self, patterns: list[ParsedPattern], longest: bool) -> None:
        self.longest = longest
        self.chooser = Chooser(self.longest)
        self.first_codes = {parsed: codes_of(parsed.first) for parsed in patterns}
        self.choices: dict[Choice, int] = {}
        self.rows: dict[Row, int] = {}
        self.entries: list[tuple[Entry, ...]] = []
        self.numbers: dict[Entry, int] = {}
        self.by_entries: dict[tuple[int, ...], int] = {}

    def number(self, present: list[ParsedPattern]) -> int:
        entries = lex_order(present) if self.longest else lark_order(present)
        row = self.row(entries)
        if row not in self.rows:
            self.rows[row] = len(self.rows)
            self.entries.append(tuple(entries))
        return self.rows[row]

    def row(self, entries: list[Entry]) -> Row:
        numbers = [self.numbers.setdefault(entry, len(self.numbers)) for entry in entries]
        # Each code, followed by the numbers of the entries that may start with it.
        starting: list[tuple[int, ...]] = [(code,) for code in range(END_CODE)]
        for number, entry in zip(numbers, entries, strict=True):
            for code in self.first_codes[entry.regex]:
                starting[code] += (number,)
        for key in starting:
            if key not in self.by_entries:
                entry_of = dict(zip(numbers, entries, strict=True))
                choice = self.chooser.choice(key[0], [entry_of[number] for number in key[1:]])
                self.by_entries[key] = self.choices.setdefault(choice, len(self.choices))
        at_end = self.choices.setdefault(Choice((), at_end=True), len(self.choices))
        return (*map(self.by_entries.__getitem__, starting), at_end)

    def merge_blanks(self, patterns: list[ParsedPattern]) -> Blank | None:
        """Give all ignored runs one choice, in the rows where nothing else starts like them.

        Most tokens follow white space, which `scan` then steps over without calling anything.
        """
        blanks = [s for s in patterns if s.pattern.ignored and s.run & ~WIDE]
        alone, members = [], 0
        for parsed in blanks:
            members |= parsed.run
            for code in codes_of(parsed.run & ~WIDE):
                alone.append((code, self.choices.get(self.chooser.choice(code, [Entry(parsed)]))))
        clear = [row for row in self.rows if all(row[code] == choice for code, choice in alone)]
        if not blanks or not clear or members & 1 << WIDE_CODE:
            return None
        number = len(self.choices)
        self.choices[self.chooser.blank(blanks)] = number
        codes = {code for code, _ in alone}
        rewritten = {
            row: tuple(number if code in codes else choice for code, choice in enumerate(row))
            for row in clear
        }
        rows = {rewritten.get(row, row): context for row, context in self.rows.items()}
        # A choice that no row has any more would be code that never runs.
        numbers = {old: new for new, old in enumerate(sorted(set().union(*rows)))}
        self.choices = {each: numbers[old] for each, old in self.choices.items() if old in numbers}
        self.rows = {tuple(map(numbers.__getitem__, row)): context for row, context in rows.items()}
        return Blank(numbers[number], self.chooser.run(members))
