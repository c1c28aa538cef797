;; sqrt(bolts) * gauge * width. It traps unless bolts is whole and gauge is 1, 1.5 or 2.
;; Build with: wat2wasm joint.wat
(module
  (func (export "strength") (param $bolts f64) (param $gauge f64) (param $width f64) (result f64)
    (if (f64.ne (local.get $bolts) (f64.nearest (local.get $bolts))) (then unreachable))
    (if (i32.and
          (f64.ne (local.get $gauge) (f64.const 1))
          (i32.and (f64.ne (local.get $gauge) (f64.const 1.5)) (f64.ne (local.get $gauge) (f64.const 2))))
      (then unreachable))
    (f64.mul (f64.sqrt (local.get $bolts)) (f64.mul (local.get $gauge) (local.get $width)))))
