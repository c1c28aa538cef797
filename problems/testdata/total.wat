;; An agent with a gradient and no description: the sum of any number of inputs.
;; Build: wat2wasm total.wat
(module
  (memory (export "memory") 1)
  (global $free (mut i32) (i32.const 1024))
  (func (export "ateam_abi") (result i32) (i32.const 1))
  (func (export "ateam_alloc") (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free) (local.get $bytes))))
  (func (export "ateam_value") (param $x i32) (param $n i32) (param $out i32) (param $m i32) (result i32)
    (local $sum f64)
    (loop $next
      (local.set $sum (f64.add (local.get $sum) (f64.load (local.get $x))))
      (local.set $x (i32.add (local.get $x) (i32.const 8)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (f64.store (local.get $out) (local.get $sum))
    (i32.const 0))
  (func (export "ateam_gradient") (param $x i32) (param $n i32) (param $row i32) (param $m i32) (result i32)
    (loop $next
      (f64.store (local.get $row) (f64.const 1))
      (local.set $row (i32.add (local.get $row) (i32.const 8)))
      (br_if $next (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (i32.const 0)))
