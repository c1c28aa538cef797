// A supplier's model of electromagnetic interference. The team sees only the .wasm file.
//
// The motor and the converter are magnetic dipoles that lie along their own x axes. At distance r
// and angle t from its axis, a dipole of moment m has a field of strength m sqrt(1 + 3 cos^2 t) / r^3.
// The two are not in phase, so their squares add. Each output is the field at one part, in decibels
// above what that part tolerates. Lengths are in millimetres; the moments and limits are invented.
#include <math.h>

#include "ateam.h"

ATEAM_DESCRIBE({
    "name": "interference",
    "inputs": ["motor.x", "motor.y", "motor.angle", "converter.x", "converter.y", "converter.angle",
               "compass.x", "compass.y", "radio.x", "radio.y"],
    "outputs": ["compass", "radio"]
})

static double squared_field(const double *pose, double moment, const double *at) {
    const double core = 5; // the windings have a size, so the field is finite everywhere
    double x = at[0] - pose[0], y = at[1] - pose[1];
    double along = x * cos(pose[2]) + y * sin(pose[2]), r2 = x * x + y * y + core * core;
    return moment * moment * (1 + 3 * along * along / r2) / (r2 * r2 * r2);
}

int ateam_value(const double *x, int n, double *out, int m) {
    const double motor_moment = 4e5, converter_moment = 2e5, limits[] = {1, 2};
    if (n != 10 || m != 2) return 1;
    for (int k = 0; k < 2; k++) {
        const double *at = x + 6 + 2 * k;
        double sum = squared_field(x, motor_moment, at) + squared_field(x + 3, converter_moment, at);
        out[k] = 10 * log10(sum / (limits[k] * limits[k]));
    }
    return 0;
}
