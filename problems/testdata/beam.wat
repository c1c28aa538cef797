;; An agent that describes itself: stress = load / width, sag = load - width.
;; Build: wat2wasm beam.wat
(module
  (memory (export "memory") 1)
  (data (i32.const 16) "{\"name\":\"beam\",\"inputs\":[\"width\",\"load\"],\"outputs\":[\"stress\",\"sag\"]}\00")
  (global $free (mut i32) (i32.const 1024))
  (func (export "ateam_abi") (result i32) (i32.const 1))
  (func (export "ateam_describe") (result i32) (i32.const 16))
  (func (export "ateam_alloc") (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free) (local.get $bytes))))
  (func (export "ateam_value") (param $x i32) (param $n i32) (param $out i32) (param $m i32) (result i32)
    (f64.store (local.get $out) (f64.div (f64.load offset=8 (local.get $x)) (f64.load (local.get $x))))
    (f64.store offset=8 (local.get $out) (f64.sub (f64.load offset=8 (local.get $x)) (f64.load (local.get $x))))
    (i32.const 0)))
