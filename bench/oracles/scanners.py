"""Random terminals with all of `re`'s syntax, and `re` itself as the scanner's oracle."""

from dataclasses import dataclass, replace
from functools import partial
from random import Random

from bench.oracles.grammars import grammar_of
from bench.oracles.lexicons import COMMON
from general_parsers.lexing.choices import kind_of
from general_parsers.lexing.lexicon import build_lexicon
from general_parsers.runtime.input.regex_fallback import UNICODE
from general_parsers.theory.grammar import END, INVALID, GrammarError, Pattern, Position

CHARACTERS = "aaabbbksAK01_ \n=é\u00c9\u017f\u212a\u0663\u2003\U0001d7d8\0\ud800"
ATOMS = [
    *"aaabbk0 =é.",
    *[
        r"\n",
        r"[ab]",
        r"[^a]",
        r"[a-z]",
        r"[à-ÿ]",
        r"\w",
        r"\W",
        r"\s",
        r"\d",
        r"[^\W\d]",
        r"\U0001d7d8",
    ],
]
ANCHORS = [r"\b", r"\B", "^", "$", r"\A", r"\Z"]
GROUPS = ["(?:", "(?:", "(?>", "(?i:", "(?-i:", "(?a:", "(?s:", "(?m:", "(?=", "(?!"]
REPEATS = ["*", "+", "?", "{2}", "{1,2}", "{0,3}", "{2,}"]


def random_regex(random, depth=2):
    def item():
        roll = random.random()
        if roll < 0.05:
            return random.choice(ANCHORS)
        if roll < 0.12:
            return f"(?{random.choice(['=', '!', '<=', '<!'])}{random.choice(ATOMS)})"
        body = random.choice(ATOMS)
        if roll < 0.4 and depth:
            ways = [random_regex(random, depth - 1) for _ in range(random.randint(1, 3))]
            ways[random.randrange(len(ways))] *= random.random() < 0.85
            body = f"{random.choice(GROUPS)}{'|'.join(ways)})"
        repeat = random.choice(REPEATS) + random.choice(["", "", "?", "+"])
        return body + repeat * (random.random() < 0.45)

    source = "".join(item() for _ in range(random.randint(1, 3)))
    return rf"([ab]){source}\1" if depth == 2 and random.random() < 0.03 else source


def random_lexicon(seed, most=4):
    """By turns under lex's rules and Lark's. Also gives the words of its literals."""
    random, place = Random(seed), Position("test", 1, 1)
    grammar = grammar_of(f"%token {' '.join(f't{n}' for n in range(2 * most))}\n%%\ns: t0;")
    while True:
        words = ["".join(random.choices("abkK=é", k=random.randint(1, 3))) for _ in range(most)]
        texts = [(word, True) for word in dict.fromkeys(words[: random.randint(0, most)])]
        for _ in range(random.randint(1, most)):
            regex = random.choice(COMMON) if random.random() < 0.2 else random_regex(random)
            texts.append((regex, False))
        patterns = tuple(
            Pattern(
                INVALID + 1 + number,
                f"t{number}",
                text,
                is_literal,
                place,
                random.choice(
                    ["", "", "", "i"] if is_literal else ["", "", "", "i", "s", "a", "m"]
                ),
                ignored=not is_literal and random.random() < 0.15,
            )
            for number, (text, is_literal) in enumerate(texts)
        )
        dialect = ("bison", "lark")[seed % 2]
        try:
            return build_lexicon(replace(grammar, patterns=patterns, dialect=dialect)), words
        except GrammarError:  # a regex can match the empty string
            continue


def random_texts(seed, words, count):
    random = Random(seed)
    for _ in range(count):
        pieces = random.choice(["ab", "ab =0\n", CHARACTERS, [*CHARACTERS, *words * 4]])
        yield "".join(random.choices(pieces, k=random.randint(0, 9)))


def tokens_by_re(lexicon, text, context=0):
    """Each token's kind, start and end. An invalid one is a character, and scanning goes on."""
    tokens, start = [], 0
    while start < len(text):
        tries = (
            (entry, entry.regex.compiled.match(text, start)) for entry in lexicon.entries[context]
        )
        matches = [(entry, found.end()) for entry, found in tries if found]
        kind, end = INVALID, start + 1
        if matches:
            entry, end = max(matches, key=lambda pair: pair[1]) if lexicon.longest else matches[0]
            words = (word for word in entry.keywords if word.compiled.fullmatch(text[start:end]))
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
