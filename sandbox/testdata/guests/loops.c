// Numerical loops, as plain functions, to compare metered code with bare code.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EXPORT(name) __attribute__((export_name(#name))) double name

EXPORT(matmul)(double x) {
    enum { N = 64 };
    static double a[N][N], b[N][N], c[N][N];
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) a[i][j] = x + i - j, b[i][j] = x * i + j;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            double sum = 0;
            for (int k = 0; k < N; k++) sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    return c[(int)fabs(x) % N][5];
}

EXPORT(nbody)(double x) {
    enum { N = 16 };
    double p[N][3], v[N][3] = {{0}};
    for (int i = 0; i < N; i++) p[i][0] = i + x, p[i][1] = i * i % 7, p[i][2] = i % 3;
    for (int step = 0; step < 100; step++) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < i; j++) {
                double d[3], r = 0.01;
                for (int k = 0; k < 3; k++) d[k] = p[i][k] - p[j][k], r += d[k] * d[k];
                r = 0.01 / (r * sqrt(r));
                for (int k = 0; k < 3; k++) v[i][k] -= d[k] * r, v[j][k] += d[k] * r;
            }
        for (int i = 0; i < N; i++)
            for (int k = 0; k < 3; k++) p[i][k] += 0.01 * v[i][k];
    }
    return p[0][0];
}

EXPORT(ode)(double x) {
    double y = x, speed = 0;
    for (int i = 0; i < 20000; i++) speed += 1e-3 * (-y - 0.1 * speed), y += 1e-3 * speed;
    return y;
}

EXPORT(series)(double x) {
    double sum = 0;
    for (int i = 1; i < 2000; i++) sum += exp(-i * 1e-3) * sin(x * i) + pow(i, 0.3);
    return sum;
}

// The shortest loop that does any work: the worst case for a meter.
EXPORT(sieve)(double x) {
    enum { N = 50000 };
    static char composite[N];
    memset(composite, 0, N);
    for (int i = 2; i < N; i++)
        if (!composite[i])
            for (int j = 2 * i; j < N; j += i) composite[j] = 1;
    return x + composite[(int)fabs(x * 1000) % N];
}

static int compare(const void *a, const void *b) {
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

EXPORT(sort)(double x) {
    enum { N = 1000 };
    double *values = malloc(N * sizeof *values);
    for (int i = 0; i < N; i++) values[i] = i * 7919 % 1009 * x;
    qsort(values, N, sizeof *values, compare);
    double median = values[N / 2];
    free(values);
    return median;
}

static double fib(int n, double x) { return n < 2 ? x : fib(n - 1, x) + fib(n - 2, x); }

EXPORT(recursion)(double x) { return fib(20, x); }
