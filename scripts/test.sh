#!/usr/bin/env bash
# Sets up, builds, and runs all tests.
# Usage: scripts/test.sh [CMAKE_OPTION...]
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

"$root/scripts/setup.sh" build test
"$root/scripts/build.sh" -DQUADOPT_BUILD_TESTS=ON -DQUADOPT_PYTHON=ON "$@"
cd "$root/build"
ctest --parallel "$(nproc)" --output-on-failure --no-tests=error
