#!/usr/bin/env bash
# Installs what is missing, and builds the programs into build/bin.
# Usage: [QUADOPT_PROGRAMS="quadopt ..."] scripts/build.sh [CMAKE_OPTION...]     (default: all)
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

groups=(build)
if [[ $* == *QUADOPT_WITH_CGAL=ON* ]]; then groups+=(cgal); fi
if [[ $* == *QUADOPT_PYTHON=ON* ]]; then groups+=(python); fi
"$root/scripts/setup.sh" "${groups[@]}"
first=()
if [[ ! -f $root/build/CMakeCache.txt ]]; then
  # A unity build parses Eigen a few times instead of a hundred.
  first=(-DQUADOPT_BUILD_TESTS=OFF -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16)
  if command -v ninja >/dev/null; then first+=(-G Ninja); fi
fi
cmake -S "$root" -B "$root/build" --log-level=WARNING "${first[@]}" "$@" >&2
read -ra programs <<<"${QUADOPT_PROGRAMS:-all}"
cmake --build "$root/build" --parallel "$(nproc)" --target "${programs[@]}" >&2
