/* A calculator: precedence, Python actions and error recovery. Each line gives one result. */
%language "python"
%{
import math

FUNCTIONS = {"sqrt": math.sqrt, "sin": math.sin, "cos": math.cos, "log": math.log}
%}

%token NUMBER /[0-9]+(?:\.[0-9]+)?/
%token FUNCTION /sqrt|sin|cos|log/
%ignore /[ \t\r]+/

%left '+' '-'
%left '*' '/'
%precedence NEGATION
%right '^'

%%
session : lines
        | lines expr                 { $1.append($2) }
        ;

lines   : %empty                     { $$ = [] }
        | lines '\n'
        | lines expr '\n'            { $1.append($2) }
        | lines error '\n'           { yyerrok }
        | lines expr error '\n'      { yyerrok }  /* or `session` would be reduced by default */
        ;

expr    : NUMBER                     { $$ = float($1) if "." in $1 else int($1) }
        | FUNCTION '(' expr ')'      { $$ = FUNCTIONS[$1]($3) }
        | '(' expr ')'               { $$ = $2 }
        | expr '+' expr              { $$ = $1 + $3 }
        | expr '-' expr              { $$ = $1 - $3 }
        | expr '*' expr              { $$ = $1 * $3 }
        | expr '/' expr              { $$ = $1 / $3 }
        | expr '^' expr              { $$ = $1 ** $3 }
        | '-' expr %prec NEGATION    { $$ = -$2 }
        ;
