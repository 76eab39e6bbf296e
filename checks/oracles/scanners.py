"""The plain lexer, which tries each regex as it was written: the oracle of the others."""

import re
import warnings
from dataclasses import dataclass
from functools import cache, partial

from checks.oracles.lexicons import RandomLexicon, drain
from general_parsers.lexing.choices import kind_of
from general_parsers.lexing.lexer import split
from general_parsers.lexing.lexicon import plan_lexicon
from general_parsers.runtime.input.regex_fallback import UNICODE
from general_parsers.theory.grammar import END, INVALID


def random_case(seed, texts=30):
    """A lexicon, by turns under lex's rules and Lark's, and texts for it."""
    random = RandomLexicon(seed)
    return plan_lexicon(random.grammar(("bison", "lark")[seed % 2])), [*random.texts(texts)]


@cache
def _regex(parsed):
    pattern = parsed.pattern
    source = re.escape(pattern.text) if pattern.is_literal else pattern.text
    with warnings.catch_warnings(action="ignore"):
        return re.compile(source, parsed.tree.state.flags)


@cache
def _with_context(parsed):
    """The regex with its trailing context as a part of the match, as flex runs it."""
    items = [*parsed.tree[:-1], *parsed.trailing_context]
    return re._compiler.compile(re._parser.SubPattern(parsed.tree.state, items))


def tokens_by_re(lexicon, text, context=0):
    """Each token's kind, start and end. An invalid one is a character, and scanning goes on."""

    def reach(pair):
        entry, end = pair
        has_context = entry.regex.trailing_context is not None
        return _with_context(entry.regex).match(text, start).end() if has_context else end

    tokens, start = [], 0
    while start < len(text):
        entries = lexicon.entries[context]
        tries = ((entry, _regex(entry.regex).match(text, start)) for entry in entries)
        matches = [(entry, found.end()) for entry, found in tries if found]
        kind, end = INVALID, start + 1
        if matches:
            entry, end = max(matches, key=reach) if lexicon.longest else matches[0]
            words = (w for w in entry.keywords if _regex(w).fullmatch(text[start:end]))
            kind = None if entry.regex.pattern.ignored else kind_of(next(words, entry.regex))
        tokens += [] if kind is None else [(kind, start, end)]
        start = end
    return tokens


@dataclass
class PlainReader:
    text: str
    unicode: int = UNICODE
    start: int = 0
    end: int = 0

    @property
    def length(self):
        return len(self.text)

    def code(self, position):
        return ord(self.text[position])


def tokens_by(next_kind, cursor, context=0):
    kinds = iter(partial(next_kind, cursor, context), END)
    return [(kind, cursor.start, cursor.end) for kind in kinds]


def tokens_by_scan(scan, cursor, context=0):
    return tokens_by(lambda *place: scan(*place)[0], cursor, context)


def words_in_bulk(lexicon, text):
    """What `split` gives and what `re` does, as kinds and texts; or None if `split` gives up."""
    tokens = split(lexicon, text)
    return tokens and (
        drain(next, tokens),
        [(kind, text[start:end]) for kind, start, end in tokens_by_re(lexicon, text)],
    )
