/* Deep recursion without overflow: know where the C stack ends, and go on in a new segment.
   All this assumes a stack that grows downwards. */
#include <stdint.h>
#if defined(_WIN32)
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <pthread.h>
#endif
#if defined(_MSC_VER)
#include <intrin.h>
#define STACK_HERE() ((uintptr_t)_AddressOfReturnAddress())
#else
#define STACK_HERE() ((uintptr_t)__builtin_frame_address(0))
#endif

/* Asking for the frame's address would cost every recursive function a register. */
#if defined(__GNUC__) && defined(__x86_64__)
static inline int stack_is_below(uintptr_t limit) {
    uintptr_t here;
    __asm__ volatile("mov %%rsp, %0" : "=r"(here));
    return __builtin_expect(here < limit, 0);
}
#else
#define stack_is_below(limit) (STACK_HERE() < (limit))
#endif

/* What we take of a stack whose size we cannot find out. */
#define STACK_GUESS (16 * 1024)

/* How many bytes of the thread's stack are left, or 0 if we are not known to be on it. */
static uintptr_t stack_left(void) {
    uintptr_t here = STACK_HERE(), low = 0, high = 0;
#if defined(_WIN32)
    GetCurrentThreadStackLimits((PULONG_PTR)&low, (PULONG_PTR)&high);
#elif defined(__APPLE__)
    high = (uintptr_t)pthread_get_stackaddr_np(pthread_self());
    low = high - pthread_get_stacksize_np(pthread_self());
#elif defined(__linux__)
    /* For the main thread the answer comes from /proc, so it is asked for once. */
    static __thread void *base;
    static __thread size_t size;
    pthread_attr_t attributes;
    if (!size && !pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &base, &size);
        pthread_attr_destroy(&attributes);
    }
    low = (uintptr_t)base;
    high = low + size;
#endif
    /* A stack without a limit is said to reach down to the heap. */
    return here <= low || here > high ? 0 : Py_MIN(here - low, (uintptr_t)16 << 20);
}

/* Python 3.14 raises RecursionError so far before the end of the stack. */
#define PYTHON_MARGIN (PY_VERSION_HEX >= 0x030E0000 ? 32 * 1024 : 0)

/* The lowest address that this call may use: half of what is left is for the code that it calls. */
static uintptr_t stack_floor(void) {
    uintptr_t left = stack_left();
    uintptr_t usable = left > PYTHON_MARGIN ? left - PYTHON_MARGIN : 0;
    return STACK_HERE() - (left ? usable / 2 : STACK_GUESS);
}

/* From 3.14 on, Python checks the stack pointer against the bounds of the thread's own stack. */
#if defined(__GLIBC__) && PY_VERSION_HEX < 0x030E0000 && !defined(NATIVE_NO_SEGMENTS)
#include <sys/mman.h>
#include <ucontext.h>

/* The upper half is for us. Pages take memory only once they are touched. */
#define SEGMENT_SIZE ((size_t)16 << 20)
#define SEGMENT_GUARD ((size_t)64 << 10)

static void *segment_new(void) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK;
    void *segment = mmap(NULL, SEGMENT_SIZE, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (segment == MAP_FAILED) return NULL;
    mprotect(segment, SEGMENT_GUARD, PROT_NONE);
    return segment;
}

static void segment_free(void *segment) { munmap(segment, SEGMENT_SIZE); }

typedef struct {
    ucontext_t caller, callee;
    PyObject *function, *result;
} segment_task;

/* `makecontext` passes only ints. */
static void segment_main(unsigned high, unsigned low) {
    segment_task *task = (segment_task *)(uintptr_t)((uint64_t)high << 32 | low);
    task->result = PyObject_CallNoArgs(task->function);
}

static PyObject *segment_call(void *segment, PyObject *function) {
    /* The task is large, so it lives in the segment: the caller's stack may be nearly full. */
    segment_task *task = (segment_task *)((char *)segment + SEGMENT_SIZE) - 1;
    uint64_t address = (uintptr_t)task;
    task->function = function;
    if (getcontext(&task->callee)) return PyErr_SetFromErrno(PyExc_OSError);
    task->callee.uc_stack.ss_sp = segment;
    task->callee.uc_stack.ss_size = SEGMENT_SIZE - sizeof(segment_task);
    task->callee.uc_link = &task->caller;
    makecontext(&task->callee, (void (*)(void))segment_main, 2, (unsigned)(address >> 32),
                (unsigned)address);
    if (swapcontext(&task->caller, &task->callee)) return PyErr_SetFromErrno(PyExc_OSError);
    return task->result;
}
#else
#define SEGMENT_SIZE 0
#define segment_new() NULL
#define segment_free(segment) ((void)0)
#define segment_call(segment, function) NULL
#endif
