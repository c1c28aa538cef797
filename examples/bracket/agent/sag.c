// The supplier's model of how far the tip of a steel box section sags under a load: bending, plus
// shear in the two webs (Timoshenko's beam). Lengths are in millimetres and forces in newtons.
#include "../../../wasmagents/c/ateam.h"

ATEAM_DESCRIBE({"name": "tube", "inputs": ["width", "height", "wall", "length", "load"], "outputs": ["sag"]})

enum { WIDTH, HEIGHT, WALL, LENGTH, LOAD };

static const double young = 210e3, rigidity = 81e3; // the moduli of steel, in N/mm²

typedef struct {
    double inner_width, inner_height, inertia;
    double bending, shear; // the two parts of the sag, for each newton
} Tube;

static double cube(double a) { return a * a * a; }

static Tube analyse(const double *x) {
    Tube t = {.inner_width = x[WIDTH] - 2 * x[WALL], .inner_height = x[HEIGHT] - 2 * x[WALL]};
    t.inertia = (x[WIDTH] * cube(x[HEIGHT]) - t.inner_width * cube(t.inner_height)) / 12;
    t.bending = cube(x[LENGTH]) / (3 * young * t.inertia);
    t.shear = x[LENGTH] / (rigidity * 2 * x[WALL] * x[HEIGHT]);
    return t;
}

int ateam_value(const double *x, int n, double *out, int m) {
    Tube t = analyse(x);
    if (t.inner_width < 0 || t.inner_height < 0) return 1; // no such tube
    out[0] = x[LOAD] * (t.bending + t.shear);
    return 0;
}

int ateam_gradient(const double *x, int n, double *slope, int m) {
    Tube t = analyse(x);
    if (t.inner_width < 0 || t.inner_height < 0) return 1;
    double by_inertia = -x[LOAD] * t.bending / t.inertia, shear = x[LOAD] * t.shear;
    double hole = t.inner_width * t.inner_height * t.inner_height;
    slope[WIDTH] = by_inertia * (cube(x[HEIGHT]) - cube(t.inner_height)) / 12;
    slope[HEIGHT] = by_inertia * (x[WIDTH] * x[HEIGHT] * x[HEIGHT] - hole) / 4 - shear / x[HEIGHT];
    slope[WALL] = by_inertia * (cube(t.inner_height) / 6 + hole / 2) - shear / x[WALL];
    slope[LENGTH] = x[LOAD] * (3 * t.bending + t.shear) / x[LENGTH];
    slope[LOAD] = t.bending + t.shear;
    return 0;
}
