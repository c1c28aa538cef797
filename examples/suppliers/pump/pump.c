// The pump maker's agent: the electrical power, in W, to move a flow in L/s against a pressure in kPa.
// The efficiency is a parabola in the flow, with its peak at the design flow.
#include "../../../wasmagents/c/ateam.h"

ATEAM_DESCRIBE({"name": "pump", "inputs": ["flow", "pressure"], "outputs": ["power"]})

static const double design_flow = 1.2, best_efficiency = 0.7;

int ateam_value(const double *x, int n, double *out, int m) {
    double flow = x[0], pressure = x[1], q = flow / design_flow;
    if (q <= 0 || q >= 2) return 1; // off the pump's curve
    out[0] = flow * pressure / (best_efficiency * q * (2 - q));
    return 0;
}

int ateam_gradient(const double *x, int n, double *slope, int m) {
    double pressure = x[1], q = x[0] / design_flow;
    if (q <= 0 || q >= 2) return 1;
    slope[0] = pressure / (best_efficiency * (2 - q) * (2 - q));
    slope[1] = design_flow / (best_efficiency * (2 - q));
    return 0;
}
