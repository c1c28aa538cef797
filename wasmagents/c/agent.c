// An agent that says whether a can holds 330 ml. Lengths are in centimetres.
#include <math.h>

#include "ateam.h"

ATEAM_DESCRIBE({"name": "can", "inputs": ["radius", "height"], "outputs": ["shortfall"]})

// The constraint holds where the output is at most zero.
int ateam_value(const double *x, int n, double *out, int m) {
    double radius = x[0], height = x[1];
    if (radius < 0 || height < 0) return 1; // undefined here
    out[0] = 330 - M_PI * radius * radius * height;
    return 0;
}
