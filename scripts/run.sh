#!/usr/bin/env bash
# Sets up, builds, and runs quadopt with the given flags, or on a sample.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

QUADOPT_PROGRAMS=quadopt "$root/scripts/build.sh"
(($# > 0)) || set -- --graph "$root/data/room.yaml"
exec "$root/build/bin/quadopt" "$@"
