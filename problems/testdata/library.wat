;; Plain functions that know nothing of the solver.
;; Build: wat2wasm library.wat
(module
  (func (export "product") (param f64 f64) (result f64) (f64.mul (local.get 0) (local.get 1)))
  (func (export "difference") (param f64 f64) (result f64) (f64.sub (local.get 0) (local.get 1)))
  (func (export "swap") (param f64 f64) (result f64 f64) (local.get 1) (local.get 0)))
