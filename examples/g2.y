/* G2 of Sperber and Thiemann (1995): arithmetic expressions. */
%token n /[0-9]+/
%token l /\(/
%token r /\)/
%ignore /\s+/
%%
E : T | T '+' E | T '-' E ;
T : P | P '*' T | P '/' T ;
P : n | l E r ;
