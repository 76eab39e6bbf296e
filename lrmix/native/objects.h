/* Trees and tokens as extension types. They derive from the Python classes, which keep all methods;
   only making and freeing them is done here. */
#include <structmember.h>

#define SLOT(object, offset) (*(PyObject **)((char *)(object) + (offset)))

/* A short token has its characters in its own block. That takes knowing the layout of `str`. */
#if PY_VERSION_HEX < 0x030E0000 && !defined(Py_GIL_DISABLED) && !defined(Py_DEBUG)
#define SHORT_TOKEN 23
#else
#define SHORT_TOKEN -1
#endif

typedef struct {
    Py_ssize_t start, end;
    Py_UCS1 characters[24];
} token_extra;

static PyTypeObject *tree_type, *token_type;
static Py_ssize_t tree_data, tree_children, tree_meta;
static Py_ssize_t token_name, token_lines, token_extra_at;
static Py_ssize_t tree_parsed, token_gap; /* 0 unless the classes are the lossless ones */

#define EXTRA(token) ((token_extra *)((char *)(token) + token_extra_at))

/* The slots of the Python class lie between the fields of its own base and ours. */
static void clear_slots(PyObject *self, Py_ssize_t first, Py_ssize_t stop) {
    for (; first < stop; first += sizeof(PyObject *)) Py_CLEAR(SLOT(self, first));
}

/* Nodes that are too deep wait their turn, linked by `data`. Python's own way of doing that, the
   trashcan, lets 3.13 go thousands of levels down, which is too many for a small stack. */
#define DEEPEST_DEALLOC 32
static PyObject *waiting_trees;
static int dealloc_depth;

static void tree_dealloc(PyObject *self) {
    PyObject_GC_UnTrack(self);
    if (dealloc_depth >= DEEPEST_DEALLOC) {
        PyObject *data = SLOT(self, tree_data);
        SLOT(self, tree_data) = waiting_trees;
        waiting_trees = self;
        Py_XDECREF(data);
        return;
    }
    dealloc_depth++;
    while (self) {
        clear_slots(self, sizeof(PyObject), tree_type->tp_basicsize);
        PyObject_GC_Del(self);
        Py_DECREF(tree_type);
        if ((self = dealloc_depth == 1 ? waiting_trees : NULL)) {
            waiting_trees = SLOT(self, tree_data);
            SLOT(self, tree_data) = NULL;
        }
    }
    dealloc_depth--;
}

static void token_dealloc(PyObject *self) {
    PyUnicodeObject *text = (PyUnicodeObject *)self;
    PyObject_GC_UnTrack(self);
    clear_slots(self, sizeof(PyUnicodeObject), token_extra_at);
    if (text->data.any == EXTRA(self)->characters) {
        if (text->_base.utf8 == text->data.any) text->_base.utf8 = NULL;
        text->data.any = NULL;
    }
    PyUnicode_Type.tp_dealloc(self);
    Py_DECREF(token_type);
}

/* A token can be in no cycle, and the collector ignores it, until something is stored in it. */
static int token_setattr(PyObject *self, PyObject *name, PyObject *value) {
    if (!PyObject_GC_IsTracked(self)) PyObject_GC_Track(self);
    return PyObject_GenericSetAttr(self, name, value);
}

/* `class_for_lark` of the Python classes, which every `isinstance` that fails asks. */
static PyObject *apparent_class(PyObject *self, void *class_name) {
    static PyObject *key;
    PyObject *names = PyEval_GetGlobals(), *module = NULL, *found = NULL;
    if (!key && !(key = PyUnicode_InternFromString("__name__"))) return NULL;
    if (names && !(module = PyDict_GetItemWithError(names, key)) && PyErr_Occurred()) return NULL;
    if (module && PyUnicode_Check(module) && PyUnicode_IS_ASCII(module)) {
        const char *text = (const char *)PyUnicode_DATA(module);
        if (!strncmp(text, "lark.", 5) || !strncmp(text, "lrmix.lark.", 11))
            found = PyDict_GetItemString(names, (const char *)class_name);
    }
    return Py_NewRef(found ? found : (PyObject *)Py_TYPE(self));
}

