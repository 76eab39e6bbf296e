/* Tokens of exactly Lark's class, with their lines and columns, made without its constructor. */

/* The line that holds the offsets from `first` to `last`. `number` is its number, as an object. */
typedef struct {
    Py_ssize_t line, first, last;
    PyObject *number;
} line_counter;

static Py_ssize_t line_break(PyObject *text, Py_ssize_t start, Py_ssize_t stop, int direction) {
    Py_ssize_t found = PyUnicode_FindChar(text, '\n', start, stop, direction);
    return found >= 0 ? found : direction > 0 ? stop : -1;
}

/* Tokens come in order, but for those of an indenter, so this seldom moves by more than a line. */
static PyObject *line_at(line_counter *at, PyObject *text, Py_ssize_t offset) {
    if (at->number && at->first <= offset && offset <= at->last) return Py_NewRef(at->number);
    if (!at->line) at->last = -1;
    for (; offset > at->last; at->line++) {
        at->first = at->last + 1;
        at->last = line_break(text, at->first, PyUnicode_GET_LENGTH(text), 1);
    }
    for (; offset < at->first; at->line--) {
        at->last = at->first - 1;
        at->first = line_break(text, 0, at->last, -1) + 1;
    }
    Py_XDECREF(at->number);
    return Py_XNewRef(at->number = PyLong_FromSsize_t(at->line));
}

enum { LARK_TYPE, LARK_VALUE, LARK_START, LARK_END, LARK_LINE, LARK_COLUMN, LARK_END_LINE,
       LARK_END_COLUMN, LARK_SLOTS };
static PyObject *lark_token_class;
static Py_ssize_t lark_slots[LARK_SLOTS];

static int find_lark_slots(PyObject *class_) {
    static const char *names[] = {
        "type", "value", "start_pos", "end_pos", "line", "column", "end_line", "end_column"};
    int place;
    Py_CLEAR(lark_token_class);
    if (!PyType_Check(class_) || !PyType_IsSubtype((PyTypeObject *)class_, &PyUnicode_Type)) {
        PyErr_Format(PyExc_TypeError, "the token class %R is no subclass of str", class_);
        return 0;
    }
    for (place = 0; place < LARK_SLOTS; place++)
        if (!find_slot(class_, names[place], &lark_slots[place])) return 0;
    lark_token_class = Py_NewRef(class_);
    return 1;
}

/* What `str.__new__(class_, value)` gives. */
static PyObject *string_of_class(PyTypeObject *class_, PyObject *value) {
    Py_ssize_t length = PyUnicode_GET_LENGTH(value);
    PyObject *made, *arguments;
    if (SHORT_TOKEN >= 0 && PyUnicode_IS_ASCII(value)) {
        /* `str` will free the characters, with the allocator that its version uses. */
        char *characters = (PY_VERSION_HEX < 0x030D0000 ? PyObject_Malloc : PyMem_Malloc)(length + 1);
        if (!characters) return PyErr_NoMemory();
        memcpy(characters, PyUnicode_DATA(value), length + 1);
        if ((made = class_->tp_alloc(class_, 0))) set_characters(made, characters, length);
        else (PY_VERSION_HEX < 0x030D0000 ? PyObject_Free : PyMem_Free)(characters);
        return made;
    }
    if (!(arguments = PyTuple_Pack(1, value))) return NULL;
    made = PyUnicode_Type.tp_new(class_, arguments, NULL);
    Py_DECREF(arguments);
    return made;
}

#define LARK_SET(token, slot, value) (SLOT(token, lark_slots[slot]) = (value))

/* A token that stands from `start` to `end`, and has the text from `first` to `stop`. */
static PyObject *new_lark_token(PyObject *class_, PyObject *name, PyObject *text, Py_ssize_t first,
                                Py_ssize_t stop, Py_ssize_t start, Py_ssize_t end,
                                line_counter *at) {
    PyObject *token, *value = PyUnicode_Substring(text, first, stop);
    if (!value) return NULL;
    if (!(class_ == lark_token_class || find_lark_slots(class_)) ||
        !(token = string_of_class((PyTypeObject *)class_, value))) {
        Py_DECREF(value);
        return NULL;
    }
    LARK_SET(token, LARK_VALUE, value);
    LARK_SET(token, LARK_TYPE, Py_NewRef(name));
    if (LARK_SET(token, LARK_START, PyLong_FromSsize_t(start)) &&
        LARK_SET(token, LARK_END, PyLong_FromSsize_t(end)) &&
        LARK_SET(token, LARK_LINE, line_at(at, text, start)) &&
        LARK_SET(token, LARK_COLUMN, PyLong_FromSsize_t(start - at->first + 1)) &&
        LARK_SET(token, LARK_END_LINE, line_at(at, text, end)) &&
        LARK_SET(token, LARK_END_COLUMN, PyLong_FromSsize_t(end - at->first + 1)))
        return token;
    Py_DECREF(token);
    return NULL;
}
