#!/usr/bin/env bash
# Sets up, builds, and runs quadmap with the given flags, or on a simulated room.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

QUADOPT_PROGRAMS=quadmap "$root/scripts/build.sh"
if (($# == 0)); then
  QUADOPT_PROGRAMS=quadsim "$root/scripts/build.sh"
  "$root/build/bin/quadsim" --scans demo
  set -- --scans demo/clouds --poses demo/odometry.tum --out demo/graph.yaml \
    --html demo/map.html --landmarks demo/map.csv --mesh demo/map.dxf
fi
exec "$root/build/bin/quadmap" "$@"
