"""Random lexicons with all of `re`'s syntax and all of Unicode, and texts that they often match.

Each lexicon has a few favourite characters, drawn from the whole alphabet, so that its patterns
overlap. Half of its texts are all ASCII, since the lexer treats those differently.
"""

import re
import warnings
from dataclasses import replace
from functools import cache
from random import Random

from checks.oracles.grammars import grammar_of
from general_parsers.theory.grammar import END, INVALID, Pattern, Position

ASCII = "".join(map(chr, range(128)))
LATIN_1 = "".join(map(chr, range(128, 256)))
# Letters with unusual cases, digits, spaces and a lone surrogate; then the same past U+FFFF.
OTHERS = (
    "\u0130\u0131\u017f\u212a\u1e9e\u03c2\u03c3\u03a3\u01c5\u0663\u2003\u2028\u4e00\ud800\uffff"
)
ASTRAL = "\U00010400\U00010428\U0001d7d8\U0001f600\U00010000\U0010ffff"
GROUPS = ("abkKsSiI", "01_", " \n\t", "?", "-[]&~|#\\^", ASCII, ASCII, LATIN_1, OTHERS, ASTRAL)

CATEGORIES = r"\w \W \s \S \d \D".split()  # noqa: SIM905
ANCHORS = r"\b \B ^ $ \A \Z".split()  # noqa: SIM905
OPENINGS = "( ( (?: (?: (?> (?i: (?-i: (?a: (?u: (?s: (?m: (?= (?!".split()  # noqa: SIM905
REPEATS = "* * + + ? ? {2} {1,2} {0,3} {2,}".split()  # noqa: SIM905
# As real grammars have them. Each @ stands for a character.
USUAL = (
    *("[a-z]+", "[a-z@]+", "[a-zA-Z_][a-zA-Z0-9_@]*", r"[^\W\d]\w*", r"\S+", r"\w+", "[^@@]+"),
    *("[0-9]+", "-?[0-9]+", r"\d+(@\d+)?", "@[^@]*@", "@@.*", "@.*?@", r"@(\\.|[^@\\])*@"),
    *("@|@@|@", "@@?", "(@)|(@)", "(@?[\n])+", "[a-z]+(?=@)", "@+(?=@@)"),
)
BLANKS = ("[ ]+", r"[\t\ ]", r"\s+", "[ \n@]+", "[\n]+", "@@.*", r"(?:\ |[\n])+")
FILLERS = [" ", " # a [ -- ] b\n", "#[\n"]  # for verbose mode
MOST_PATTERNS = 16


