/* The search of shapes.py for patches that are translates. Optional: without it NumPy does the same. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A larger patch is left in the order that it came in. It is rare, and ranks cost the square of its size. */
enum { LARGEST = 512, LANES = 8 };

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FOR_THIS_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_THIS_PROCESSOR
#endif

typedef struct {
    const double (*nodes)[2];
    const int32_t *centres, *starts; /* of the patches */
    int32_t *members, *places, *shape, *shape_starts;
    double *dx, *dy;
    Py_ssize_t patches;
} Job;

/* How many of the keys are below each. For so few, counting without a branch is quicker than sorting. */
static inline __attribute__((always_inline)) void rank(int32_t *keys, int n, int32_t *ranks) {
    int padded = (n + LANES - 1) / LANES * LANES;
    for (int j = n; j < padded; j++) keys[j] = 0;
    for (int j = 0; j < padded; j += LANES) {
        typedef int32_t Lanes __attribute__((vector_size(LANES * sizeof(int32_t)), aligned(sizeof(int32_t))));
        Lanes these = *(Lanes *)(keys + j), below = {0};
        for (int k = 0; k < n; k++) below -= keys[k] < these;
        *(Lanes *)(ranks + j) = below;
    }
}

/* An offset's height along a direction in which no two nodes are level, rounded so that translates agree. */
static inline int32_t height(double dx, double dy) {
    float along = 0.8137 * dx + 0.5813 * dy;
    int32_t bits;
    memcpy(&bits, &along, sizeof bits);
    return bits & -LARGEST;
}

/* `recent` holds, for each value of a hash, 1 + the last shape that had it. Returns the number of shapes. */
FOR_THIS_PROCESSOR static int32_t search(const Job *job, int32_t *recent, uint32_t slots) {
    int32_t shapes = 0, used = job->shape_starts[0] = 0;
    for (Py_ssize_t i = 0; i < job->patches; i++) {
        int32_t *members = job->members + job->starts[i], *places = job->places + job->starts[i];
        int n = job->starts[i + 1] - job->starts[i];
        const double *centre = job->nodes[job->centres[i]];
        double *dx = job->dx + used, *dy = job->dy + used;
        int32_t found = -1;
        if (n > LARGEST)
            for (int j = 0; j < n; j++) {
                dx[j] = job->nodes[members[j]][0] - centre[0], dy[j] = job->nodes[members[j]][1] - centre[1];
                places[j] = used + j;
            }
        else {
            int32_t numbers[LARGEST], heights[LARGEST], by_number[LARGEST], by_height[LARGEST];
            double x[LARGEST], y[LARGEST];
            uint64_t hash = 0;
            for (int j = 0; j < n; j++) {
                numbers[j] = members[j];
                x[j] = job->nodes[members[j]][0] - centre[0], y[j] = job->nodes[members[j]][1] - centre[1];
            }
            for (int j = 0; j < n; j++) {
                uint32_t level = height(x[j], y[j]);
                hash += (uint64_t)level * level, heights[j] = level | j;
            }
            rank(numbers, n, by_number), rank(heights, n, by_height);
            for (int j = 0; j < n; j++) dx[by_height[j]] = x[j], dy[by_height[j]] = y[j];

            int32_t *slot = recent + (hash * 0x9E3779B97F4A7C15u >> 32) % slots;
            int32_t first = *slot ? job->shape_starts[*slot - 1] : 0;
            int differs = !*slot || job->shape_starts[*slot] - first != n;
            if (!differs) {
                double reach = Py_MAX(fabs(centre[0]), fabs(centre[1])) + fabs(dx[0]) + fabs(dy[0]);
                double rounding = 4 * DBL_EPSILON * reach;
                for (int j = 0; j < n; j++)
                    differs |= (fabs(dx[j] - job->dx[first + j]) > rounding) | (fabs(dy[j] - job->dy[first + j]) > rounding);
            }
            if (differs) first = used, *slot = shapes + 1;
            else found = *slot - 1;
            for (int j = 0; j < n; j++) members[by_number[j]] = numbers[j], places[by_number[j]] = first + by_height[j];
        }
        if (found < 0) found = shapes++, job->shape_starts[shapes] = used += n;
        job->shape[i] = found;
    }
    return shapes;
}

static PyObject *distinct(PyObject *module, PyObject *arguments) {
    Py_buffer nodes, centres, starts, members, places, shape, shape_starts, dx, dy;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*w*w*w*w*w*", &nodes, &centres, &starts, &members, &places, &shape,
                          &shape_starts, &dx, &dy))
        return NULL;
    Job job = {nodes.buf, centres.buf, starts.buf, members.buf, places.buf, shape.buf, shape_starts.buf, dx.buf, dy.buf,
               centres.len / sizeof(int32_t)};
    uint32_t slots = 4 * job.patches + 1;
    int32_t *recent = NULL, shapes = 0;
    if (starts.len != centres.len + 4 || shape.len != centres.len || shape_starts.len != starts.len ||
        members.len != 4 * (Py_ssize_t)job.starts[job.patches] || places.len != members.len ||
        dx.len != 2 * members.len || dy.len != dx.len)
        PyErr_SetString(PyExc_ValueError, "The patches' arrays do not match, or their indices are not 32-bit.");
    else if (!(recent = calloc(slots, sizeof *recent)))
        PyErr_NoMemory();
    else {
        Py_BEGIN_ALLOW_THREADS
        shapes = search(&job, recent, slots);
        Py_END_ALLOW_THREADS
    }
    free(recent);
    Py_buffer *buffers[] = {&nodes, &centres, &starts, &members, &places, &shape, &shape_starts, &dx, &dy};
    for (int k = 0; k < 9; k++) PyBuffer_Release(buffers[k]);
    return PyErr_Occurred() ? NULL : PyLong_FromLong(shapes);
}

static PyMethodDef methods[] = {{"distinct", distinct, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_shapes", NULL, 0, methods};

PyMODINIT_FUNC PyInit__shapes(void) { return PyModuleDef_Init(&definition); }
