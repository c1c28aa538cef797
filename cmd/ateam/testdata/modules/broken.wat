;; Tries to clear the terminal through standard error, then traps.
;; Build with: wat2wasm broken.wat
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (memory (export "memory") 1)
  (global $free (mut i32) (i32.const 1024))
  (data (i32.const 16) "{\"name\": \"broken\", \"inputs\": [\"x\", \"y\"], \"outputs\": [\"excess\"]}\00")
  (func (export "ateam_abi") (result i32) (i32.const 1))
  (func (export "ateam_describe") (result i32) (i32.const 16))
  (func (export "ateam_alloc") (param $bytes i32) (result i32)
    (global.get $free)
    (global.set $free (i32.add (global.get $free) (i32.and (i32.add (local.get $bytes) (i32.const 7)) (i32.const -8)))))
  (data (i32.const 128) "\90\00\00\00\0e\00\00\00")
  (data (i32.const 144) "\1b[2Jno licence")
  (func (export "ateam_value") (param i32 i32 i32 i32) (result i32)
    (drop (call $write (i32.const 2) (i32.const 128) (i32.const 1) (i32.const 136)))
    unreachable))
