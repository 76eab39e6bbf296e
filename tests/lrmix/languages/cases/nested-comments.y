%language "python"
%x COMMENT
%token WORD /[a-z]+/
%ignore /\s+/
<*> %ignore "(*" { yy_push_state(COMMENT) }
<COMMENT>{
    %ignore "*)" { yy_pop_state() }
    %ignore /./s
    <<EOF>> { yyerror("this comment is never closed") }
}
%%
words: %empty { $$ = [] } | words WORD { $$ = $1 + [$2] } ;
