# What all compiled residual code needs: a stack that cannot overflow, records, closures, and helpers.

cimport cython
from libc.stdint cimport uintptr_t

# Declared here because Cython takes long to read its own declarations of Python's interface.
cdef extern from "Python.h":
    ctypedef struct PyObject
    PyObject *PyDict_GetItemWithError(object items, object key) except? NULL
    bint PyList_CheckExact(object items)
    Py_ssize_t PyList_GET_SIZE(object items)
    int PyList_SetSlice(object items, Py_ssize_t start, Py_ssize_t stop, object more) except -1
    Py_ssize_t PySlice_AdjustIndices(Py_ssize_t, Py_ssize_t *, Py_ssize_t *, Py_ssize_t step)
    bint PyUnicode_CheckExact(object text)
    Py_ssize_t PyUnicode_GET_LENGTH(object text)
    object PyUnicode_Substring(object text, Py_ssize_t start, Py_ssize_t stop)
    PyObject *PyTuple_GET_ITEM(object items, Py_ssize_t place)

cdef extern from "stack.h":  # embedded
    size_t SEGMENT_SIZE
    bint is_below "stack_is_below" (uintptr_t limit)
    uintptr_t STACK_HERE()
    uintptr_t stack_left()
    uintptr_t stack_floor()
    void *segment_new()
    void segment_free(void *segment)
    object segment_call(void *segment, object function)

cdef extern from "records.h":  # embedded
    int ready_records() except -1
    object new_record(int tag, int objects, int size)
    int record_tag(object record)
    object record_object(object record, int place)
    Py_ssize_t record_number(object record, int place)
    void record_set_object(object record, int place, object value)
    void record_set_number(object record, int place, Py_ssize_t value)

ready_records()

cdef dict BUILTINS = vars(__import__("builtins"))


cdef class Stack:
    """The state of one call. A recursive function that finds itself below `stack_limit` starts
    again through `deeper`."""

    cdef uintptr_t stack_limit
    cdef void *spare_segment

    def __dealloc__(self):
        if self.spare_segment:
            segment_free(self.spare_segment)

    cdef object enter(self, int number, tuple values):
        """Call one of the functions that can recurse or be called by unknown code."""

    cdef int on_overflow(self) except -1:
        raise RecursionError("the C stack is full")


cdef inline void start_stack(Stack call) noexcept:
    call.stack_limit = stack_floor()


cdef object deeper(Stack call, int number, tuple values):
    cdef uintptr_t limit = call.stack_limit
    task = Closure(call, number, values)
    cdef void *segment = call.spare_segment if call.spare_segment else segment_new()
    if not segment:
        call.on_overflow()
    call.spare_segment, call.stack_limit = NULL, <uintptr_t>segment + SEGMENT_SIZE // 2
    try:
        return segment_call(segment, task)
    finally:
        # Keep one segment, or calls that go to and fro at the boundary would each map their own.
        if call.spare_segment:
            segment_free(call.spare_segment)
        call.spare_segment, call.stack_limit = segment, limit


cdef object on_new_segment(object function):
    cdef void *segment = segment_new()
    if not segment:
        return function()
    try:
        return segment_call(segment, function)
    finally:
        segment_free(segment)


@cython.final
@cython.internal
cdef class Closure:
    cdef Stack call
    cdef int number
    cdef tuple captured

    def __init__(self, Stack call, int number, tuple captured):
        self.call, self.number, self.captured = call, number, captured

    def __call__(self, *values):
        return self.call.enter(self.number, self.captured + values)


cdef inline object boxed(object value):
    return value


cdef object constant(tuple constants, Py_ssize_t number):
    return <object>PyTuple_GET_ITEM(constants, number)


cdef object global_value(dict namespace, str name):
    cdef PyObject *found = PyDict_GetItemWithError(namespace, name)
    if not found:
        found = PyDict_GetItemWithError(BUILTINS, name)
    if not found:
        raise NameError(f"name {name!r} is not defined", name=name)
    return <object>found


cdef object sliced(object whole, Py_ssize_t start, Py_ssize_t stop):
    if not PyUnicode_CheckExact(whole):
        return whole[start:stop]
    PySlice_AdjustIndices(PyUnicode_GET_LENGTH(whole), &start, &stop, 1)
    return PyUnicode_Substring(whole, start, stop)


cdef object extended(object items, object more):
    if not (PyList_CheckExact(items) and PyList_CheckExact(more)):
        return items.extend(more)
    PyList_SetSlice(items, PyList_GET_SIZE(items), PyList_GET_SIZE(items), more)
