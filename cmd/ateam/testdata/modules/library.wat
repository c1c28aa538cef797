;; A library that knows nothing of ateam.
;; Build with: wat2wasm library.wat
(module
  (func (export "area") (param f64 f64) (result f64) (f64.mul (local.get 0) (local.get 1)))
  (func (export "reset")))
