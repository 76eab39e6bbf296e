# The C version of `indenting` in general_parsers.runtime.input.postlex: Python's layout rule.

@cython.final
@cython.internal
cdef class Layout:
    cdef int newline, indent, dedent
    cdef object indent_name, dedent_name
    cdef bytes nesting  # for each kind: 1 more than what it adds to `brackets`
    cdef Py_ssize_t tab_len, brackets
    cdef bint is_strict
    cdef list levels
    cdef list pending  # the next one last

    def __init__(self, indenter, kinds, count):
        nesting = bytearray([1]) * count
        for names, step in ((indenter.opening, 1), (indenter.closing, -1)):
            for name in names:
                if name in kinds:
                    nesting[kinds[name]] = 1 + step
        self.nesting, self.tab_len = bytes(nesting), indenter.tab_len
        self.is_strict = indenter.is_strict
        self.indent_name, self.dedent_name = indenter.indent, indenter.dedent
        self.newline = kinds.get(indenter.newline, -1)
        self.indent = kinds.get(indenter.indent, INVALID_KIND)
        self.dedent = kinds.get(indenter.dedent, INVALID_KIND)
        self.levels, self.pending = [0], []


cdef int indented_kind(Reader call, Layout layout, int context) except -1:
    cdef int kind, step
    call.has_value = False
    while not layout.pending:
        kind = scan_kind(call, context)
        step = (<const char *>layout.nesting)[kind] - 1
        layout.brackets += step
        if kind == END_KIND and len(layout.levels) > 1:
            layout.levels.pop()
            token = make_token(call, layout.dedent_name, 0, 0, call.last_start, call.last_end)
            layout.pending.append((layout.dedent, token))
        elif step and layout.brackets < 0 and layout.is_strict:
            call.kind = INVALID_KIND
            return INVALID_KIND
        elif step or kind != layout.newline:
            return kind
        elif layout.brackets <= 0:
            start_line(call, layout)
            return kind
        elif LOSSLESS:
            call.lines.note_dropped(token_value(call))
    kind, call.value = layout.pending.pop()
    call.has_value = True
    return kind


cdef int start_line(Reader call, Layout layout) except -1:
    cdef Py_ssize_t margin = call.end, width = 0
    cdef int code
    while margin > call.start and code_at(call, margin - 1) != 10:
        margin -= 1
        code = code_at(call, margin)
        width += 1 if code == 32 else layout.tab_len if code == 9 else 0
    if margin == call.start and layout.is_strict:
        layout.pending.append(bad_dedent(call))
    if margin == call.start or width == <Py_ssize_t>layout.levels[-1]:
        return 0
    if width > <Py_ssize_t>layout.levels[-1]:
        layout.levels.append(width)
        layout.pending.append((layout.indent, margin_token(call, layout.indent_name, margin)))
    elif width not in layout.levels:
        layout.pending.append(bad_dedent(call))
    while width < <Py_ssize_t>layout.levels[-1]:
        layout.levels.pop()
        layout.pending.append((layout.dedent, margin_token(call, layout.dedent_name, margin)))
    return 0


cdef tuple bad_dedent(Reader call):
    return INVALID_KIND, new_token("$dedent", "", 0, 0, call.end, call.end, call.lines)


cdef object margin_token(Reader call, object name, Py_ssize_t margin):
    return make_token(call, name, call.end if LOSSLESS else margin, call.end, call.start, call.end)
