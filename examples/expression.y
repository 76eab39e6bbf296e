/* The expression grammar of Hinze and Paterson (2005), with types for `--style typed`. */
%language "python"
%token NUMBER /[0-9]+/
%token ADDOP /[-+]/
%token MULOP /[*\/]/
%ignore /\s+/
%type <int> expr term factor
%%
expr   : expr ADDOP term    { $$ = $1 + $3 if $2 == "+" else $1 - $3 }
       | term
       ;
term   : term MULOP factor  { $$ = $1 * $3 if $2 == "*" else $1 // $3 }
       | factor
       ;
factor : '(' expr ')'       { $$ = $2 }
       | NUMBER             { $$ = int($1) }
       ;
