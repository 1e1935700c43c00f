#!/usr/bin/env bash
# Runs every linter, with warnings as errors. clang-tidy reads the compile
# commands of a build with tests: scripts/test.sh makes one.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

scripts/setup.sh lint
files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

files '*.cc' '*.h' | xargs -0 clang-format --dry-run --Werror
files '*.sh' '*.sh.in' .ci/run | xargs -0 shellcheck
# Debian's Python, which sees Debian's packages.
files '*.py' | xargs -0 /usr/bin/python3 -m flake8
find scripts -type f -name '*.py' -print0 | xargs -0 /usr/bin/python3 -m mypy --strict
files 'apps/*.py' 'apps/*.pyi' | xargs -0 /usr/bin/python3 -m mypy --strict
# A Node.js that is not Debian's must be told where Debian's modules are.
files '*.js' | NODE_PATH=/usr/share/nodejs xargs -0 eslint --format unix --max-warnings 0
# clang-tidy cannot use GCC's precompiled header.
mkdir -p build/lint
sed -E 's/ (-Winvalid-pch|-include [^ ]*cmake_pch\.hxx)//g' \
  build/compile_commands.json >build/lint/compile_commands.json
run-clang-tidy -p build/lint -j "$(nproc)" -quiet -extra-arg=-Wno-unknown-warning-option \
  '^(?!.*cmake_pch)' >build/clang-tidy.log 2>&1 || {
  grep -v -E '^(clang-tidy|[0-9]+ warnings? generated)' build/clang-tidy.log >&2
  exit 1
}
echo "The linters found nothing."
