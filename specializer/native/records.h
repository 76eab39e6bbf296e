/* The records of defunctionalized closures: a tag, some objects, then some C integers.
   A record is only ever held by variables and by newer records. So it is in no cycle, and the
   collector need not know of it. */
#include <stddef.h>

typedef struct record {
    PyObject_HEAD
    int tag;
    unsigned short objects, size;
    union { PyObject *object; Py_ssize_t number; struct record *next; } fields[1];
} record;

#define RECORD(object) ((record *)(object))
#define record_tag(self) (RECORD(self)->tag)
#define record_object(self, place) Py_NewRef(RECORD(self)->fields[place].object)
#define record_number(self, place) (RECORD(self)->fields[place].number)
#define record_set_object(self, place, value) (RECORD(self)->fields[place].object = Py_NewRef(value))
#define record_set_number(self, place, value) (RECORD(self)->fields[place].number = (value))

/* Freed records wait here to be used again, by size. */
#define SPARE_SIZES 8
#define MOST_SPARES 256
static record *spare_records[SPARE_SIZES];
static int spare_counts[SPARE_SIZES];

static void record_dealloc(PyObject *self);
static PyTypeObject record_type = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "lrmix_native.Record",
    .tp_basicsize = sizeof(record),
    .tp_dealloc = record_dealloc,
};

/* A chain of records is as long as the input is deep, so those that die with this one are put on a
   list, linked through their types, rather than freed by recursion. */
static void record_dealloc(PyObject *self) {
    PyObject *dying = NULL;
    while (self) {
        int place, size = RECORD(self)->size;
        for (place = 0; place < RECORD(self)->objects; place++) {
            PyObject *field = RECORD(self)->fields[place].object;
            if (field && Py_REFCNT(field) == 1 && Py_IS_TYPE(field, &record_type)) {
                Py_SET_TYPE(field, (PyTypeObject *)dying);
                dying = field;
            } else {
                Py_XDECREF(field);
            }
        }
        if (size < SPARE_SIZES && spare_counts[size] < MOST_SPARES) {
            RECORD(self)->fields[0].next = spare_records[size];
            spare_records[size] = RECORD(self);
            spare_counts[size]++;
        } else {
            PyObject_Free(self);
        }
        if ((self = dying)) dying = (PyObject *)Py_TYPE(self);
    }
}

static inline PyObject *new_record(int tag, int objects, int size) {
    record *made = size < SPARE_SIZES ? spare_records[size] : NULL;
    int place;
    if (made) {
        spare_records[size] = made->fields[0].next;
        spare_counts[size]--;
    } else if (!(made = PyObject_Malloc(sizeof(record) + size * sizeof(made->fields[0])))) {
        return PyErr_NoMemory();
    }
#if defined(Py_GIL_DISABLED) || defined(Py_DEBUG) || PY_VERSION_HEX >= 0x030E0000
    PyObject_Init((PyObject *)made, &record_type);
#else
    made->ob_base.ob_refcnt = 1;
    made->ob_base.ob_type = &record_type;
#endif
    made->tag = tag;
    made->objects = (unsigned short)objects;
    made->size = (unsigned short)size;
    for (place = 0; place < objects; place++) made->fields[place].object = NULL;
    return (PyObject *)made;
}

static int ready_records(void) { return PyType_Ready(&record_type); }
