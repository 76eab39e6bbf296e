/* G1 of Sperber and Thiemann (1995): balanced parentheses. */
%token l /\(/
%token r /\)/
%ignore /\s+/
%%
S : S T | T ;
T : l S r | l r ;
