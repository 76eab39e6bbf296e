/* Sprig: a small language with records, functions and interpolated strings. sprig.py runs it.

   Each node of the syntax tree is a tuple: what it is, where it is, and its parts. */

%language "python"
%parse-param {types}  // the names of the types so far; a record adds its own

%{
ESCAPES = {"n": "\n", "t": "\t"}
%}

%x COMMENT STRING

%token NUMBER /[0-9]+(\.[0-9]+)?/  { $$ = float(yytext) if "." in yytext else int(yytext) }
%token NAME /[A-Za-z_]\w*/         { return TYPE if yytext in types else NAME }
%token TYPE
%ignore /\s+/

// Comments nest, so each opening pushes the mode once more.
<INITIAL,COMMENT> %ignore "(*"     { yy_push_state(COMMENT) }
<COMMENT>{
    %ignore "*)"                   { yy_pop_state() }
    %ignore /[^(*]+|./
    <<EOF>>                        { yyerror("a comment is never closed") }
}

// A closing brace goes back to what its opening brace has left: a string, or code.
%token '"'                         { yy_push_state(STRING) }
<INITIAL,STRING> %token '{'        { yy_push_state(INITIAL) }
%token '}'                         { yy_pop_state() }
<STRING>{
    %token TEXT /[^"{\\]+/
    %token TEXT /\\./s             { $$ = ESCAPES.get(yytext[1], yytext[1]) }
    %token '"'                     { yy_pop_state() }
}

%nonassoc "==" "!=" '<' "<=" '>' ">="
%left '+' '-'
%left '*' '/' '%'
%precedence PREFIX
%precedence '.' '('

%%

statements
    : %empty                       { $$ = [] }
    | statements statement         { $1.append($2) }
    | statements error ';'         { yyerrok }
    ;

statement
    : "record" NAME                { types.add($NAME) }
      '(' parameters ')' ';'       { $$ = "record", @NAME, $NAME, $parameters }
    | TYPE NAME '(' parameters ')' block
                                   { $$ = "function", @NAME, $TYPE, $NAME, $parameters, $block }
    | TYPE NAME '=' value ';'      { $$ = "declare", @value, $TYPE, $NAME, $value }
    | NAME '=' value ';'           { $$ = "assign", @$, $NAME, $value }
    | "print" value ';'            { $$ = "print", @$, $value }
    | "return" value ';'           { $$ = "return", @value, $value }
    | "while" value block          { $$ = "while", @$, $value, $block }
    | "if" value block otherwise   { $$ = "if", @$, $value, $block, $otherwise }
    | value ';'                    { $$ = "show", @$, $value }
    ;

block: '{' statements '}'          { $$ = $2 } ;

otherwise
    : %empty                       { $$ = [] }
    | "else" block                 { $$ = $2 }
    ;

parameters: %empty { $$ = {} } | some_parameters ;

some_parameters
    : TYPE NAME                    { $$ = {$NAME: $TYPE} }
    | some_parameters ',' TYPE NAME {
        if $NAME in $1:
            yyerror(@NAME, f"{$NAME} is declared twice")
        $1[$NAME] = $TYPE
    }
    ;

value
    : NUMBER                       { $$ = "constant", @$, $1 }
    | NAME                         { $$ = "variable", @$, $1 }
    | '"' parts '"'                { $$ = "string", @$, $2 }
    | '(' value ')'                { $$ = $2 }
    // Only the lexer's knowledge of types tells the cast `(int) -x` from `(y) - x`.
    | '(' TYPE ')' value %prec PREFIX  { $$ = "cast", @$, $2, $4 }
    | '-' value %prec PREFIX       { $$ = "operate", @1, "-", ("constant", @1, 0), $2 }
    | TYPE '(' arguments ')'       { $$ = "call", @$, ("variable", @1, $1), $3 }
    | value '(' arguments ')'      { $$ = "call", @$, $1, $3 }
    | value '.' NAME               { $$ = "field", @3, $1, $3 }
    | value comparison value %prec '<'  { $$ = "operate", @2, $2, $1, $3 }
    | value adding value %prec '+'      { $$ = "operate", @2, $2, $1, $3 }
    | value scaling value %prec '*'     { $$ = "operate", @2, $2, $1, $3 }
    ;

comparison: "==" | "!=" | '<' | "<=" | '>' | ">=" ;
adding: '+' | '-' ;
scaling: '*' | '/' | '%' ;

arguments: %empty { $$ = [] } | some_arguments ;

some_arguments
    : value                        { $$ = [$1] }
    | some_arguments ',' value     { $1.append($3) }
    ;

parts
    : %empty                       { $$ = [] }
    | parts TEXT                   { $1.append(("constant", @2, $2)) }
    | parts '{' value '}'          { $1.append($3) }
    ;
