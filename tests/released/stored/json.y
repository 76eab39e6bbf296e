/* JSON, to the very values that json.loads gives, NaN and the infinities included. */
%language "python"
%{
from re import compile as regex

ESCAPE = regex(r"\\u([dD][89abAB]..)\\u([dD][c-fC-F]..)|\\u(....)|\\(.)")
ESCAPED = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", '"': '"', "/": "/", "\\": "\\"}


def character(escape):
    high, low, code, letter = escape.groups()
    if letter:
        return ESCAPED[letter]
    if code:
        return chr(int(code, 16))
    return chr(0x10000 + (int(high, 16) - 0xD800 << 10) + int(low, 16) - 0xDC00)


def unescape(string):
    return ESCAPE.sub(character, string[1:-1])
%}

%token STRING /"[^"\\\x00-\x1f]*+(?:\\(?:["\\\/bfnrt]|u[0-9a-fA-F]{4})[^"\\\x00-\x1f]*+)*+"/
%token NUMBER /-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?|-?Infinity|NaN/
%ignore /[ \t\n\r]+/

%%
value    : STRING                        { $$ = unescape($1) if "\\" in $1 else $1[1:-1] }
         | NUMBER                        { $$ = int($1) if $1.lstrip("-").isdigit() else float($1) }
         | "true"                        { $$ = True }
         | "false"                       { $$ = False }
         | "null"                        { $$ = None }
         | '[' ']'                       { $$ = [] }
         | '[' elements ']'              { $$ = $2 }
         | '{' '}'                       { $$ = {} }
         | '{' members '}'               { $$ = $2 }
         ;

/* Lists recurse to the left and grow in place. Without an assignment, $$ is $1. */
elements : value                         { $$ = [$1] }
         | elements ',' value            { $1.append($3) }
         ;

members  : STRING ':' value              { $$ = {unescape($1) if "\\" in $1 else $1[1:-1]: $3} }
         | members ',' STRING ':' value  { $1[unescape($3) if "\\" in $3 else $3[1:-1]] = $5 }
         ;
