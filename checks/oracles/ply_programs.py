"""Random programs that use PLY, and all that such a program can see of a run.

A program is the source of a module, which is given `lex`, `yacc` and `note`.
"""

import io
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from random import Random

TERMINALS = {"A": "a", "B": "b", "C": "c", "'+'": "+", "'.'": "."}
ACTIONS = [
    *["p[0] = (NAME, *p[1:])"] * 6,
    *["if len(p) == 2:\n    p[0] = p[1]\nelse:\n    p[0] = [p[n] for n in range(len(p))]"] * 3,
    "p[0] = p[1] if len(p) > 1 else None",
    "p[0] = p[1] if len(p) != 2 else NAME",
    "p[0] = p[1]",
    "pass",
    "note(NAME, len(p), p.lexer.lexpos, p.parser.state, [*p.parser.statestack], repr(p.stack))",
    "p[0] = [(p.lineno(n), p.lexpos(n), p.linespan(n), p.lexspan(n)) for n in range(len(p))]",
    "p.set_lineno(0, 7)\np.set_lexpos(0, len(p))\np[0] = p[::-2]",
    "p[0] = p[len(p) - 1], p[len(p) - 2], p[1:-1], [each for each in p[:]]",
    "p[0] = p[len(p) - 3] if len(p.stack) > 2 else p[-0]",
    "p[0] = p[-1] if len(p.stack) > 1 else repr(p.slice)",
    "p[0] = 1\np[0] += len(p)\np[-1] = NAME\nnote(p.slice[-1].value, p.slice[0].value)",
    "p.slice[0].value = NAME\nnote(p[0], [sorted(vars(symbol)) for symbol in p.slice])",
    "note(NAME, p[1:])\nif p.lexer.lexpos % 3 == 0:\n    raise SyntaxError",
    "note(NAME)\np.parser.errok()",
    "p[0] = (lambda p: p[0])(NAME)",
    "q, p = p, [NAME]\nq[0] = p[0], len(p)",
    "p[0] = (lambda: (p[0], len(p)))()",
    "p[0] = helper(p)",
    "p[0] = tools.place(p, len(p) - 1), Tools.place(tools, p, 0), tools.place(*[p], 0)",
    "p[0] = tools.both(p, 'x'), tools.both('xy', p)",
    "p[0] = wrapped(p), helper([NAME])",
    "if p.lexer.last:\n    p.lexer.last.type = 'B'",
    "p.slice = p.slice[:1]\np[0] = len(p)",
]
HANDLERS = [
    *[None, "pass", "pass", "pass", "raise SyntaxError('ours')"],
    "if t:\n    parser.errok()",
    "if t:\n    parser.errok()\n    return parser.token()",
    "if t:\n    yacc.errok()\n    return yacc.token()",
    "parser.token()\nparser.restart()",
    "if t and t.type != 'A':\n    t.type = 'A'\n    parser.errok()\n    return t",
]
PARSERS_LEXER = """
tokens, literals, t_ignore = ["A", "B", "C"], "+.?", " "
t_C = "c"
def t_A(t):
    "[ab]"
    t.type, t.lexer.last = t.value.upper(), t
    t.lexer.lineno += t.type == "B"
    note("read", t.lexpos, parser.statestack[:], repr(parser.symstack), vars(parser).get("state"))
    return t
def t_error(t):
    t.lexer.skip(1)
def helper(p):
    return len(p), p[0]
class Tools:
    def place(self, q, n, more=5):
        q[0] = more
        return q.lineno(n), q.lexpos(n), helper(q)
    def both(self, first, second):
        return len(first), first[0], len(second), second[0]
tools = Tools()
def wrapper(inner):
    def outer(p):
        return inner(p)
    return outer
wrapped = wrapper(helper)
lexer = lex.lex()
"""
REGEXES = [
    *("a", "b", "ab", "a+", "[ab]+", "[a-c]c?", r"\+", r"\+\+", r"\d+", r"\w+", ".", "[^a]", "K"),
    *("a(?=b)", "(?<=a)b", r"\bc", "^a", "b$", "(a)(b)?", "(?P<g>a|b)(?P=g)", "(?P<g>c)", "é"),
    *(r"(b)\2", "(?i:A)b", "a b", r"\n+", r"\s", "a|bc", "c*b", "(?:)c", r"[#]", "(a)?(?(2)b|c)"),
]
TOKEN_ACTIONS = [
    *["return t"] * 4,
    "pass",
    "t.type = 'T0'\nreturn t",
    "t.type = t.value[0]\nreturn t",
    "t.lexer.lineno += 1",
    "t.lexer.skip(1)\nreturn t",
    "t.lexer.lexpos = t.lexpos + 1",
    "t.lexer.lexignore = 'b'",
    "t.lexer.begin(STATE)\nt.value = t.lexer.lexmatch.groups(), t.lexer.lexmatch.span()\nreturn t",
    "t.value = t.lexer.lexmatch.groupdict(), t.lexer.lexmatch.lastindex\nreturn t",
    "t.lexer.push_state(STATE)",
    "t.lexer.pop_state()\nreturn t",
    "t.value = t.lexer.token()\nreturn t",
]
ERROR_ACTIONS = ["t.lexer.skip(1)", "t.lexer.skip(2)\nreturn t", "pass", "t.lexer.begin(STATE)"]


