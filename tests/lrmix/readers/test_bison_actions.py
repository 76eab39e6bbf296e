"""Python actions: their layout, their references, and what is refused."""

import pytest

from checks.oracles.grammars import grammar_of
from general_parsers.theory.grammar import GrammarError, Keep
from lrmix.readers.bison import read_bison
from specializer.annotations import paste


def action_of(code, symbols="'a' 'b'"):
    return grammar_of(f"s: {symbols} {{{code}}} ;", actions="python").rules[-1].action


@pytest.mark.parametrize(
    ("code", "value"),
    [
        (" $$ = $1 + $2; ", 10),
        ("$$=$<int>1//$2", 2),
        (" x = $2 ", 7),
        (" $$ += 1 ", 8),
        (" if $2 > 5: $$ = 0 ", 7),
        (" $$ = {'}': '$1'} # }\n", {"}": "$1"}),
        (" result, v1 = 1, 2; $$ = (result, v1, $1) ", (1, 2, 7)),
        (" $$ = 0 if$1<0 else$2 ", 3),
        ("\n\tif $1:\n\t\t$$ = 1\n  # remark\n\telse:\n\t\t$$ = 2\n", 1),
        (" x = 1\n             $$ = x ", 1),
        (" x = 1\n  $$ = x\n", 1),
        (" for x in (1, 2):\n    $$ += x ", 10),
        ("\n    $$ = '''a\n      }b'''\n", "a\n      }b"),
        ("\n    x = $2\n    $$ = f'''{x}\n {x}'''\n", "3\n 3"),
        ("\n  def f():\n    return $2\n  $$ = f()\n", 3),
        (""" $$ = f"${$1}$2 {{$1}} {'$1'} {$1:$>{$2}} {[$2][0:]!r}" """, "$7$2 {$1} $1 $$7 [3]"),
        (" $$ = f'{$1 != $2} {f\"{$2}\"}' ", "True 3"),
        (r" $$ = '\d' + b'\N'.decode() + '\N{DIGIT ONE}\\d' ", r"\d\N1\d"),
        ("\n  def s(f): return f\n  @s\n  def g(): return 4\n  $$ = g()\n", 4),
        (" s = type('M', (), {'__matmul__': max})(); $$ = $$ or s @$2 + (s\n @s@$1) ", 7),
        ("\n  while True:\n    break\n", 7),
    ],
)
def test_values(code, value):
    assert paste(action_of(code).snippet, (7, 3)) == value


@pytest.mark.parametrize(
    ("code", "index"), [("$$ = $2;", 1), ("", 0), (" pass ", 0), ("# no\n", 0)]
)
def test_actions_that_only_pass_a_value_on(code, index):
    assert action_of(code) == Keep(index)


def test_named_references_and_actions_inside_a_rule():
    text = """
        %language "Python"
        %token N a.b
        %%
        sum[total]: '(' N[left] { $half = $left / 2 }[half] a.b
            { $total = $half + $[a.b]
              yyerrok } ;
    """
    inner, outer = (rule.action for rule in read_bison(text, "dir/sum.y").grammar.rules[1:])
    assert (inner.reach, paste(inner.snippet, (8,))) == (1, 4)
    assert (outer.reach, outer.takes_run) == (4, True)
    assert outer.snippet.source == "result = v3 + v4\nrun.errok()"
    assert outer.snippet.origins == (("sum.y", 6), ("sum.y", 7))


def test_prologue_and_epilogue_are_dedented_and_not_run():
    text = """%code { raise SystemExit }
        %language "python"
        %{
            closer = "%}"
        %}
        %%
        s: ;
        %%
        print(1 // 0)
    """
    grammar = grammar_of(text)
    assert grammar.prologue == 'raise SystemExit\n\ncloser = "%}"\n'
    assert (grammar.epilogue, grammar.namespace) == ("print(1 // 0)\n", {})


def test_a_language_in_a_comment_does_not_count():
    grammar = grammar_of("/* %language \"python\" */ s: 'x' { /* } */ } ;")
    assert grammar.rules[1].action.label == "s"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (" $$ = $9 ", "1:19: $9 is out of range: this action follows 2 symbols"),
        ("\n  f($-51)\n", "2:5: $-51 is below the limit, $-50"),
        (" $$ = $ss ", "1:19: $ss names no symbol before this action; did you mean $s?"),
        ("\n  x = 1\n  y = = 2\n", "3:7: invalid Python: invalid syntax"),
        (" $$ = $1 +* 2 ", "1:23: invalid Python: invalid syntax"),
        (" return $1 ", "1:14: an action cannot use `return`: assign its value to $$"),
        (" x = yield ", "1:18: an action cannot use `yield`: assign its value to $$"),
        (" break ", "1:14: invalid Python: 'break' outside loop"),
        (" from os import * ", "1:14: this import belongs in the prologue"),
        (" x = YYABORT ", "1:18: YYABORT must be a statement of the action itself"),
        (
            " YYBACKUP(1, 2) ",
            "1:14: YYBACKUP is not supported: choose the token's kind in a token action",
        ),
        (" x = yytext ", "1:18: yytext is for token actions; a rule has $1, @1 and so on"),
        (" yy_push_state(A) ", "1:28: A is no lexer mode: declare it with `%x A`"),
        (" yyerror() ", "1:14: yyerror takes one or two arguments"),
        (" x = @3 ", "1:18: @3 is out of range: this action follows 2 symbols"),
        (" x # y ", "1:12: this '{' is never closed: a Python comment runs to the end of the line"),
    ],
)
def test_messages(code, message):
    with pytest.raises(GrammarError) as caught:
        action_of(code)
    assert str(caught.value) == f"test.y:{message}"


def test_code_that_is_nested_too_deeply():
    with pytest.raises(GrammarError, match="nested too deeply"):
        action_of("$$ = " + "-" * 9000 + "1")


def test_an_ambiguous_name():
    with pytest.raises(GrammarError, match=r"\$s is ambiguous: label one of them"):
        action_of("$$ = $s", "'a' | s 'b'")
