#!/bin/sh
# Builds agent.wasm. Needs clang, lld and wasi-libc, or CLANG set to the clang of a wasi-sdk.
# On Debian: apt-get install clang lld wasi-libc libclang-rt-dev-wasm32
set -eu
cd "$(dirname "$0")"
"${CLANG:-clang}" --target=wasm32-wasi -O2 -mexec-model=reactor -Wl,--strip-all agent.c -o agent.wasm
