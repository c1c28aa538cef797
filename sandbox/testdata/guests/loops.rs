//! Numerical loops, as plain functions, to compare metered code with bare code.
use std::collections::BTreeMap;

#[no_mangle]
pub extern "C" fn heat(x: f64) -> f64 {
    let mut now: Vec<f64> = (0..200).map(|i| (x * i as f64).sin()).collect();
    let mut next = now.clone();
    for _ in 0..200 {
        for (out, w) in next[1..].iter_mut().zip(now.windows(3)) {
            *out = w[1] + 0.2 * (w[0] - 2.0 * w[1] + w[2]);
        }
        std::mem::swap(&mut now, &mut next);
    }
    now[100]
}

#[no_mangle]
pub extern "C" fn collections(x: f64) -> f64 {
    let mut map: BTreeMap<String, f64> = BTreeMap::new();
    for i in 0..300 {
        *map.entry(format!("{:.2}", (x * i as f64).cos())).or_default() += i as f64;
    }
    map.iter().map(|(key, sum)| key.parse::<f64>().unwrap() * sum).sum()
}
