"""The postprocessor: rewrites of a residual program, which know nothing of what it computes.

postprocessor.py     the names and the order of the passes; read it first

Always done:
hints.py             takes in `remark`, `named` and `droppable`
simplify.py          no copies, needless parameters or jumps to jumps; with folding.py
tail_loops.py        a function's tail calls of itself become a loop
short_loops.py       a loop that cannot go round twice is straightened
displays.py          a dict that is filled at once is written as one display

The paper's:
unfold.py            functions that are called once, or are trivial
constructor_lets.py  a constructor whose value is only taken apart

Ours:
dead_code.py         what nothing reads
known_results.py     functions that always return one constant
merge.py, arms.py    equal functions, and equal arms of a switch
frame_fields.py      shared variables are kept in locals
decided_switches.py  a switch that an earlier one has decided
tables.py            calls that a back end will make through a table, and that must stay alike

For closures:
defunctionalize.py   closures become records
invariant_fields.py  what is the same in every record is passed instead
known_calls.py       calls of records that are at hand are unfolded
flatten_records.py   a record with only one possible tag becomes its fields
sinking.py           records are made and opened as late as may be
"""
