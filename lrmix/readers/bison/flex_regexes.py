"""Finds flex's notation in the regex of a `.y` file, which is in the notation of `re`.

A POSIX class gets flex's meaning, since as a set of `re` it is nonsense. Every other spelling that
is valid in both keeps the meaning that `re` gives it, and draws a warning with both remedies.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any

from general_parsers.lexing.regex_analysis import ParsedPattern, parse_pattern
from general_parsers.lexing.regex_openings import characters, first_of, openings
from general_parsers.lexing.regex_syntax import CHARACTERS, group_flags, syntax
from general_parsers.theory.grammar import GrammarError, Pattern
from lrmix.readers.bison.scanner import POSIX_CLASS, REGEX_SET

# As ranges only, so that a `-` after one of them is no operator.
_CLASSES = {
    "alnum": "0-9A-Za-z", "alpha": "A-Za-z", "blank": r"\t-\t\x20-\x20",
    "cntrl": r"\x00-\x1f\x7f-\x7f", "digit": "0-9", "graph": "!-~", "lower": "a-z",
    "print": r"\x20-~", "punct": r"!-/:-@\[-`{-~", "space": r"\t-\r\x20-\x20", "upper": "A-Z",
    "xdigit": "0-9A-Fa-f",
}  # fmt: skip
_WIDE = r"\x80-\U0010ffff"
# Without the four letters that match ASCII ones when case is ignored.
_WIDE_CASELESS = r"\x80-\u012f\u0132-\u017e\u0180-\u2129\u212b-\U0010ffff"
_DEFINITION = re.compile(r"\{[A-Za-z_][\w-]*\}")
_PIECE = re.compile(
    rf"\\[NpP]\{{.*?\}}|\\.|{REGEX_SET}|{_DEFINITION.pattern}|\{{[-+]\}}|.", re.DOTALL
)
_MEMBER = re.compile(rf"^\[\^?-?|\\.|(?P<dash>-?)(?P<class>{POSIX_CLASS})")
_SAMPLES = 200


def with_posix_classes(source: str, flags: str) -> str:
    """The regex with ranges in the place of each `[:name:]` in a set."""

    def ranges(found: re.Match[str]) -> str:
        name = (found["class"] or "").strip("[:]").lower()
        members = _CLASSES.get(name.removeprefix("^"))
        if members is None:
            return found[0]
        if name[0] == "^":
            members = _narrow_complement(members) + (_WIDE_CASELESS if "i" in flags else _WIDE)
        return r"\-" * len(found["dash"]) + members

    pieces = _PIECE.findall(source)
    return "".join(_MEMBER.sub(ranges, piece) if piece[0] == "[" else piece for piece in pieces)


def _narrow_complement(members: str) -> str:
    others = re.finditer(f"[^{members}]+", "".join(map(chr, range(128))))
    return "".join(rf"\x{run.start():02x}-\x{run.end() - 1:02x}" for run in others)


def misreadings(pattern: Pattern, modes: Sequence[str]) -> list[str]:
    """What flex would read otherwise in this regex. Raises `GrammarError` if `re` refuses it."""
    pieces = _PIECE.findall(pattern.text)
    found = [*_of_spellings(pieces, modes), *_of_quotes(pieces)]
    try:
        parsed = parse_pattern(pattern)
    except GrammarError as error:
        raise GrammarError(error.position, "; ".join([error.message, *found[:1]])) from None
    if parsed.tree.state.flags & re.VERBOSE:  # so it is not from flex, and may have a comment
        return []
    return [*dict.fromkeys([*found, *_of_anchors(pieces, parsed), *_of_alternatives(parsed)])]


def outdone_literals(pattern: Pattern, literals: Sequence[str]) -> list[str]:
    """Return the literals that lose to the regex only because its trailing context counts."""
    parsed = parse_pattern(pattern)
    if parsed.trailing_context is None:
        return []
    contexts = filter(None, _samples(parsed.trailing_context, parsed.flags))
    tries = ((text, parsed.compiled.match(text + after)) for after in contexts for text in literals)
    return [*dict.fromkeys(text for text, found in tries if found and found[0] == text)]


def _of_spellings(pieces: list[str], modes: Sequence[str]) -> Iterator[str]:
    """Yield warnings about flex's definitions, set operations and modes in a regex."""
    for piece in pieces:
        if _DEFINITION.fullmatch(piece):
            yield (
                f"{piece} is no definition as in flex, but that very text: "
                f"write the definition out, or \\{piece} for the text"
            )
        elif piece in ("{-}", "{+}"):
            yield (
                f"{piece} is no set operation as in flex, but a brace and more: "
                f"write one set, or \\{piece} for what `re` makes of it"
            )
        elif piece[0] == "[":
            for name in filter(None, (member["class"] for member in _MEMBER.finditer(piece))):
                yield f"{name} is no POSIX class: those are {', '.join(_CLASSES)}"
    start = re.match(r"<(<EOF>|\w+)[,>]", "".join(pieces))
    if start and start[1] in ("<EOF>", *modes):
        yield (
            "modes and <<EOF>> go outside the slashes, as in `<MODE> %token NAME /regex/`: "
            "write \\< for the text"
        )


