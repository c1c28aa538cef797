;; x^2 + y^2 - 2, with a gradient that is wrong along y.
;; Build with: wat2wasm wrong.wat
(module
  (memory (export "memory") 1)
  (global $free (mut i32) (i32.const 1024))
  (data (i32.const 16) "{\"name\": \"wrong\", \"inputs\": [\"x\", \"y\"], \"outputs\": [\"excess\"]}\00")
  (func (export "ateam_abi") (result i32) (i32.const 1))
  (func (export "ateam_describe") (result i32) (i32.const 16))
  (func (export "ateam_alloc") (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free) (i32.and (i32.add (local.get $bytes) (i32.const 7)) (i32.const -8)))))
  (func (export "ateam_value") (param $x i32) (param i32) (param $out i32) (param i32) (result i32)
    (f64.store (local.get $out)
      (f64.sub
        (f64.add
          (f64.mul (f64.load (local.get $x)) (f64.load (local.get $x)))
          (f64.mul (f64.load offset=8 (local.get $x)) (f64.load offset=8 (local.get $x))))
        (f64.const 2)))
    (i32.const 0))
  (func (export "ateam_gradient") (param $x i32) (param i32) (param $out i32) (param i32) (result i32)
    (f64.store (local.get $out) (f64.mul (f64.const 2) (f64.load (local.get $x))))
    (f64.store offset=8 (local.get $out) (f64.mul (f64.const 3) (f64.load offset=8 (local.get $x))))
    (i32.const 0)))
