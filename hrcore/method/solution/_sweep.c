/* A Gauss–Seidel sweep. Optional: PyAMG's does the same, but each of its additions waits for the one before. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>

static void relax(const int32_t *starts, const int32_t *columns, const double *entries, double *x, const double *b,
                  const double *steps, Py_ssize_t rows) {
    for (Py_ssize_t i = 0; i < rows; i++) {
        if (steps[i] == 0) continue;
        double sums[4] = {0}, residual = b[i];
        Py_ssize_t j = starts[i], end = starts[i + 1];
        for (; j + 4 <= end; j += 4)
            for (int k = 0; k < 4; k++) sums[k] += entries[j + k] * x[columns[j + k]];
        for (; j < end; j++) residual -= entries[j] * x[columns[j]];
        x[i] += steps[i] * (residual - (sums[0] + sums[1] + (sums[2] + sums[3])));
    }
}

/* The arrays of a square CSR matrix; x and b; and for each row 1 over its diagonal, or 0 to leave it out. */
static PyObject *sweep(PyObject *module, PyObject *arguments) {
    Py_buffer starts, columns, entries, x, b, steps;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*y*y*", &starts, &columns, &entries, &x, &b, &steps)) return NULL;
    if (2 * starts.len != x.len + 8 || 2 * columns.len != entries.len || b.len != x.len || steps.len != x.len)
        PyErr_SetString(PyExc_ValueError, "The sweep's arrays do not match, or its indices are not 32-bit.");
    else {
        Py_BEGIN_ALLOW_THREADS
        relax(starts.buf, columns.buf, entries.buf, x.buf, b.buf, steps.buf, x.len / sizeof(double));
        Py_END_ALLOW_THREADS
    }
    Py_buffer *buffers[] = {&starts, &columns, &entries, &x, &b, &steps};
    for (int k = 0; k < 6; k++) PyBuffer_Release(buffers[k]);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyMethodDef methods[] = {{"sweep", sweep, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_sweep", NULL, 0, methods};

PyMODINIT_FUNC PyInit__sweep(void) { return PyModuleDef_Init(&definition); }