def _of_quotes(pieces: list[str]) -> Iterator[str]:
    """Yield a warning about what looks like one of flex's quoted strings.

    A regex for string literals has quotes too, but something variable between them.
    """
    quotes = [place for place, piece in enumerate(pieces) if piece == '"']
    pairs = zip(quotes[::2], quotes[1::2], strict=False)
    strings = ["".join(pieces[start + 1 : end]) for start, end in pairs]
    is_variable = re.compile(r"\A\Z|\[|\\[dDsSwW]|\.[*+?{]|(?=....).*[(|)]").search
    if any(pieces[start + 1 :] and pieces[start + 1].startswith('["') for start in quotes[::2]):
        strings = ["["]  # to `re` that opens a set
    elif len(quotes) % 2 or any(map(is_variable, strings)):
        return
    if strings:
        plain = "".join(
            each if each[1:] else re.escape(each) for each in _PIECE.findall(strings[0])
        )
        yield (
            f'"{strings[0]}" is no quoted string as in flex, and its quotes are matched too: '
            f'write {plain} for the text alone, or \\" for a quote'
        )


def _of_anchors(pieces: list[str], parsed: ParsedPattern) -> Iterator[str]:
    """Yield warnings about a `^` or `$` that means something else in flex."""
    if not parsed.flags & re.MULTILINE:
        if pieces[0] == "^":
            yield (
                "^ is the start of the whole text, not of a line as in flex: "
                "write the flag m, as in /^a/m, or \\A for the start of the text"
            )
        if pieces[-1] == "$":
            yield (
                "$ is the end of the last line, not of any line as in flex: "
                "write (?=\\n), or \\Z for the end of the text"
            )
    items = list(parsed.tree)
    for place, item in enumerate(items):
        if item == (syntax.AT, syntax.AT_END):
            if not first_of(openings(items[place + 1 :], parsed.flags)) >> ord("\n") & 1:
                yield "nothing can follow this $, which flex takes for a character: write \\$"
        elif item == (syntax.AT, syntax.AT_BEGINNING):
            is_late = () not in openings(items[:place], parsed.flags)
            if is_late and not parsed.flags & re.MULTILINE:
                yield "nothing can precede this ^, which flex takes for a character: write \\^"


def _of_alternatives(parsed: ParsedPattern) -> Iterator[str]:
    """Yield a warning if flex would match all of some short text, and `re` only its beginning."""
    for text in _samples(parsed.tree, parsed.flags):
        found = parsed.compiled.match(text)
        if found and found[0] != text and parsed.compiled.fullmatch(text):
            yield (
                f"of {text!r} this matches only {found[0]!r}, since the first alternative wins, "
                "not the longest as in flex: put the longer one first"
            )
            return


def _samples(items: Any, flags: int) -> list[str]:
    """Short texts that the items may match; none if they use more than flex's notation."""
    parts = [_item_samples(operator, argument, flags) for operator, argument in items]
    return [*islice(map("".join, product(*parts)), _SAMPLES)]


def _item_samples(operator: Any, argument: Any, flags: int) -> list[str]:
    if operator is syntax.LITERAL:
        return [chr(argument)]
    if operator in CHARACTERS:
        members = characters((operator, argument), flags)
        return [chr(code) for code in (*b"a0A", *range(128)) if members >> code & 1][:1]
    if operator is syntax.BRANCH:
        return [text for branch in argument[1] for text in _samples(branch, flags)]
    if operator is syntax.SUBPATTERN:
        return _samples(argument[3], group_flags(argument, flags))
    if operator is syntax.MAX_REPEAT:
        low, high, body = argument
        once = _samples(body, flags)
        # The texts stay short, so that no regex takes long over them.
        return [
            text * n for n in (low, low + 1) for text in once if n <= high and n * len(text) < 9
        ]
    return []
