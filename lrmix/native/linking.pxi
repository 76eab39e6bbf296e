# What the Python part of a native module sees of the compiled part.

# A generous guess at the C stack that an entry of the parse stack takes.
cdef extern from *:
    """
    #if defined(__GNUC__) && !defined(__OPTIMIZE__)
    #define BYTES_PER_ENTRY 4096
    #else
    #define BYTES_PER_ENTRY 512
    #endif
    """
    size_t BYTES_PER_ENTRY


@cython.final
cdef class Compiled:
    """The compiled code, as it serves one namespace."""

    cdef readonly dict namespace
    cdef readonly bint has_actions
    cdef readonly str grammar_file
    cdef tuple names, scanner_constants, parser_constants
    cdef object lines_class
    cdef int unicode

    def __init__(self, namespace):
        self.namespace, self.has_actions, self.grammar_file = namespace, HAS_ACTIONS, GRAMMAR_FILE

    def scanner(self, constants):
        self.scanner_constants = constants
        return self.read

    def parser(self, constants):
        self.parser_constants = constants
        return self

    def link(self, names, tree_class, token_class, lines_class, unicode):
        if not LOSSLESS:
            derive_types(tree_class, token_class, False)
        self.names, self.lines_class, self.unicode = names, lines_class, unicode

    def link_lossless(self, tree_class, token_class):
        derive_types(tree_class, token_class, True)

    def action_lines(self):
        pairs = [pair.split(":") for pair in ACTION_LINES.split()]
        return globals(), {int(line): int(origin) for line, origin in pairs}

    def token_array(self, pairs, codes):
        """None unless the pairs are all there already."""
        if type(pairs) is TokenArray and (<TokenArray>pairs).codes is codes:
            return pairs
        if type(pairs) is list or type(pairs) is tuple or type(pairs) is TokenArray:
            return TokenArray(tuple(pairs), codes)
        return None

    cpdef Reader cursor(self, given, lines=None):
        """For a text or a `TokenArray`."""
        cdef Reader call = self.new_state()
        if type(given) is TokenArray:
            call.source_is, call.array = FROM_ARRAY, given
            call.next_kind = call.last_kind = call.array.kinds
        else:
            call.source_is, call.length = FROM_TEXT, PyUnicode_GetLength(given)
            call.data, call.width = PyUnicode_DATA(given), PyUnicode_KIND(given)
            if lines is None:
                lines = new_instance(self.lines_class)
                lines.text, lines.starts = given, ()
            call.text, call.lines = given, lines
        return call

    cdef Reader new_state(self):
        cdef Reader call = Parse.__new__(Parse)
        call.source_is, call.names, call.namespace = FROM_PYTHON, self.names, self.namespace
        call.scanner_constants, call.unicode = self.scanner_constants, self.unicode
        call.parser_constants = self.parser_constants
        return call

    def read(self, Reader call not None, int context):
        """The next token as `(kind, value)`."""
        if not 0 <= context < CONTEXTS:
            raise ValueError(f"there is no context {context}")
        kind = read_kind(call, context)
        return kind, token_value(call)

    cpdef bint is_cramped(self):
        """Python 3.13 frees nested objects with more stack than a small thread has."""
        return PY_VERSION_HEX >= 0x030D0000 and 0 < stack_left() < SEGMENT_SIZE // 8

    def with_room(self, function):
        return on_new_segment(function)

    def parse(self, int start, run, bint reads_ours, plain_node):
        cdef Parse call = run.source if reads_ours else self.new_state()
        call.run, call.read, call.source = run, run.read, run.source
        call.node = None if run.node is plain_node else run.node
        # The user's code may drop what it is given, and the nursery would keep that alive.
        call.young.is_open = reads_ours and call.node is None and not HAS_ACTIONS
        start_stack(call)
        if not SEGMENT_SIZE:  # a parser that can go on with its stack on the heap must do so in time
            run.room = min(run.room, (STACK_HERE() - call.stack_limit) // BYTES_PER_ENTRY)
        try:
            return parser_goal(call, start)
        finally:
            close_nursery(&call.young)
            call.run = call.read = call.source = None  # they lead back to `call`

    def parse_text(self, run, int start, text):
        """Like `parse`, with a `SharedRun`. It raises `Rejected` where that will not do."""
        if not SEGMENT_SIZE or self.is_cramped():
            run.give_up()
        cdef Parse call = self.cursor(text)
        call.run, call.token_class = run, run.token_class
        call.young.is_open = call.length > 400  # a smaller tree is seldom collected
        start_stack(call)
        try:
            return parser_goal(call, start)
        finally:
            close_nursery(&call.young)

    def repeat(self, TokenArray array not None, run, Py_ssize_t times):
        """For timing the parsing code alone, as one would a parser in C."""
        cdef Parse call = self.cursor(array)
        cdef Py_ssize_t _
        call.run, call.read, call.source = run, self.read, call
        run.read, run.source = call.read, call
        start_stack(call)
        for _ in range(times):
            call.next_kind = call.last_kind = array.kinds
            call.count = 0
            parser_goal(call, 0)