static int find_slot(PyObject *class_, const char *name, Py_ssize_t *offset) {
    PyObject *slot = PyObject_GetAttrString(class_, name);
    int found = slot && Py_IS_TYPE(slot, &PyMemberDescr_Type);
    if (found) *offset = ((PyMemberDescrObject *)slot)->d_member->offset;
    else if (slot) PyErr_Format(PyExc_TypeError, "%R.%s is no slot", class_, name);
    Py_XDECREF(slot);
    return found;
}

static int derive_types(PyObject *tree, PyObject *token, int is_lossless) {
    static PyMemberDef places[] = {{"start_pos", T_PYSSIZET}, {"end_pos", T_PYSSIZET}, {NULL}};
    static PyGetSetDef as_tree[] = {{"__class__", apparent_class, NULL, NULL, "Tree"}, {NULL}};
    static PyGetSetDef as_token[] = {{"__class__", apparent_class, NULL, NULL, "Token"}, {NULL}};
    PyType_Slot tree_slots[] = {{Py_tp_dealloc, (void *)tree_dealloc}, {Py_tp_getset, as_tree}, {0}};
    PyType_Slot token_slots[] = {
        {Py_tp_dealloc, (void *)token_dealloc}, {Py_tp_setattro, (void *)token_setattr},
        {Py_tp_members, places}, {Py_tp_getset, as_token}, {0}};
    PyType_Spec tree_spec = {"lrmix_native.Tree", 0, 0, Py_TPFLAGS_DEFAULT, tree_slots};
    PyType_Spec token_spec = {"lrmix_native.Token", 0, 0, Py_TPFLAGS_DEFAULT, token_slots};
    if (token_type) return 0;
    if (is_lossless && !(find_slot(tree, "_parsed", &tree_parsed) && find_slot(token, "_gap", &token_gap)))
        return -1;
    if (!(find_slot(tree, "data", &tree_data) &&
          find_slot(tree, is_lossless ? "_children" : "children", &tree_children) &&
          find_slot(tree, "_meta", &tree_meta) && find_slot(token, "type", &token_name) &&
          find_slot(token, "_lines", &token_lines)))
        return -1;
    token_extra_at = ((PyTypeObject *)token)->tp_basicsize;
    token_spec.basicsize = (int)(token_extra_at + sizeof(token_extra));
    places[0].offset = token_extra_at + offsetof(token_extra, start);
    places[1].offset = token_extra_at + offsetof(token_extra, end);
    tree_type = (PyTypeObject *)PyType_FromSpecWithBases(&tree_spec, tree);
    if (!tree_type || PyObject_SetAttrString((PyObject *)tree_type, "_pickled_as", tree)) return -1;
    token_type = (PyTypeObject *)PyType_FromSpecWithBases(&token_spec, token);
    return token_type ? 0 : -1;
}

/* The collector does not know of it yet. */
static PyObject *new_tree(PyObject *data, PyObject *children) {
    PyObject *tree = PyObject_GC_New(PyObject, tree_type);
    if (!tree) return NULL;
    memset(tree + 1, 0, tree_type->tp_basicsize - sizeof(PyObject));
    SLOT(tree, tree_data) = Py_NewRef(data);
    SLOT(tree, tree_children) = Py_NewRef(children);
    if (tree_parsed) SLOT(tree, tree_parsed) = Py_NewRef(Py_None);
    return tree;
}

/* If `node` is ours and has no place yet, let it work that out from `parts` when it is asked. */
static inline int note_parts(PyObject *node, PyObject *parts) {
    if (!Py_IS_TYPE(node, tree_type) || SLOT(node, tree_meta) || !PyTuple_CheckExact(parts)) return 0;
    SLOT(node, tree_meta) = Py_NewRef(parts);
    return 1;
}

/* What `object.__new__(class_)` gives. */
static PyObject *new_instance(PyObject *class_) {
    PyObject *made, *nothing = PyTuple_New(0);
    int is_plain = PyType_Check(class_) && ((PyTypeObject *)class_)->tp_new == PyBaseObject_Type.tp_new;
    made = is_plain ? PyBaseObject_Type.tp_new((PyTypeObject *)class_, nothing, NULL)
                    : PyObject_CallMethod((PyObject *)&PyBaseObject_Type, "__new__", "(O)", class_);
    Py_DECREF(nothing);
    return made;
}

