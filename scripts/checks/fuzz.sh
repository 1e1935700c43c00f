#!/usr/bin/env bash
# Fuzzes the readers side by side, with libFuzzer and sanitizers.
#   scripts/checks/fuzz.sh [SECONDS [READER...]]     default: 600 seconds, every reader
# Logs, corpora and failing inputs stay in build/fuzz/READER. JOBS limits the
# build's parallel work.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

seconds="${1:-600}"
readers=("${@:2}")
if [[ ${#readers[@]} -eq 0 ]]; then
  readers=(yaml plain text kernels config trajectory pcd ply kitti las xyz matrices png intrinsics
    cdr ros1 mcap sqlite e57 ptx pts control)
fi

sanitizers=fuzzer-no-link,address,undefined,float-cast-overflow
cmake -S . -B build/fuzz -G Ninja -DCMAKE_BUILD_TYPE=Sanitize \
  -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_UNITY_BUILD=ON -DQUADOPT_FUZZ=ON \
  -DQUADOPT_BUILD_QUADMAP=OFF -DQUADOPT_WITH_LAZ=OFF \
  -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
-fsanitize=$sanitizers -fno-sanitize-recover=all"
cmake --build build/fuzz --target fuzz_readers --parallel "${JOBS:-$(nproc)}"

pids=()
for reader in "${readers[@]}"; do
  folder="build/fuzz/$reader"
  mkdir -p "$folder/corpus"
  QUADOPT_FUZZ_READER="$reader" OPENBLAS_NUM_THREADS=1 \
    build/fuzz/tests/bin/fuzz_readers -max_total_time="$seconds" \
    -max_len=4096 -timeout=60 -rss_limit_mb=2048 -dict=tests/fuzz/words.dict \
    -artifact_prefix="$folder/" "$folder/corpus" "tests/fuzz/seeds/$reader" \
    >"$folder/log" 2>&1 &
  pids+=("$!")
done

status=0
for i in "${!readers[@]}"; do
  log="build/fuzz/${readers[i]}/log"
  if wait "${pids[i]}"; then
    echo "${readers[i]}: $(tail -n 1 "$log")"
  else
    echo "${readers[i]}: FAILED, see $log"
    status=1
  fi
done
exit "$status"