class RandomLexicon:
    """Its `patterns` have the kinds from `INVALID + 1` on. `flags` are common to them."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        groups = GROUPS[: random.choice([7, 10, 10])]
        self.favourites = [
            random.choice(random.choice(groups)) for _ in range(random.randint(2, 7))
        ]
        is_plain = random.random() < 0.3
        self.flags = (
            0 if is_plain else random.choice([0] * 6 + [re.I, re.A, re.X, re.S | re.M, re.I | re.A])
        )
        self.patterns = []
        for _ in range(random.choice([0, 1, 2, 4, 9])):
            text = "".join(random.choices([*self.favourites, "a"], k=random.randint(1, 3)))
            self._add(text, True, "" if is_plain else random.choice(["", "", "i"]), 0.03)
        for _ in range(random.randint(1, 2 if is_plain else 4)):
            flags = "" if is_plain else random.choice([*[""] * 5, *"iismux", "is", "ix"])
            self._add(self.regex(flags, 0.8 if is_plain else 0.4), False, flags, 0.1)
        for blank in random.sample(BLANKS, random.randint(0, 2)):
            self._add(self._filled(blank), False, "", 1)

    def _add(self, text, is_literal, flags, odds_of_ignoring):
        if not any((text, is_literal) == (each.text, each.is_literal) for each in self.patterns):
            number, place = len(self.patterns), Position("test", 1, 1)
            priority = self.random.choice([*[0] * 8, 2, -1])
            ignored = self.random.random() < odds_of_ignoring
            facts = text, is_literal, place, flags, priority, ignored
            self.patterns.append(Pattern(INVALID + 1 + number, f"T{number}", *facts))

    def regex(self, flags="", odds_of_usual=0.4):
        """A regex that is valid under these flags, and cannot match the empty string."""
        random = self.random
        # Lark measures a regex without the common flags, and so fails on a comment there.
        self._fillers = [" ", "  "] * bool(self.flags & re.X) + FILLERS * ("x" in flags)
        while True:
            is_usual = random.random() < odds_of_usual
            source = self._filled(random.choice(USUAL)) if is_usual else self._sequence(2)
            if random.random() < 0.05:
                name = f"n{len(self.patterns)}"
                source = f"(?P<{name}>{self._atom()})(?:{source})(?P={name})"
            try:
                tree = _tree_of(source, flags, self.flags)
                re._compiler.compile(tree)
            except re.error:
                continue
            if tree.getwidth()[0]:
                return source

    def _filled(self, template):
        return re.sub("@", lambda _: self._character(), template)

    def _character(self):
        character = self.random.choice(self.favourites)
        code, roll = ord(character), self.random.random()
        if roll < 0.08 and code < 256:
            return f"\\{code:03o}"
        if roll < 0.16 and character.isalnum():
            return f"\\U{code:08x}"
        return re.escape(character)

    def _atom(self):
        random = self.random
        roll = random.random()
        if roll < 0.55:
            return self._character()
        if roll < 0.7:
            return random.choice([".", *CATEGORIES])
        low, high = map(re.escape, sorted(random.choices(self.favourites, k=2)))
        # `re` warns of the doubled signs, and of the bracket.
        members = [self._character(), self._character(), f"{low}-{high}", "a-z", "0-9"]
        members += [random.choice(CATEGORIES), random.choice(["[", "+--", "&&", "||", "~~"])]
        chosen = "".join(random.sample(members, random.randint(1, 3)))
        return f"[{random.choice(['', '', '^'])}{chosen}]"

    def _sequence(self, depth):
        return "".join(self._item(depth) for _ in range(self.random.randint(1, 3)))

    def _item(self, depth):
        random = self.random
        roll = random.random()
        if self._fillers and random.random() < 0.3:
            return random.choice(self._fillers) + self._item(depth)
        if roll < 0.04:
            return random.choice(ANCHORS)
        if roll < 0.11:
            return f"(?{random.choice(['=', '!', '<=', '<!'])}{self._atom()})"
        body = self._atom()
        if roll < 0.4 and depth:
            ways = [self._sequence(depth - 1) for _ in range(random.randint(1, 3))]
            ways[random.randrange(len(ways))] *= random.random() < 0.85
            body = f"{random.choice(OPENINGS)}{'|'.join(ways)})"
        # Some versions of `re` fail on a capturing group in a possessive repetition.
        suffix = random.choice(["", "", "", "?", "+" * (not re.search(r"\((?!\?)", body))])
        return body + (random.choice(REPEATS) + suffix) * (random.random() < 0.45)

    def texts(self, count):
        random = self.random
        sources = [re.escape(p.text) if p.is_literal else p.text for p in self.patterns]
        trees = [
            _tree_of(s, p.flags, self.flags) for s, p in zip(sources, self.patterns, strict=True)
        ]
        for number in range(count):
            words = [self._sample(random.choice(trees))[:12] for _ in range(random.randint(1, 5))]
            words = [word.swapcase() if random.random() < 0.1 else word for word in words]
            for _ in range(random.randint(0, 2)):
                words.insert(random.randint(0, len(words)), self._any())
            text = "".join(words)
            yield text if number % 2 else text.encode("ascii", "replace").decode()

    def _any(self):
        return self.random.choice(self.random.choice([self.favourites, self.random.choice(GROUPS)]))

    def _sample(self, items):
        """A text that the items are likely to match."""
        random, parts = self.random, []
        for item in items:
            name, argument = item[0].name, item[1]
            if name == "LITERAL":
                parts.append(chr(argument))
            elif name in ("IN", "ANY", "NOT_LITERAL"):
                fits = _alone((item[0], tuple(argument) if name == "IN" else argument)).match
                parts.append(next(filter(fits, (self._any() for _ in range(12))), "a"))
            elif name == "BRANCH":
                parts.append(self._sample(random.choice(argument[1])))
            elif name.endswith("REPEAT"):
                times = min(argument[0] + random.choice([0, 0, 1, 2, 3]), argument[1])
                parts += [self._sample(argument[2]) for _ in range(times)]
            elif name in ("SUBPATTERN", "ATOMIC_GROUP", "ASSERT"):
                parts.append(self._sample(argument if name == "ATOMIC_GROUP" else argument[-1]))
            elif name == "GROUPREF":
                parts += parts[:1]
        return "".join(parts)

    def grammar(self, dialect="bison"):
        """A grammar with these patterns, whose tokens have their texts as values."""
        grammar = _grammar_with_terminals()
        lexing = grammar.lexing._replace(regex_flags=self.flags)
        return replace(grammar, patterns=tuple(self.patterns), dialect=dialect, lexing=lexing)

    def lark_source(self):
        """A grammar in Lark's notation. Each token allows some of the others after it."""
        random, lines = self.random, []
        for each in self.patterns:
            lines.append(f"{each.name}.{each.priority}: {in_larks_notation(each)}")
            lines += [f"%ignore {each.name}"] * each.ignored
        names = [each.name for each in self.patterns if not each.ignored] or ["T0"]
        lines.append("start: rest0")
        for number in range(3):
            some = random.sample(names, random.randint(1, len(names))) if number else names
            ways = [f"{name} rest{random.choice([0, 0, 1, 2])}" for name in some]
            lines.append(f"!rest{number}: | {' | '.join(ways)}")
        return "\n".join(lines) + "\n"


def in_larks_notation(pattern):
    """The pattern with its flags. Lark decodes the escapes of a string before `re` sees them."""

    def spelled(found):
        character = found[0][-1]
        if len(found[0]) == 2 and (character.isalnum() or character.isprintable()):
            return found[0]
        if character in '/"\\':
            return f"\\{character}"
        if len(found[0]) == 2:
            return f"\\{ord(character):03o}"
        return character if character.isprintable() else f"\\U{ord(character):08x}"

    if pattern.is_literal:
        return f'"{re.sub("(?s)[^/]", spelled, pattern.text)}"{pattern.flags}'
    return "/" + re.sub(r'(?s)\\.|[^"]', spelled, pattern.text) + "/" + pattern.flags


@cache
def _grammar_with_terminals():
    names = " ".join(f"T{number}" for number in range(MOST_PATTERNS))
    values = ", ".join(f"${number + 1}" for number in range(MOST_PATTERNS))
    return grammar_of(f"%token {names}\n%%\ns: {names} {{ $$ = {values} }};", actions="python")


@cache
def _alone(item):
    return re._compiler.compile(re._parser.SubPattern(re._parser.State(), [item]))


def _tree_of(source, flags, common_flags):
    with warnings.catch_warnings(action="ignore"):
        return re._parser.parse(f"(?{flags}:{source})", common_flags)


def drain(read, source=None):
    """The tokens up to the end, or to the first invalid one."""
    tokens = []
    while (token := read(0) if source is None else read(source, 0))[0] != END:
        tokens.append(token)
        if token[0] == INVALID:
            break
    return tokens