/* A growing tree holds no garbage, but the collector would go over it again and again. So a parse
   keeps its new objects from the collector, and hands them over when it ends. */
typedef struct {
    PyObject **objects;
    Py_ssize_t count, room;
    int is_open;
} nursery;

static int grow_nursery(nursery *young) {
    Py_ssize_t room = young->room * 2 + 60;
    PyObject **objects = PyMem_Realloc(young->objects, room * sizeof(PyObject *));
    if (!objects) return 0;
    young->objects = objects;
    young->room = room;
    return 1;
}

/* For an object that the collector does not know of. */
static inline void adopt(nursery *young, PyObject *object) {
    if (young->is_open && (young->count < young->room || grow_nursery(young)))
        young->objects[young->count++] = Py_NewRef(object);
    else
        PyObject_GC_Track(object);
}

/* For any other. */
static inline void withhold(nursery *young, PyObject *object) {
    if (!young->is_open || !PyObject_GC_IsTracked(object)) return;
    PyObject_GC_UnTrack(object);
    adopt(young, object);
}

static void close_nursery(nursery *young) {
    nursery old = *young;
    Py_ssize_t place;
    memset(young, 0, sizeof(nursery));
    for (place = 0; place < old.count; place++) {
        if (!PyObject_GC_IsTracked(old.objects[place])) PyObject_GC_Track(old.objects[place]);
        Py_DECREF(old.objects[place]);
    }
    PyMem_Free(old.objects);
}

/* Makes a `str` of ASCII characters out of a block of zeros. */
static inline void set_characters(PyObject *self, char *characters, Py_ssize_t length) {
#if SHORT_TOKEN >= 0
    PyUnicodeObject *text = (PyUnicodeObject *)self;
    text->data.any = text->_base.utf8 = characters;
    text->_base.utf8_length = text->_base._base.length = length;
    text->_base._base.hash = -1;
    text->_base._base.state.kind = PyUnicode_1BYTE_KIND;
    text->_base._base.state.ascii = 1;
#if PY_VERSION_HEX < 0x030C0000
    text->_base._base.state.ready = 1;
#endif
#endif
}

/* NULL without an exception, if the text is not short or not ASCII. */
static PyObject *short_token(PyObject *text, Py_ssize_t start, Py_ssize_t length) {
    PyUnicodeObject *token;
    Py_UCS1 *characters;
    const void *data = PyUnicode_DATA(text);
    int kind = PyUnicode_KIND(text);
    Py_ssize_t at;
    if (length > SHORT_TOKEN) return NULL;
    for (at = PyUnicode_IS_ASCII(text) ? length : 0; at < length; at++)
        if (PyUnicode_READ(kind, data, start + at) > 127) return NULL;
    if (!(token = PyObject_GC_New(PyUnicodeObject, token_type))) return NULL;
    memset((PyObject *)token + 1, 0, token_type->tp_basicsize - sizeof(PyObject));
    characters = EXTRA(token)->characters;
    for (at = 0; at < length; at++) characters[at] = PyUnicode_READ(kind, data, start + at);
    set_characters((PyObject *)token, (char *)characters, length);
    return (PyObject *)token;
}

/* A token that stands from `start` to `end`, and has the text from `first` to `stop`. */
static PyObject *new_token(PyObject *name, PyObject *text, Py_ssize_t first, Py_ssize_t stop,
                           Py_ssize_t start, Py_ssize_t end, PyObject *lines) {
    PyObject *token = short_token(text, first, stop - first), *arguments;
    if (!token) {
        if (PyErr_Occurred()) return NULL;
        if (!(arguments = Py_BuildValue("(N)", PyUnicode_Substring(text, first, stop)))) return NULL;
        token = PyUnicode_Type.tp_new(token_type, arguments, NULL);
        Py_DECREF(arguments);
        if (!token) return NULL;
        PyObject_GC_UnTrack(token);
    }
    SLOT(token, token_name) = Py_NewRef(name);
    SLOT(token, token_lines) = Py_NewRef(lines);
    EXTRA(token)->start = start;
    EXTRA(token)->end = end;
    if (token_gap) SLOT(token, token_gap) = PyUnicode_New(0, 0);
    return token;
}

static inline void set_gap(PyObject *token, PyObject *gap) {
    Py_SETREF(SLOT(token, token_gap), Py_NewRef(gap));
}
