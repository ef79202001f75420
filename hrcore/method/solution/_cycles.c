/* The inner loops of cycles.py. Optional: without them PyAMG and SciPy do the same. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>

/* A Gauss–Seidel sweep. In PyAMG's, each addition waits for the one before. */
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

typedef struct {
    int32_t *starts, *columns;
    double *entries;
} Matrix;

/* A sparse row in the making. `values` and `is_listed` are zero but at the first `count` of `columns`. */
typedef struct {
    double *values;
    int32_t *columns, *is_listed, count;
} Row;

static inline void add(Row *sum, double factor, Matrix matrix, int32_t row) {
    int32_t count = sum->count;
    for (int32_t j = matrix.starts[row], end = matrix.starts[row + 1]; j < end; j++) {
        int32_t column = sum->columns[count] = matrix.columns[j];
        count += 1 - sum->is_listed[column], sum->is_listed[column] = 1;
        sum->values[column] += factor * matrix.entries[j];
    }
    sum->count = count;
}

static inline double take(Row *sum, int32_t column) {
    double value = sum->values[column];
    sum->values[column] = sum->is_listed[column] = 0;
    return value;
}

/* down · matrix · up, a row at a time, where SciPy makes four passes. False if `room` entries are too few. */
static int multiply(const Matrix factors[3], Matrix product, Py_ssize_t rows, Py_ssize_t room, Row half, Row whole) {
    int32_t used = product.starts[0] = 0;
    for (Py_ssize_t i = 0; i < rows; i++) {
        half.count = whole.count = 0;
        for (int32_t j = factors[0].starts[i]; j < factors[0].starts[i + 1]; j++)
            add(&half, factors[0].entries[j], factors[1], factors[0].columns[j]);
        for (int32_t j = 0; j < half.count; j++) add(&whole, take(&half, half.columns[j]), factors[2], half.columns[j]);
        if (whole.count > room - used) return 0;
        for (int32_t j = 0; j < whole.count; j++) {
            product.columns[used] = whole.columns[j];
            used += (product.entries[used] = take(&whole, whole.columns[j])) != 0;
        }
        product.starts[i + 1] = used;
    }
    return 1;
}

/* The CSR arrays of the three factors, and then those to fill. */
static PyObject *galerkin(PyObject *module, PyObject *arguments) {
    Py_buffer b[12];
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*y*y*y*y*w*w*w*", b, b + 1, b + 2, b + 3, b + 4, b + 5, b + 6, b + 7,
                          b + 8, b + 9, b + 10, b + 11))
        return NULL;
    Matrix matrices[4];
    int match = b[0].len == b[9].len && b[3].len == b[6].len && b[0].len <= b[3].len, fits = 0;
    for (int k = 0; k < 4; k++) {
        matrices[k] = (Matrix){b[3 * k].buf, b[3 * k + 1].buf, b[3 * k + 2].buf};
        match &= 2 * b[3 * k + 1].len == b[3 * k + 2].len;
    }
    Py_ssize_t n = b[3].len / sizeof(int32_t), rows = b[0].len / sizeof(int32_t) - 1;
    double *values = calloc(2 * n, sizeof *values);
    int32_t *lists = calloc(4 * n, sizeof *lists);
    if (!match)
        PyErr_SetString(PyExc_ValueError, "The factors do not match, or their indices are not 32-bit.");
    else if (!values || !lists)
        PyErr_NoMemory();
    else {
        Row half = {values, lists, lists + n}, whole = {values + n, lists + 2 * n, lists + 3 * n};
        Py_BEGIN_ALLOW_THREADS
        fits = multiply(matrices, matrices[3], rows, Py_MIN(b[10].len / 4, INT32_MAX), half, whole);
        Py_END_ALLOW_THREADS
    }
    free(values), free(lists);
    for (int k = 0; k < 12; k++) PyBuffer_Release(b + k);
    return PyErr_Occurred() ? NULL : PyBool_FromLong(fits);
}

static PyMethodDef methods[] = {{"sweep", sweep, METH_VARARGS, NULL}, {"galerkin", galerkin, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_cycles", NULL, 0, methods};

PyMODINIT_FUNC PyInit__cycles(void) { return PyModuleDef_Init(&definition); }
