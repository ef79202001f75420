/* The normal equations of fit.py, on four patches at a time. Optional: without it NumPy does the same. */

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum { LANES = 4, MAX_DEGREE = 6, MAX_TERMS = (MAX_DEGREE + 1) * (MAX_DEGREE + 2) / 2 };

/* One number for each of four patches. Arithmetic on it is written as on one. */
typedef double real __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));
typedef real Square[MAX_TERMS][MAX_TERMS];

#define EACH_LANE(p) for (int p = 0; p < LANES; p++)
#define INLINE static inline __attribute__((always_inline))
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FOR_THIS_PROCESSOR __attribute__((target_clones("fma", "default")))
#else
#define FOR_THIS_PROCESSOR
#endif

typedef struct {
    const int32_t *starts;
    const double *dx, *dy; /* (entries,) */
    double *weights;       /* (count, entries) */
    double *traces;        /* (patches,) */
    Py_ssize_t patches, entries;
    int degree, count;
    double power;
} Job;

/* xx, xy, yy, x and y: the place among the monomials, the order, and the factorial. */
static const struct { int term, order, factorial; } WANTED[] = {{3, 2, 2}, {4, 2, 1}, {5, 2, 2}, {1, 1, 1}, {2, 1, 1}};
static const real ZERO = {0};

/* Where the monomial of this total degree, with this power of y, stands in 1, x, y, x², ... */
INLINE int term(int total, int of_y) { return total * (total + 1) / 2 + of_y; }

INLINE real root(real square) {
    EACH_LANE(p) square[p] = sqrt(square[p]);
    return square;
}

INLINE real larger(real a, real b) {
    EACH_LANE(p) a[p] = a[p] > b[p] ? a[p] : b[p];
    return a;
}

/* Four sums at once, since each addition has to wait for the one before. */
INLINE real dot(const real *a, const real *b, Py_ssize_t n) {
    real sums[4] = {ZERO, ZERO, ZERO, ZERO};
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4)
        for (int k = 0; k < 4; k++) sums[k] += a[j + k] * b[j + k];
    real rest = ZERO;
    for (; j < n; j++) rest += a[j] * b[j];
    return sums[0] + sums[1] + (sums[2] + sums[3]) + rest;
}

INLINE real emphasis(real distance, double power) {
    real base = distance + 0.01, product = ZERO + 1;
    if (power == (int)power)
        for (int k = 0; k < power; k++) product *= base;
    else
        EACH_LANE(p) product[p] = pow(base[p], power);
    return 1 / product;
}

/* The weighted monomials (terms, n), in coordinates divided by the radius, which is returned.
   A patch of fewer than n members repeats its last, with no weight. */
INLINE real design_matrix(const Job *job, const int32_t *start, const int32_t *size, Py_ssize_t n, real *x, real *y,
                          real *design) {
    real radius = ZERO;
    for (Py_ssize_t j = 0; j < n; j++) {
        real dx, dy;
        EACH_LANE(p) {
            Py_ssize_t entry = start[p] + Py_MIN(j, size[p] - 1);
            dx[p] = job->dx[entry], dy[p] = job->dy[entry];
        }
        x[j] = dx, y[j] = dy, design[j] = root(dx * dx + dy * dy);
        radius = larger(radius, design[j]);
    }
    real scale = 1 / radius;
    for (Py_ssize_t j = 0; j < n; j++) {
        real present;
        EACH_LANE(p) present[p] = j < size[p];
        x[j] *= scale, y[j] *= scale, design[j] = present * emphasis(design[j] * scale, job->power);
    }
    for (int total = 1; total <= job->degree; total++)
        for (int of_y = 0; of_y <= total; of_y++) {
            const real *lower = design + n * term(total - 1, of_y - (of_y == total)), *factor = of_y < total ? x : y;
            for (Py_ssize_t j = 0; j < n; j++) design[n * term(total, of_y) + j] = lower[j] * factor[j];
        }
    return radius;
}

/* Its lower half. An entry depends only on the product of its two monomials, so most are repeats. */
INLINE void gram_matrix(const real *design, Py_ssize_t n, int degree, Square gram) {
    real moments[2 * MAX_DEGREE + 1][2 * MAX_DEGREE + 1];
    for (int total = 0; total <= 2 * degree; total++)
        for (int of_y = 0; of_y <= total; of_y++) {
            const real *half = design + n * term(total / 2, of_y / 2);
            moments[total][of_y] = dot(half, design + n * term(total - total / 2, of_y - of_y / 2), n);
        }
    for (int total = 0; total <= degree; total++)
        for (int of_y = 0; of_y <= total; of_y++)
            for (int other = 0; other <= total; other++)
                for (int k = 0; k <= other; k++)
                    gram[term(total, of_y)][term(other, k)] = moments[total + other][of_y + k];
}

