"""Random terminals and texts over a small alphabet, so that patterns often overlap."""

import re

from general_parsers.theory.grammar import END, INVALID

ALPHABET = "aabbksAK01  -=?\né\u017f\u2003"
ATOMS = [
    *"abk01 =-é.",
    *[r"\?", r"[ab]", r"[a-z]", r"[0-9]", r"[a-z0-9]", r"[^a]", r"\w", r"\s", r"\d"],
]
WORDS = ["[a-z]+", "[a-z][a-z0-9]*", r"[^\W\d]\w*"]
COMMON = [*WORDS, "[0-9]+", "-?[0-9]+", r"\d+(=\d+)?", "=[^=]*=", "--.*"]
BLANKS = [" +", r"[\n\u2003]+", r"\s+", r"[ \n]", "--.*", r"(?: |\n)+"]


def random_regex(random, groups=""):
    """A regex that cannot match the empty string. `groups` makes the names of its groups unique."""
    while True:
        source = random.choice(COMMON) if random.random() < 0.5 else _sequence(random, 2)
        if groups and random.random() < 0.1:
            source = f"(?P<{groups}>{random.choice(ATOMS)}){source}(?P={groups})"
        if re._parser.parse(source).getwidth()[0]:
            return source


def _sequence(random, depth):
    return "".join(_item(random, depth) for _ in range(random.randint(1, 3)))


def _item(random, depth):
    roll = random.random()
    if roll < 0.1:
        return f"(?{random.choice(['=', '!', '<=', '<!'])}{random.choice(ATOMS)})"
    if roll < 0.25 and depth:
        opening = random.choice(["(", "(?:", "(?i:"])
        branches = f"{opening}{_sequence(random, depth - 1)}|{_sequence(random, depth - 1)})"
        return branches + random.choice(["", "?"])
    if roll < 0.4 and depth:
        body = f"{_item(random, 0)}{random.choice(ATOMS)}|{_item(random, 0)}"
        return f"(?:{body})" + random.choice(["*", "+", "*?", "+?", "{2,}"])
    if roll < 0.43:
        return random.choice(["^", "$", r"\b", r"\B", r"\Z", r"(?>a*|b)"])
    return random.choice(ATOMS) + random.choice(
        ["", "", "", "+", "*", "?", "+?", "*?", "*+", "{2}"]
    )


def random_literals(random, count):
    letters = random.choice(["ab", "abks-=", "a0-=?é"])
    texts = ("".join(random.choices(letters, k=random.randint(1, 3))) for _ in range(count))
    return list(dict.fromkeys(texts))


def random_text(random, literals):
    pieces = [*ALPHABET, *literals * 3, *(literal.upper() for literal in literals)]
    return "".join(random.choices(pieces, k=random.randint(0, 8)))


def drain(read, source=None):
    """The tokens up to the end, or to the first invalid one."""
    tokens = []
    while (token := read(0) if source is None else read(source, 0))[0] != END:
        tokens.append(token)
        if token[0] == INVALID:
            break
    return tokens
