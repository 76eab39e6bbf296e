"""Where the scanner's automaton cannot follow some terminals, `re` matches them."""

import re
from functools import cached_property  # noqa: TID251 (it only makes a list)
from unicodedata import unidata_version

from general_parsers.runtime.input.scanning import REACH

# Which characters are letters, say, depends on this.
UNICODE = int("".join(part.zfill(2) for part in unidata_version.split(".")))

# For each terminal: its pattern's number with its mark, and then the same for its keywords.
Query = tuple[tuple[tuple[int, int], ...], ...]


class RegexFallback:
    """The patterns that the native scanner leaves to `re`, each compiled when first used."""

    residual_name = "REGEX_FALLBACK"

    def __init__(
        self,
        patterns: tuple[tuple[str, int], ...],  # the source and flags; the first wins a tie
        queries: tuple[Query, ...],
        owners: tuple[int, ...],  # for each mark, the pattern that has matched
        longest: bool,
    ) -> None:
        self.patterns, self.queries = patterns, queries
        self.owners, self.longest = owners, longest

    @cached_property
    def regexes(self) -> list[re.Pattern[str] | None]:
        return [None] * len(self.patterns)

    def compile(self, number: int) -> re.Pattern[str]:
        self.regexes[number] = regex = re.compile(*self.patterns[number])
        return regex

    def ask(self, number: int, text: str, start: int, mark: int, end: int) -> tuple[int, int]:
        """Return the mark and end of the token at `start`, given the automaton's best."""
        regexes, farthest = self.regexes, end
        for terminal in self.queries[number]:
            pattern, its_mark = terminal[0]
            found = (regexes[pattern] or self.compile(pattern)).match(text, start)
            if found is None:
                continue
            stop, owner = found.end(), self.owners[mark]
            reach = found.end(REACH) if found.lastgroup == REACH else stop
            ours, theirs = (reach, owner), (farthest, pattern)
            if ours > theirs if self.longest else ours != theirs:
                mark, end, farthest = its_mark, stop, reach
                for word, word_mark in terminal[:0:-1]:
                    if (regexes[word] or self.compile(word)).fullmatch(text, start, end):
                        mark = word_mark
            if not self.longest:
                break
        return mark, end

    def __reduce__(self) -> tuple[object, ...]:
        return RegexFallback, (self.patterns, self.queries, self.owners, self.longest)
