#!/bin/sh
# Rebuilds sag.wasm from sag.c. Needs clang and lld, but no libc.
set -eu
cd "$(dirname "$0")"
"${CLANG:-clang}" --target=wasm32 -O2 -nostdlib -Wl,--no-entry -Wl,--strip-all sag.c -o "${1:-sag.wasm}"
