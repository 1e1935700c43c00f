#!/usr/bin/env bash
# Builds with AddressSanitizer and UndefinedBehaviorSanitizer in build/sanitize,
# and runs the tests. Arguments go to ctest. JOBS limits the parallel work.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

jobs="${JOBS:-$(nproc)}"
sanitizers=address,undefined,float-cast-overflow
# No NDEBUG, so that Eigen checks its sizes and indices.
cmake -S . -B build/sanitize -G Ninja -DCMAKE_BUILD_TYPE=Sanitize \
  -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_UNITY_BUILD=ON \
  -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
-fsanitize=$sanitizers -fno-sanitize-recover=all"
cmake --build build/sanitize --parallel "$jobs"

# The default status of 1 could pass for an expected refusal of flags.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
cd build/sanitize
ctest --output-on-failure --parallel "$jobs" "$@"
