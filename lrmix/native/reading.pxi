# The state of a native parse, and C versions of what residual code calls: it reads a text, an
# array of tokens or any other source, and makes tokens and nodes.

cdef extern from "Python.h":
    long PY_VERSION_HEX
    int PyErr_CheckSignals() except -1
    void *PyMem_Malloc(size_t size)
    void PyMem_Free(void *block)
    void Py_XDECREF(PyObject *held)
    int PyUnicode_KIND(object text)
    void *PyUnicode_DATA(object text)
    int PyUnicode_READ(int kind, const void *data, Py_ssize_t position)
    Py_ssize_t PyUnicode_GetLength(object text) except -1
    bint likely(bint condition)

cdef extern from "objects.h":  # embedded
    int derive_types(object tree, object token, bint is_lossless) except -1
    void set_gap(object token, object gap)
    object new_tree(object data, object children)
    object new_token(object name, object text, Py_ssize_t first, Py_ssize_t stop,
                     Py_ssize_t start, Py_ssize_t end, object lines)
    ctypedef struct nursery:
        bint is_open
    bint note_parts(object node, object parts)
    object new_instance(object class_)
    void adopt(nursery *young, object made)
    void withhold(nursery *young, object made)
    void close_nursery(nursery *young)

cdef extern from "lark_objects.h":  # embedded
    ctypedef struct line_counter:
        PyObject *number
    object new_lark_token(object class_, object name, object text, Py_ssize_t first,
                          Py_ssize_t stop, Py_ssize_t start, Py_ssize_t end, line_counter *at)

# What the value of a token is. `VALUES` has one of these for each kind.
cdef enum:
    NO_VALUE, TEXT_VALUE, TOKEN_VALUE, SPAN_VALUE

cdef enum:
    END_KIND = 0
    INVALID_KIND = 2
    # So many tokens pass between two looks at signals and at other threads.
    SCANNED_PER_PAUSE = 2048
    LISTED_PER_PAUSE = 65536

cdef enum Source:
    FROM_TEXT
    FROM_INDENTED_TEXT
    FROM_ARRAY
    FROM_PYTHON


@cython.final
@cython.internal
cdef class TokenArray:
    """A sequence of `(kind, value)` pairs whose kinds have been looked up."""

    cdef unsigned short *kinds  # with the end of the input last
    cdef readonly tuple pairs
    cdef dict codes

    def __cinit__(self, tuple pairs not None, dict codes not None):
        cdef Py_ssize_t place
        cdef PyObject *code
        self.kinds = <unsigned short *>PyMem_Malloc((len(pairs) + 1) * sizeof(unsigned short))
        if not self.kinds:
            raise MemoryError
        for place in range(len(pairs)):
            kind, _ = pairs[place]
            code = PyDict_GetItemWithError(codes, kind)
            self.kinds[place] = <unsigned short><object>code if code else INVALID_KIND
        self.kinds[len(pairs)] = END_KIND
        self.pairs, self.codes = pairs, codes

    def __dealloc__(self):
        PyMem_Free(self.kinds)

    def __len__(self):
        return len(self.pairs)

    def __getitem__(self, place):
        return self.pairs[place]

    def __iter__(self):
        return iter(self.pairs)

    def __reduce__(self):
        return tuple, (self.pairs,)


@cython.internal
cdef class Reader(Stack):
    """To Python code it is a cursor, like that of the pure lexer."""

    cdef const unsigned short *next_kind
    cdef const unsigned short *last_kind  # reading goes the long way from here on
    cdef Source source_is
    cdef TokenArray array
    cdef Py_ssize_t count  # of the tokens that have gone the long way
    cdef object value  # of the last token, if `has_value`
    cdef bint has_value
    cdef int kind

    cdef const void *data
    cdef int width, unicode
    cdef Py_ssize_t length, last_start, last_end
    cdef Py_ssize_t previous_end  # of the match before the last, for lossless tokens
    cdef public Py_ssize_t start, end
    cdef int mark
    cdef readonly object text
    cdef public object lines
    cdef object token_class  # Lark's, once `lines` has named it
    cdef line_counter line
    cdef Layout layout

    cdef tuple names, scanner_constants, parser_constants
    cdef dict namespace
    cdef object run, read, source
    cdef object node  # None for our own trees
    cdef object tree_class, labels  # of Lark's trees
    cdef nursery young

    def __dealloc__(self):
        Py_XDECREF(self.line.number)

    @property
    def last_span(self):
        return self.last_start, self.last_end

    def token(self, name):
        return new_token(name, self.text, self.start, self.end, self.start, self.end, self.lines)

    def move_to(self, str text not None, lines, Py_ssize_t start, Py_ssize_t end):
        """Go on in another text. Return the arguments that lead back."""
        back = self.text, self.lines, self.start, self.end
        self.length, self.data, self.width = len(text), PyUnicode_DATA(text), PyUnicode_KIND(text)
        self.text, self.lines, self.start, self.end = text, lines, start, end
        return back

    def indent_by(self, indenter, kinds):
        self.layout = Layout(indenter, kinds, len(self.names))
        self.source_is = FROM_INDENTED_TEXT

    cdef int on_overflow(self) except -1:
        count = self.count if self.array is None else self.next_kind - self.array.kinds
        raise self.run.parser.overflow(self.run, count)