def function(header: str, docstring: str | None, body: str) -> str:
    lines = [f"def {header}:", *[repr(docstring)] * bool(docstring), *body.split("\n")]
    return "\n    ".join(lines) + "\n"


def random_parser(random: Random) -> tuple[str, list[str]]:
    """Return a program with a `parser`, and texts for it, of which about half are damaged."""
    names = ["s", "t", "u", "v", "w"][: random.randint(1, 5)]
    symbols = [*names, *names, *TERMINALS, *["error"] * (random.random() < 0.5)]
    ranked = random.sample([*TERMINALS], random.choice([0, 2, 4]))
    levels = [(random.choice(["left", "right", "nonassoc"]), name.strip("'")) for name in ranked]
    rules: dict[str, list[tuple[str, ...]]] = {}
    for name in names:
        bodies = [random.choices(symbols, k=random.choice([0, 1, 1, 2, 2, 3, 4])) for _ in range(3)]
        bodies[random.randrange(3)] = random.choices([*TERMINALS], k=random.choice([0, 1, 1, 2]))
        rules[name] = [*dict.fromkeys(map(tuple, bodies))]
    groups = []
    for name, bodies in rules.items():
        written = [" ".join(body) for body in bodies]
        if ranked and random.random() < 0.3:
            written[0] += f" %prec {random.choice(ranked)}"
        cut = random.randint(0, len(written))
        groups += [f"{name} : " + "\n| ".join(x) for x in (written[:cut], written[cut:]) if x]
    random.shuffle(groups)
    parts = [PARSERS_LEXER, f"precedence = {levels}\n"]
    for number, docstring in enumerate(groups):
        body = random.choice(ACTIONS).replace("NAME", repr(f"r{number}"))
        parts.append(function(f"p_{random.choice('xyz')}{number}(p)", docstring, body))
    if handler := random.choice(HANDLERS):
        noting = "note('error', t, parser.state, repr(parser.symstack))\n"
        parts.append(function("p_error(t)", None, noting + handler))
    method = random.choice(["LALR"] * 5 + ["SLR"])
    parts.append(f"parser = yacc.yacc({method!r}, False, start='s', write_tables=False)\n")

    def sentence(symbol: str, depth: int) -> str:
        if symbol not in rules or depth > 5:
            return TERMINALS.get(symbol, "?" * (symbol == "error"))
        return "".join(sentence(inner, depth + 1) for inner in random.choice(rules[symbol]))

    texts = [sentence("s", 0)[:30] for _ in range(8)]
    return "".join(parts), texts + [damaged(random, text, "abc+.? ") for text in texts]


def damaged(random: Random, text: str, letters: str) -> str:
    for _ in range(random.randint(1, 3)):
        place = random.randint(0, len(text))
        new = "".join(random.choices(letters, k=random.randint(0, 2)))
        text = text[:place] + new + text[place + random.randint(0, 2) :]
    return text


