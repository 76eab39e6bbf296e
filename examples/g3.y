/* G3 of Sperber and Thiemann (1995): the language Mixwell.
   The spelling of its names and constants is ours: (( Twice (x) = (cons x (quote 'nil)) )) */
%token l /\(/
%token r /\)/
%token quote /quote/
%token car /car/
%token cdr /cdr/
%token atom /atom/
%token cons /cons/
%token equal /equal/
%token if /if/
%token call /call/
%token fname /[A-Z]\w*/
%token vname /[a-z]\w*/
%token lisp-s-exp /'\w+/
%ignore /\s+/
%%
Program    : l Fundeflist r ;
Fundeflist : Fundef Fundeflist | Fundef ;
Fundef     : l fname Parlist '=' Body r ;
Parlist    : l Pars r ;
Pars       : vname Pars | %empty ;
Body       : Exp ;
Exp        : vname
           | l quote lisp-s-exp r
           | l car Exp r
           | l cdr Exp r
           | l atom Exp r
           | l cons Exp Exp r
           | l equal Exp Exp r
           | l if Exp Exp Exp r
           | l call fname ExpList r
           ;
ExpList    : Exp | Exp ExpList ;
