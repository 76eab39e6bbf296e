"""Patterns and token actions against flex, on random texts."""

import subprocess
from random import Random

import pytest

from tests.support.markers import needs_flex
from tests.support.native import grammar_file, native, needs_tools
from tests.support.parsers import build

pytestmark = needs_flex

CLASSES = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit".split()  # noqa: SIM905
# Modes, the pattern for flex and for us, and an action that is C and Python at once.
RULES = [
    ("", "ab/cd", "/ab(?=cd)/", ""),
    ("", "abc", "/abc/", ""),
    ("", "a+/b+", "/a+(?=b+)/", ""),
    ("", "aab", "/aab/", ""),
    ("", "d", "/d/", ""),
    ("", "d$", r"/d(?=\n)/", ""),
    ("", "c/d*", "/c(?=d*)/", ""),
    ("", "cd", "/cd/", ""),
    ("", "^e", "/^e/m", ""),
    ("", r"x\n+", r"/x\n+/", "yyless(1)"),
    ("", r"y\n\n+", r"/y\n\n+/", "yyless(yyleng - 1)"),
    ("", r"#\n", r"/#\n/", "yylineno = 40"),
    ("", r"=\n*", r"/=\n*/", "yylineno = yylineno * 2; yyless(1)") ,
    ("", "m", "/m/", "yymore()"),
    ("", "!", "/!/", "yyterminate()"),
    ("*", r"\(", r"/\(/", "yy_push_state(NESTED)"),
    ("NESTED", r"\)", r"/\)/", "yy_pop_state()"),
    ("", "q", "/q/", "BEGIN(FIRST)"),
    ("", "[[:upper:][:digit:]_/-]+", "/[[:upper:][:digit:]_/-]+/", ""),
    ("FIRST", "[^[:alpha:]]", "/[^[:alpha:]]/", ""),
    ("FIRST", "[[:^space:]]+", "/[[:^space:]]+/", "BEGIN(INITIAL)"),
    ("NESTED", "<<EOF>>", "<<EOF>>", "yy_pop_state()"),
    ("FIRST", "<<EOF>>", "<<EOF>>", "BEGIN(SECOND)"),
    ("SECOND", "<<EOF>>", "<<EOF>>", "BEGIN(INITIAL)"),
    ("INITIAL", "<<EOF>>", "<<EOF>>", "yyterminate()"),
    ("*", r".|\n", "/./s", ""),
]  # fmt: skip
WORDS = [*"abcdde\n\n\nxy#=mq()A7_/- ", "ab", "cd", "abcd", "aabb", "\n\n", "#\n", "!"]
MODES = "%x NESTED FIRST SECOND"
SCANNER = r"""
%option noyywrap yylineno stack
%{
/* The action may change yytext, or return: so a line is printed when the next one begins. */
static int rule = -1, length, line;
static char text[1000];
static void flush(void) {
    if (rule >= 0) {
        printf("%d %d ", rule, line);
        for (int i = 0; i < length; i++) printf("%02x", (unsigned char)text[i]);
        printf(",");
    }
    rule = -1;
}
#define NOTE(number, size) (rule = number, line = yylineno, memcpy(text, yytext, length = size))
%}
MODES
%%
RULES
%%
int main(int count, char **texts) {
    for (int i = 1; i < count; i++) {
        yy_scan_string(texts[i]);
        yy_set_bol(1);
        yylineno = 1;
        yylex();
        flush();
        yylex_destroy();
        printf("\n");
    }
}
"""


def by_flex(folder, rules, texts):
    lines = []
    for number, (modes, pattern, _, action) in enumerate(rules):
        note = f"NOTE({number}, {0 if pattern == '<<EOF>>' else 'yyleng'})"
        start = f"<{modes}>" * bool(modes)
        lines.append(f"{start}{pattern} {{ flush(); {note}; {action}; {note}; }}")
    source = SCANNER.replace("MODES", MODES).replace("RULES", "\n".join(lines))
    (folder / "s.l").write_text(source)
    subprocess.run("flex -w -o s.c s.l && cc -w s.c -o s", shell=True, cwd=folder, check=True)
    return subprocess.check_output([folder / "s", *texts], text=True).splitlines()


def grammar_for(rules, directive=""):
    lines = ['%language "python"', "%parse-param {log}", MODES, directive]
    for number, (modes, _, pattern, action) in enumerate(rules):
        text = "{yytext.encode().hex()}" * (pattern != "<<EOF>>")  # there flex leaves it open
        note = f"f'{number} {{yylineno}} {text},'"
        start = f"<{modes}> " * bool(modes) + "%ignore " * (pattern != "<<EOF>>")
        lines.append(
            f"{start}{pattern} {{ log.append({note}); {action or 'pass'}; log[-1] = {note} }}"
        )
    return "\n".join([*lines, "%%", "s: %empty;"])


def by_us(module, texts):
    logs = [[] for _ in texts]
    for text, log in zip(texts, logs, strict=True):
        module.parse(text, log=log)
    return ["".join(log) for log in logs]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    random = Random(0)
    texts = ["".join(random.choices(WORDS, k=random.randint(0, 8))) for _ in range(1500)]
    logs = by_flex(tmp_path_factory.mktemp("flex"), RULES, texts)
    used = {int(entry.split()[0]) for log in logs for entry in log.split(",")[:-1]}
    assert len(used) >= len(RULES) - 2  # `aab` and `cd` always lose to a trailing context
    return dict(zip(texts, logs, strict=True))


@pytest.mark.parametrize(
    "make",
    [
        lambda: build(grammar_for(RULES), general=True),
        lambda: build(grammar_for(RULES)),
        lambda: build(grammar_for(RULES, "%glr-parser"), general=True, style="nondeterministic"),
        pytest.param(lambda: native(grammar_file(grammar_for(RULES))), marks=needs_tools),
    ],
    ids=["general", "specialized", "glr", "native"],
)
def test_matches_and_line_numbers_are_those_of_flex(make, expected):
    for text, log in zip(expected, by_us(make(), [*expected]), strict=True):
        assert log == expected[text], text


def test_every_posix_class_has_the_characters_of_flex(tmp_path):
    names = [*CLASSES, *(f"^{name}" for name in CLASSES)]
    sets = [f"{chr(65 + number)}[[:{name}:]]" for number, name in enumerate(names)]
    rules = [*(("", each, f"/{each}/", "") for each in sets), ("", r".(.|\n)", "/../s", "")]
    texts = ["".join(each[0] + chr(code) for code in range(1, 128)) for each in sets]
    assert by_us(build(grammar_for(rules), general=True), texts) == by_flex(tmp_path, rules, texts)