def random_lexer(random: Random) -> tuple[str, list[str]]:
    """Return a program with a `lexer`, and texts for it."""
    states = [(name, random.choice(["inclusive", "exclusive"])) for name in ("i", "j")]
    states = states[: random.randint(0, 2)]
    prefixes = [
        "",
        "",
        "",
        "ANY_",
        *(f"{name}_" for name, _ in states),
        *["INITIAL_i_"] * len(states),
    ]
    parts = [f"tokens, states = [f'T{{n}}' for n in range(9)], {states}\n"]
    parts.append(f"literals = {random.choice(['', '+-', ['a', '-']])!r}\n")

    def add(name: str, regex: str | None, actions: list[str]) -> None:
        state = random.choice(["INITIAL", *(name for name, _ in states)])
        body = "note(t, t.lexer.lexpos)\n" + random.choice(actions).replace("STATE", repr(state))
        parts.append(function(f"t_{name}(t)", regex, body))

    for number in random.sample(range(9), random.randint(2, 9)):
        name = random.choice(prefixes) + "ignore_" * (random.random() < 0.1) + f"T{number}"
        if random.random() < 0.5:
            add(name, random.choice(REGEXES), TOKEN_ACTIONS)
        else:
            parts.append(f"t_{name} = {random.choice(REGEXES)!r}\n")
    for prefix in sorted(set(prefixes)):
        if random.random() < 0.4:
            parts.append(f"t_{prefix}ignore = {random.choice(['', ' ', ' c'])!r}\n")
        if random.random() < 0.6:
            add(prefix + "error", None, ERROR_ACTIONS)
        if random.random() < 0.2:
            add(prefix + "eof", None, ["pass"])
    flags = random.choice([64, 64, 0, 2, 8 | 16])
    parts.append(f"lexer = lex.lex(reflags={flags}, optimize={random.random() < 0.2}, lextab='')\n")
    letters = "aaabbbcc++- \n1Aké#\N{KELVIN SIGN}"
    return "".join(parts), ["".join(random.choices(letters, k=12)) for _ in range(10)]


class Endless(Exception):
    """The run goes round in a circle, as PLY's can."""


class Patience(dict):
    """Stands for `defaulted_states`, which a parser asks at each step."""

    steps = 0

    def __contains__(self, state: object) -> bool:
        self.steps += 1
        if self.steps > 400:
            raise Endless
        return super().__contains__(state)


def observed(file: Path, texts: list[str], lex: object, yacc: object) -> list[object]:
    """Return the tables, calls, values and errors of the program in `file`, on these modules."""
    seen: list[object] = []
    names = {"__name__": __name__, "__file__": str(file), "__package__": None}
    names |= {"lex": lex, "yacc": yacc, "note": lambda *facts: seen.append(repr(facts))}
    with redirect_stderr(io.StringIO()) as messages, warnings.catch_warnings(action="ignore"):
        try:
            exec(compile(source := file.read_text("utf-8"), str(file), "exec"), names)
        except (SyntaxError, yacc.YaccError):
            return ["refused"]
        if parser := names.get("parser"):
            seen += [parser.action, parser.goto, parser.defaulted_states]
            seen += [[*row] for row in parser.action.values() if "SLR" not in source]
        for number, text in enumerate(texts):
            lexer, start = names["lexer"].clone(), messages.tell()
            lexer.last, lexer.lexstatestack = None, []
            try:
                if parser:
                    parser.defaulted_states = Patience(parser.defaulted_states)
                    seen.append(repr(parser.parse(text, lexer, tracking=number % 3 == 0)))
                else:
                    lexer.input(text)
                    for token in lexer:
                        seen.append((repr(token), sorted(vars(token)), lexer.lexpos))
            except Exception as error:
                is_ours = isinstance(error, lex.LexError | SyntaxError)
                seen.append((type(error).__name__, is_ours and (error.args, error.text)))
            seen += [lexer.lexpos, lexer.lineno, lexer.lexstate, messages.getvalue()[start:]]
    return seen
