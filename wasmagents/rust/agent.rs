//! An agent that says whether a can holds 330 ml. Lengths are in centimetres.
mod ateam;

ateam::agent! {
    name: "can",
    inputs: ["radius", "height"],
    outputs: ["shortfall"],
    value: value,
}

/// The constraint holds where the output is at most zero.
fn value(x: &[f64], out: &mut [f64]) -> ateam::Result {
    let (radius, height) = (x[0], x[1]);
    if radius < 0.0 || height < 0.0 {
        return Err(ateam::Undefined);
    }
    out[0] = 330.0 - std::f64::consts::PI * radius * radius * height;
    Ok(())
}
