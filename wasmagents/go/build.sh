#!/bin/sh
# Builds agent.wasm. Needs Go 1.24 or later, and nothing else.
set -eu
cd "$(dirname "$0")"
GOOS=wasip1 GOARCH=wasm GOWORK=off go build -buildmode=c-shared -buildvcs=false -trimpath -ldflags='-s -w' -o agent.wasm .
