/* LR(2) but not LR(1): rules without a closing mark, as in `a: b c  d: e`.
   Only the token after a name tells whether that name starts the next rule. Use -k 2. */
%token NAME /[a-z]+/
%ignore /\s+/
%%
rules   : rule | rules rule ;
rule    : NAME ':' symbols ;
symbols : %empty | symbols NAME ;