/* Z = C⁻¹ for C Cᵀ = gram, with Zᵀ in its upper half. Returns the trace of the inverse, which is ZᵀZ. */
INLINE real inverse_cholesky(Square gram, int m, Square z) {
    real row[MAX_TERMS], trace = ZERO;
    for (int k = 0; k < m; k++) {
        for (int i = 0; i < k; i++) row[i] = dot(z[i], gram[k], i + 1);
        z[k][k] = 1 / root(larger(gram[k][k] - dot(row, row, k), 1e-15 * gram[k][k] + 1e-30));
        for (int j = 0; j < k; j++) z[k][j] = z[j][k] = -z[k][k] * dot(row + j, z[j] + j, k - j);
        trace += dot(z[k], z[k], k + 1);
    }
    return trace;
}

/* row += defect ZᵀZ design */
INLINE void improve(real *restrict row, const real *defect, Square z, const real *design, int m, Py_ssize_t n) {
    real half[MAX_TERMS], whole[MAX_TERMS];
    for (int k = 0; k < m; k++) half[k] = dot(z[k], defect, k + 1);
    for (int k = 0; k < m; k++) whole[k] = dot(z[k] + k, half + k, m - k);
    Py_ssize_t j = 0;
    for (; j + 4 <= n; j += 4) {
        real sums[4] = {ZERO, ZERO, ZERO, ZERO};
        for (int k = 0; k < m; k++)
            for (int i = 0; i < 4; i++) sums[i] += whole[k] * design[n * k + j + i];
        for (int i = 0; i < 4; i++) row[j + i] += sums[i];
    }
    for (; j < n; j++) {
        real sum = ZERO;
        for (int k = 0; k < m; k++) sum += whole[k] * design[n * k + j];
        row[j] += sum;
    }
}

FOR_THIS_PROCESSOR static void fit_all(const Job *job, real *scratch) {
    int m = term(job->degree + 1, 0);
    for (Py_ssize_t first = 0; first < job->patches; first += LANES) {
        Py_ssize_t n = 0, patch[LANES];
        int32_t start[LANES], size[LANES];
        EACH_LANE(p) {
            patch[p] = Py_MIN(first + p, job->patches - 1);
            start[p] = job->starts[patch[p]], size[p] = job->starts[patch[p] + 1] - start[p];
            n = Py_MAX(n, size[p]);
        }
        real *x = scratch, *y = x + n, *row = y + n, *design = row + n;
        Square gram, z;
        real radius = design_matrix(job, start, size, n, x, y, design);
        gram_matrix(design, n, job->degree, gram);
        real trace = inverse_cholesky(gram, m, z);
        EACH_LANE(p) job->traces[patch[p]] = trace[p];
        for (int d = 0; d < job->count; d++) {
            real defect[MAX_TERMS];
            for (int k = 0; k < m; k++) defect[k] = ZERO + (double)(k == WANTED[d].term);
            for (Py_ssize_t j = 0; j < n; j++) row[j] = ZERO;
            improve(row, defect, z, design, m, n);
            for (int k = 0; k < m; k++) defect[k] -= dot(row, design + n * k, n);
            improve(row, defect, z, design, m, n);
            real scale = (double)WANTED[d].factorial / (WANTED[d].order == 2 ? radius * radius : radius);
            for (Py_ssize_t j = 0; j < n; j++) row[j] *= design[j] * scale;
            EACH_LANE(p) for (int j = 0; j < size[p]; j++) job->weights[d * job->entries + start[p] + j] = row[j][p];
        }
    }
}

static PyObject *fit(PyObject *module, PyObject *arguments) {
    Py_buffer starts, dx, dy, weights, traces;
    Job job;
    if (!PyArg_ParseTuple(arguments, "y*y*y*idiw*w*", &starts, &dx, &dy, &job.degree, &job.power, &job.count,
                          &weights, &traces))
        return NULL;
    job.starts = starts.buf, job.dx = dx.buf, job.dy = dy.buf, job.weights = weights.buf, job.traces = traces.buf;
    job.patches = starts.len / sizeof(int32_t) - 1, job.entries = dx.len / sizeof(double);
    Py_ssize_t largest = 0;
    for (Py_ssize_t i = 0; i < job.patches; i++) largest = Py_MAX(largest, job.starts[i + 1] - job.starts[i]);
    char *memory = NULL;
    if (job.degree < 2 || job.degree > MAX_DEGREE || job.count > 5 || traces.len != 2 * (starts.len - 4) ||
        job.starts[job.patches] != job.entries || dy.len != dx.len || weights.len != job.count * dx.len)
        PyErr_SetString(PyExc_ValueError, "The fit's degree is out of range, or its arrays do not match.");
    else if (!(memory = malloc(((MAX_TERMS + 3) * largest + 1) * sizeof(real))))
        PyErr_NoMemory();
    else {
        Py_BEGIN_ALLOW_THREADS
        fit_all(&job, (real *)(memory + -(uintptr_t)memory % sizeof(real)));
        Py_END_ALLOW_THREADS
    }
    free(memory);
    Py_buffer *buffers[] = {&starts, &dx, &dy, &weights, &traces};
    for (int k = 0; k < 5; k++) PyBuffer_Release(buffers[k]);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyMethodDef methods[] = {{"fit", fit, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_fit", NULL, 0, methods};

PyMODINIT_FUNC PyInit__fit(void) { return PyModuleDef_Init(&definition); }
