#!/bin/sh
# Rebuilds each .wasm here from its .wat. Needs wat2wasm, from wabt.
set -eu
cd "$(dirname "$0")"
for text in *.wat; do wat2wasm "$text"; done