cdef inline int code_at(Reader call, Py_ssize_t position) noexcept:
    if likely(call.width == 1):
        return (<const unsigned char *>call.data)[position]
    return PyUnicode_READ(call.width, call.data, position)


cdef inline int read_kind(Reader call, int context) except -1:
    cdef const unsigned short *place = call.next_kind
    if place == call.last_kind:
        return read_further(call, context)
    call.next_kind = place + 1
    return place[0]


cdef int read_further(Reader call, int context) except -1:
    call.count += 1
    if call.source_is == FROM_ARRAY:
        return read_stretch(call)
    if call.count & (SCANNED_PER_PAUSE - 1) == 0:
        pause(call)
    if call.source_is == FROM_TEXT:
        return scan_kind(call, context)
    if call.source_is == FROM_INDENTED_TEXT:
        return indented_kind(call, call.layout, context)
    kind, call.value = call.read(call.source, context)
    call.has_value = True
    return kind


cdef int read_stretch(Reader call) except -1:
    cdef Py_ssize_t left = call.array.kinds + len(call.array.pairs) + 1 - call.next_kind
    if not left:
        return END_KIND
    if call.count > 1:
        pause(call)
    call.last_kind += min(left, LISTED_PER_PAUSE)
    call.next_kind += 1
    return call.next_kind[-1]


cdef inline int scan_kind(Reader call, int context) except -1:
    if LOSSLESS:
        call.previous_end = call.end
    call.kind = scanner_goal(call, context)
    if call.kind == END_KIND and call.start < call.length:
        call.last_start, call.last_end = call.start, call.end
        call.start = call.end = call.length
    return call.kind


cdef int pause(Reader call) except -1:
    """Let other threads and signal handlers run."""
    with nogil:
        pass
    return PyErr_CheckSignals()


cdef object token_value(Reader call):
    cdef Py_ssize_t place
    if call.has_value:
        return call.value
    if call.source_is == FROM_ARRAY:
        place = call.next_kind - call.array.kinds - 1
        return call.array.pairs[place][1] if place < len(call.array.pairs) else None
    if VALUES[call.kind] == NO_VALUE:
        return None
    if VALUES[call.kind] == TEXT_VALUE:
        return PyUnicode_Substring(call.text, call.start, call.end)
    if VALUES[call.kind] == SPAN_VALUE:
        span = call.start, call.end, call.lines
        withhold(&call.young, span)
        return span
    token = make_token(call, call.names[call.kind], call.start, call.end, call.start, call.end)
    if LOSSLESS:
        set_gap(token, call.start - call.previous_end)
    return token


cdef object make_token(Reader call, object name, Py_ssize_t first, Py_ssize_t stop,
                       Py_ssize_t start, Py_ssize_t end):
    """It stands from `start` to `end`, and has the text from `first` to `stop`."""
    if LARK_TOKENS and call.token_class is None:
        call.token_class = getattr(call.lines, "token_class", None)
    if not LARK_TOKENS or call.token_class is None:
        return new_token(name, call.text, first, stop, start, end, call.lines)
    token = new_lark_token(call.token_class, name, call.text, first, stop, start, end, &call.line)
    withhold(&call.young, token)
    return token


cdef object make_node(Reader call, object label, object children):
    if call.node is not None:
        return call.node(label, children)
    node = new_tree(label, children)
    adopt(&call.young, node)
    withhold(&call.young, children)
    return node


cdef object locate_node(Reader call, object value, object parts, bint spliced):
    if not spliced and note_parts(value, parts):
        withhold(&call.young, parts)
        return value
    if not spliced and isinstance(value, str):
        return value
    return call.run.locate(value, parts, spliced)


cdef object make_lark_node(Reader call, int label, object children):
    if call.labels is None:
        call.tree_class, call.labels = call.run.tree_class, call.run.labels
    node = new_instance(call.tree_class)
    node.data, node.children, node._meta = call.labels[label], children, None
    withhold(&call.young, node)
    withhold(&call.young, children)
    return node
