"""Compares `lrmix.lark` with Lark on random grammars, options and texts, in both tiers.

    python -m checks.lark_random [GRAMMARS] [SEED]

All that a program can see must be equal: trees with their classes and positions, errors with their
attributes, what `on_error` makes of them, and the order of calls to a transformer or a callback.
"""

import re
import sys
from random import Random

import lark
from lark.lark import PostLex

import lrmix.lark

PLACES = ("start_pos", "line", "column", "end_pos", "end_line", "end_column")
TERMINALS = r"""
A: "a"
WORD: /[a-c]+/
N: /\d+/
_S: ";"
NOTE: /#\w*/
%ignore /[ \n]+/
%ignore NOTE
"""
ATOMS = ("A", "WORD", "N", "_S", '"("', '")"', '","', '"ab"', '"B"i')
SPELLINGS = {"WORD": "cab", "N": "12", "NOTE": "#x"}
RULES = ("start", "one", "_two", "three")


def random_grammar(random):
    def atom(depth):
        if depth < 2 and random.random() < 0.2:
            return random.choice(("({})", "[{}]", "({})*", "({})+")).format(sequence(depth + 1))
        chosen = random.choice(ATOMS if random.random() < 0.65 else RULES[1:])
        return chosen + random.choice(("", "", "", "", "?", "*", "+"))

    def sequence(depth):
        return " ".join(atom(depth) for _ in range(random.randint(1, 3)))

    def rule(name):
        shown = not name.startswith("_")
        bodies = [sequence(0) for _ in range(random.randint(1, 2))]
        bodies = [body + " -> other" * (shown and random.random() < 0.15) for body in bodies]
        bodies += [random.choice((*ATOMS, ""))]
        mark = random.choice(("", "", "?", "?", "!") if shown else ("",))
        return f"{mark}{name}{random.choice(('', '', '.1', '.2'))}: {' | '.join(bodies)}\n"

    return "".join(map(rule, RULES)) + TERMINALS


def random_text(parser, random):
    """Mostly a sentence."""
    words, pending = [], [lark.grammar.NonTerminal("start")]
    for _ in range(60):
        if pending and (symbol := pending.pop()).is_term:
            words.append(
                SPELLINGS.get(symbol.name) or parser.get_terminal(symbol.name).pattern.value
            )
        elif pending or not words:
            rules = [rule for rule in parser.rules if rule.origin == symbol]
            pending += random.choice(rules).expansion[::-1] if rules else ()
    if random.random() < 0.4:
        words.insert(random.randint(0, len(words)), random.choice(("$", ")", "a", "7", ";")))
    return "".join(word + random.choice((" ", " ", "\n", " #x\n ", "")) for word in words)


def view(value):
    """All that can be seen of a result, as plain data."""
    if isinstance(value, lark.Tree):
        meta = sorted(vars(value.meta).items())
        return type(value).__name__, repr(value.data), meta, view(value.children)
    if isinstance(value, lark.Token):
        return type(value), repr(value), str(value), [getattr(value, name) for name in PLACES]
    if isinstance(value, lark.UnexpectedInput):
        sets = [getattr(value, name, None) for name in ("expected", "allowed", "accepts")]
        tokens = view([getattr(value, "token", None), value.token_history])
        place = value.line, value.column, value.pos_in_stream
        return type(value), place, sets, tokens, view(value.state.value_stack)
    if isinstance(value, Exception):
        return type(value)
    return [view(each) for each in value] if isinstance(value, list | tuple) else value


class Node(lark.Tree):
    pass


def random_options(random, log):
    """Options whose code writes what it sees into `log`."""

    def noting(name, result=lambda *seen: seen):
        def method(_, *seen):
            log.append((name, view(seen)))
            return result(*seen)

        return method

    class Renumbering(PostLex):
        def process(self, stream):
            for token in stream:
                log.append(view(token))
                yield token.update(value="0") if token.type == "N" else token

    def retag(token):
        log.append(view(token))
        return token.update(type="N") if token == "cab" else token

    methods = {
        "one": noting("one"),
        "three": lark.v_args(inline=True)(noting("three")),
        "other": lark.v_args(tree=True)(noting("other", lambda tree: tree)),
        "N": noting("N", int),
        "COMMA": noting("COMMA"),
        "_two": noting("_two", lambda children: lark.Tree("_two", children[::-1])),
        "__default__": noting("default", lark.Tree),
    }
    chosen = {n: f for n, f in methods.items() if random.random() < (0.15 if n[0] == "_" else 0.6)}
    choices = {
        "propagate_positions": (0.4, True),
        "maybe_placeholders": (0.3, False),
        "keep_all_tokens": (0.1, True),
        "lexer": (0.15, "basic"),
        "priority": (0.1, "invert"),
        "transformer": (0.35, type("Noting", (lark.Transformer,), chosen)()),
        "lexer_callbacks": (
            0.3,
            dict.fromkeys(random.sample(("NOTE", "WORD", "A", "_S"), 2), retag),
        ),
        "postlex": (0.15, Renumbering()),
        "tree_class": (0.05, Node),
        "regex": (0.05, True),
        "g_regex_flags": (0.1, re.IGNORECASE),
    }
    options = {name: value for name, (odds, value) in choices.items() if random.random() < odds}
    if "propagate_positions" in options and random.random() < 0.1:
        options["propagate_positions"] = lambda part: part != ","
    return options


def outcome(use, log):
    log.clear()
    try:
        return view(use()), list(log)
    except (lark.LarkError, AssertionError) as error:
        return view(error), list(log)


def uses(parser, text, log):
    def skip(error):
        log.append(view(error))
        return len(log) < 60

    def step():
        stepper = parser.parse_interactive(text)
        for token in stepper.iter_parse():
            log.append((view(token), stepper.accepts(), view(stepper.parser_state.value_stack)))
        return stepper.feed_eof()

    return lambda: parser.parse(text), lambda: parser.parse(text, on_error=skip), step


def compare(seed, texts=15, modes=("never", "now")):
    """Raise on a difference. Return how many texts were sentences, or None if Lark refuses."""
    random, log = Random(seed), []
    grammar, options = random_grammar(random), random_options(random, log)
    try:
        theirs = lark.Lark(grammar, parser="lalr", **options)
    except lark.GrammarError:
        refusal = outcome(lambda: lrmix.lark.Lark(grammar, parser="lalr", **options), log)
        assert refusal[0] is lark.GrammarError, (seed, grammar)
        return None
    made = [lrmix.lark.Lark(grammar, parser="lalr", specialize=m, **options) for m in modes]
    if "for ever" in (made[0].fallback_reason or ""):  # so would Lark's parser
        return None
    for ours, mode in zip(made, modes, strict=True):
        assert (ours.fallback_reason, ours.is_specialized) == (None, mode == "now"), seed
    accepted = 0
    for text in (random_text(theirs, random) for _ in range(texts)):
        for one, *others in zip(*(uses(each, text, log) for each in (theirs, *made)), strict=True):
            expected = outcome(one, log)
            for mode, found in zip(modes, [outcome(other, log) for other in others], strict=True):
                assert found == expected, (seed, mode, grammar, options, text, expected, found)
        accepted += "Unexpected" not in repr(expected[0])
    return accepted


def main(count=200, first=0):
    lark.lexer.has_interegular = False  # it only warns, and is slow
    counts = [compare(seed) for seed in range(first, first + count)]
    taken = [each for each in counts if each is not None]
    print(f"{count} grammars agree: {len(taken)} make a parser, with {sum(taken)} sentences")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
