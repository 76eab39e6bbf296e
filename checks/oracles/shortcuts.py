"""The lexer's shortcuts. Inside `without(name)`, a lexer is planned with the plain path instead."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from general_parsers.lexing import choices, lexicon
from general_parsers.lexing.choices import Chooser
from general_parsers.lexing.contexts import Contexts
from general_parsers.lexing.regex_openings import ANYTHING
from general_parsers.nondeterministic import dynamic_lexicon


def _keywords_by_regex(made, chooser, words):
    source = "|".join(rf"{choices.scoped(word)}\Z()" for word in words)
    return replace(made, regex=chooser.regex(source, 0, "KEYWORDS"), folded={})


def _starting_anywhere(made, *_):
    vars(made).update(first=ANYTHING, word=None)
    return made


def _changing(**fields):
    return lambda made, *_: replace(made, **fields)


# Each names a function, and says what to make of its result, given that and its arguments.
# None stands for a function that finds nothing.
OF_SCAN = {
    "white space": (Contexts, "merge_blanks", None),
    "runs": (Chooser, "candidate", _changing(run=None, certain=False)),
    "second character": (Chooser, "candidate", _changing(seconds=None)),
    "question mark": (Chooser, "candidate", _changing(only_wide=False)),
    "literals": (choices, "literal_candidate", None),
    "joined literals": (choices, "is_plain_literal", None),
    "keyword tables": (Chooser, "keywords", _keywords_by_regex),
    "rewritten regexes": (choices, "tuned", None),
}
OF_DYNAMIC_LEXER = {
    "dynamic: first character": (dynamic_lexicon, "parse_pattern", _starting_anywhere),
    "dynamic: one-character tokens": (dynamic_lexicon, "_tail", None),
    "dynamic: rewritten regexes": (dynamic_lexicon, "tuned", None),
}
_ALL = {**OF_SCAN, **OF_DYNAMIC_LEXER, "bulk": (lexicon, "plan_bulk", None)}


@contextmanager
def without(shortcut):
    owner, name, change = _ALL[shortcut]
    original = getattr(owner, name)

    def plain(*given):
        return change and change(original(*given), *given)

    with patch.object(owner, name, plain):
        yield
