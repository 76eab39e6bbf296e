/* Ambiguous: n+n+n has two parses, and k operands have the Catalan number C(k-1). */
%ignore /\s+/
%%
sum : sum '+' sum
    | 'n'
    ;
