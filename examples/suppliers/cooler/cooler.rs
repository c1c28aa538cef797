//! The cooler maker's agent: how hot the water must be, in °C, to shed a heat in kW through an area
//! in m², and the pressure in kPa that the flow loses. It uses the effectiveness-NTU method.
#[path = "../../../wasmagents/rust/ateam.rs"]
mod ateam;

ateam::agent! {
    name: "cooler",
    inputs: ["flow", "area", "heat"],
    outputs: ["temperature", "drop"],
    value: value,
}

const COLD_SIDE: f64 = 25.0; // °C
const WATER: f64 = 4.18; // kJ per litre and kelvin

fn value(x: &[f64], out: &mut [f64]) -> ateam::Result {
    let (flow, area, heat) = (x[0], x[1], x[2]);
    if flow <= 0.0 || area <= 0.0 {
        return Err(ateam::Undefined);
    }
    let capacity = WATER * flow;
    let transfer = 1.2 * flow.powf(0.6) * area;
    let effectiveness = 1.0 - (-transfer / capacity).exp();
    out[0] = COLD_SIDE + heat / (effectiveness * capacity);
    out[1] = 15.0 * area * flow.powf(1.8);
    Ok(())
}
