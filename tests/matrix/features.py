"""The rows of the matrix: what the docs offer, packed into few grammars.

What stands between `<[` and `]>` is only there for an engine that takes conflicts. It adds a second
reading that loses, so that the stacks split and the language stays the same.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import lark
import lark.indenter

from tests.support.parsers import EXAMPLES


@dataclass(frozen=True)
class Feature:
    """Its texts have a space between tokens, so that they can be damaged and made into pairs."""

    texts: tuple[str, ...]
    keywords: Callable[[], dict] = dict
    needs_text: bool = False
    recovers: bool = False  # it is given an `on_error`
    is_damaged: bool = True  # its texts are also tried with faults in them


@dataclass(frozen=True, eq=False)
class Subject:
    suffix: str
    text: str
    features: dict[str, Feature]
    options: dict = field(default_factory=dict)
    traits: frozenset[str] = frozenset()  # what some engines refuse


def feature(*texts, keywords=dict, **facts):
    return Feature(texts, keywords, **facts)


def lexical(*texts, **facts):
    return feature(*texts, needs_text=True, **facts)


def recovering(*texts, **facts):
    return feature(*texts, recovers=True, **facts)


VALUES = Subject(
    ".y",
    r"""%language "python"
%parse-param {scale = 1} {log = []}
%initial-action { log.append("begun") }
%start program sum
%x STRING
%token NUMBER "number" /[[:digit:]]+/ { $$ = int(yytext) }
%token NAME /[^\W\d]+/      { if yytext.isupper(): return TYPE }
%token NAME /`[^`]*`/       { $$ = yytext[1:-1], yylineno, str(@$) }
%token TYPE
%token LESS /<+/            { yyless(1) }
%token END 0 "end of file"
%ignore /\s+/
%ignore /#[0-9]+/           { yylineno = int(yytext[1:]) }
%ignore "~"                 { yymore() }
%ignore "?"                 { yyerror("stray"); return YYerror }
%ignore "%"                 { return YYUNDEF }
%ignore "\\"                { yyterminate() }
%token '"'                  { yy_push_state(STRING) }
<STRING>{
    %token TEXT /[^"]+/
    %token '"'              { yy_pop_state() }
    <<EOF>>                 { BEGIN(INITIAL); return '"' }
}
%nonassoc '='
%left '+'
%right '^'
%%
program  : one lines { $$ = $2, repr(@$) } <[%dprec 2 | other lines %dprec 1 ; other: %empty]> ;
one      : %empty ;
lines    : %empty { $$ = [] } | lines line ';' { $1.append($line) } ;
line     : sum
         | '@' gap sum[it] gap { $$ = [repr(at) for at in (@1, @2, @it, @4, @$, @0)], @it.end_pos }
         | '&' moved           { $$ = repr(@2) }
         | '{' { log.append("open"); $$ = "mid" } NAME { $$ = $2, $3 } below '}' { $$ = $4, $5 }
         | '!' NAME            { yyerror(@2, f"no {$2}") }
         | '/' sum             { $$ = 1 // int($2) } ;
gap      : %empty ;
moved    : NAME NAME { @$ = @2 } ;
below    : %empty { $$ = $0, $-1 } ;
sum      : sum '+' sum { $$ = $1, "+", $3 } | sum '^' sum { $$ = $1, "^", $3 }
         | sum '=' sum { $$ = $1, "=", $3 } | '(' sum ')' { $$ = $2 }
         | NUMBER { $$ = int($1) * scale } | NAME | TYPE { $$ = "type", $1 }
         | LESS LESS { $$ = $1 + $2 } | '"' TEXT '"' { $$ = "text", $2 } ;
""",
    {
        "precedence": feature("1 + 2 + a ^ b ^ c = ( 3 ) ;", "1 = 2 = 3 ;"),
        "locations": feature("@ a +\n ü𐐨 ; @ 1 ;", "& a\n b ;", ""),
        "mid-rule actions and $0": feature("{ a } ; { é } ;", "{ ж } ;"),
        "parameters": feature("1 + 2 ;", keywords=lambda: {"scale": 10}),
        "several starts": feature("1 + a", keywords=lambda: {"start": "sum"}),
        "aliases in messages": feature("1 +", "1 2", keywords=lambda: {"start": "sum"}),
        "yyerror in a rule": recovering("1 ; ! a ; 2 ;", is_damaged=False),
        "an action's exception": feature("/ 1 ; / 0 ;", is_damaged=False),
        "long input": feature("@ a + 1 ;\n" * 600, "1 ; " * 600 + ";", is_damaged=False),
        "deep input": feature("( " * 1500 + "1" + " )" * 1500 + " ;", is_damaged=False),
        "max_depth": feature(
            *("( " * depth + "1" + " )" * depth for depth in (5, 30)),
            keywords=lambda: {"start": "sum", "max_depth": 20},
            is_damaged=False,
        ),
        "token actions": lexical("12 + AB + `x\ny` + << + ~a ;", "1 ; \\ ?", "1 % ;"),
        "modes": lexical('" 1 + 😀 " + 2 ;', '"open', '1 ; "'),
        "yylineno": lexical("#40 @ a ;\n @ `b` ; #7 @ c ;", "#40\n 1 1"),
        "YYerror": lexical("1 + ? ;", "1 ; ?", recovers=True, is_damaged=False),
    },
)

STEERING = Subject(
    ".y",
    r"""%language "python"
%parse-param {modern = True} {log = []}
%token NAME /[^\W\d]+/
%ignore /\s+/
%ignore "?" { yyerror("stray"); return YYerror }
%%
lines: %empty { $$ = [] } | lines line { $1.append($2) } ;
line : words ';' <[%dprec 2 | again ';' %dprec 1]>
     | error ';'            { $$ = "skipped", repr(@1), YYRECOVERING(), yynerrs }
     | '(' error ')'        { yyerrok; $$ = "ok", YYRECOVERING() }
     | '[' tail             { $$ = $2 }
     | '{' error            { $$ = "cleared", yychar; yyclearin }
     | '!' NAME ';'         { log.append("rejects"); YYERROR }
     | '.'                  { $$ = "early"; YYACCEPT }
     | '~'                  { YYABORT }
     | '=' %?{ modern } NAME %?{ $3 != "no" } ';' { $$ = "new", $3 }
     | '*' %?{ modern } NAME ';' { $$ = $3 } <[| '*' %?{ not modern } NAME ';']> ;
tail : mark error ']' { $$ = "tail" } ;
mark : '+' ;
words: NAME { $$ = [$1] } | words NAME { $1.append($2) } ;
<[again: NAME | again NAME ;]>
""",
    {
        "errors without on_error": feature("a b ; c ;", "a ; ) ;"),
        "recovery": recovering("a ; ) b ; c ; ü ] ; d ;", "a ) ; ) ; b c d ; ) ;", "a b"),
        "recovery after a default reduction": recovering("[ + a ] b ;"),
        "yyerrok": recovering("( a ) ( ) ) ; a ;"),
        "yyclearin and yychar": recovering("{ ) a ;", "a ; { b c ;"),
        "YYERROR": recovering("a ; ! b ; c ; d ;"),
        "YYACCEPT and YYABORT": recovering("a ; . ) )", "a ; ~ b ;"),
        "predicates": feature("= a ; b ; * c ;"),
        "false predicates": feature("= a ;", keywords=lambda: {"modern": False}, is_damaged=False),
        "recovery from YYerror": lexical("a ? b ; c ; ( ? ) { ? a ;", "? ; a ?", recovers=True),
    },
    traits=frozenset({"steers"}),
)

FEEDBACK = Subject(
    ".y",
    r"""%language "python"
%define lexer contextual
%parse-param {types = set()}
%x RAW
%token NAME /[a-z]+/ { if yytext in types: return TYPE }
%token TYPE
%ignore /\s+/
<RAW> %token TEXT /[^>]+/
<RAW> %token '>' { BEGIN(INITIAL) }
%%
lines: %empty { $$ = [] } | lines line { $1.append($2) } ;
line : "type" NAME { types.add($2) } | TYPE NAME ';' { $$ = "declares", $2 }
     | open TEXT '>' { $$ = $2 }
     | one NAME '.' ';' { $$ = "uses", $2 } <[%dprec 2 | other NAME '.' ';' %dprec 1]> ;
open : '<' { BEGIN(RAW) } ;
one  : '@' ; <[other: '@' ;]>
""",
    {
        "a rule's action changes the next token": lexical("type t t x ; @ y . ;"),
        "a rule's action switches the mode": lexical("@ y . ; < a ; é > type u"),
    },
    traits=frozenset({"steers", "switches"}),
)

PLACES = Subject(
    ".y",
    r"""%language "python"
%token NAME /[^\W\d]+/
%ignore /\s+/
%%
pairs: %empty { $$ = [] } | pairs pair { $1.append($2) } ;
pair : one NAME '=' NAME { $$ = @2.first_line, @$.last_column }
       <[%dprec 2 | other NAME '=' NAME %dprec 1 ; other: %empty]> ;
one  : %empty ;
""",
    {
        "locations, and no token's value": feature("a = bb\n ü = 𐐨"),
        "the same on long input": feature("a = bb\n" * 800, is_damaged=False),
    },
)

CONTEXTS = Subject(
    ".y",
    r"""%define lexer contextual
%token NAME /[a-z]+/
%ignore /\s+/
%%
lines: %empty | lines one "let" NAME ';' <[%dprec 2 | lines other "let" NAME ';' %dprec 1]> ;
one  : %empty ; <[other: %empty ;]>
""",
    {"a contextual lexer, and trees": lexical("let let ; let a ;")},
    traits=frozenset({"contextual"}),
)

DOCUMENT = '[ 1 , -2.5 , { "é😀" : null } , [ ] ]'
JSON = (EXAMPLES / "json.y").read_text(encoding="utf-8")
BULK = Subject(".y", JSON, {"the lexer in bulk": lexical(DOCUMENT, f"[{'1, ' * 3000}2]")})
RECOGNIZING = Subject(".y", JSON, {"actions=none": lexical(DOCUMENT)}, {"actions": "none"})


class Upper(lark.Transformer):
    def NAME(self, token):
        return token.upper()

    @lark.v_args(inline=True)
    def add(self, left, right):
        return left, right


TREES_GRAMMAR = r"""
start: _one _line* <[| _other _line*
_other:]>
_one:
_line: (let | call | keep) ";"
let: "=" NAME [":" NAME] sum
call: "@" NAME "(" (sum ("," sum)*)? ")"
!keep: "!" "+"+
?sum: atom | sum "+" atom -> add
?atom: NAME | NUMBER | "(" sum ")"
NAME: /[^\W\d]+/
NUMBER: /[0-9]+/
%ignore /\s+/
"""
PROGRAM = "= a : b ( 1 ) ;\n= ü 𐐨 + 2 + ( c + d ) ;\n@ f ( ) ; @ g ( 1 , 2 ) ; ! + + ;"
TREES = Subject(
    ".lark",
    TREES_GRAMMAR,
    {
        "shaping and positions": feature(PROGRAM, "= é ÿ ;", "= ж a ;", ""),
        "several starts": feature("a + 1", keywords=lambda: {"start": "sum"}),
        "a transformer": lexical(PROGRAM, keywords=lambda: {"transformer": Upper()}),
        "long input": feature("= a 1 ;\n" * 700, is_damaged=False),
        "deep input": feature("= a " + "( 1 + " * 800 + "1" + " )" * 800 + " ;", is_damaged=False),
    },
    {"start": ["start", "sum"], "propagate_positions": True},
)
LARKS_TREES = Subject(
    ".lark",
    TREES_GRAMMAR,
    {"Lark's classes, all tokens, no placeholders": lexical(PROGRAM)},
    {"lark_trees": True, "keep_all_tokens": True, "maybe_placeholders": False},
)


class Layout(lark.indenter.Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_INDENT", "_DEDENT", 4
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


class Dropping(Layout):
    """It has code of its own, so our indenter cannot stand in for it."""

    def process(self, stream):
        return (token for token in super().process(stream) if token != "um")


BLOCKS = "a :\n  b ( ü\n c )\n  d :\n\te\nf\n", "a :\n    b\n  c\n"
LAYOUT = Subject(
    ".lark",
    r"""
start: _one line+ <[| _other line+
_other:]>
_one:
line: NAME ("(" NAME* ")")? _NL | NAME ":" _NL _INDENT line+ _DEDENT
NAME: /[^\W\d]+/
_NL: /\n[ \t]*/
%ignore " "
%declare _INDENT _DEDENT
""",
    {
        "an indenter": lexical(*BLOCKS, keywords=lambda: {"postlex": Layout()}),
        "a postlexer": lexical(*BLOCKS, "um a um\n", keywords=lambda: {"postlex": Dropping()}),
    },
    {"always_accept": ["_NL", "NAME"]},
    frozenset({"postlexes"}),
)

SUBJECTS = {
    name.lower(): subject for name, subject in globals().items() if type(subject) is Subject
}
