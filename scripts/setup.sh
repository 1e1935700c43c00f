#!/usr/bin/env bash
# Installs the Debian packages that are missing, with sudo if not root.
# Usage: scripts/setup.sh [build] [cgal] [laz] [python] [test] [lint]     (default: build)
set -euo pipefail

# Debian's Ceres would otherwise run on ATLAS, which is several times slower.
build=(g++ cmake ninja-build libceres-dev libsuitesparse-dev libopenblas-dev
  libeigen3-dev libgoogle-glog-dev libgflags-dev libyaml-cpp-dev libfmt-dev
  nlohmann-json3-dev liblzf-dev libnanoflann-dev libbz2-dev liblz4-dev libzstd-dev
  libsqlite3-dev libpng-dev zlib1g-dev libpugixml-dev libboost-dev libjs-three)
# Ubuntu 22.04 has it under an older name.
if grep -qs VERSION_CODENAME=jammy /etc/os-release; then
  build+=(libgeographic-dev)
else
  build+=(libgeographiclib-dev)
fi
cgal=(libcgal-dev)
python=(pybind11-dev python3-dev python3-numpy)
test=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev parallel time
  python3 python3-matplotlib python3-numpy python3-yaml python3-ezdxf)
# Ubuntu's is only a stub for a snap. The page's tests are skipped without a browser.
grep -qsi ubuntu /etc/os-release || test+=(chromium)
lint=(clang-format clang-tidy shellcheck flake8 mypy eslint git)

# Debian 12 has no package of it.
install_laszip() {
  local prefix
  prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/build/laszip
  if [[ -e $prefix/lib/liblaszip.so ]]; then
    return
  elif [[ -n $(apt-cache show liblaszip-dev 2>/dev/null) ]]; then
    wanted+=(liblaszip-dev)
  elif command -v micromamba >/dev/null; then
    micromamba create --yes --quiet --no-deps --prefix "$prefix" --channel conda-forge laszip >&2
  else
    echo "LASzip comes from conda-forge on this system: install micromamba, and run this again." >&2
    exit 1
  fi
}

wanted=()
for group in "${@:-build}"; do
  case $group in
    build) wanted+=("${build[@]}") ;;
    cgal) wanted+=("${cgal[@]}") ;;
    laz) install_laszip ;;
    python) wanted+=("${python[@]}") ;;
    test) wanted+=("${test[@]}") ;;
    lint) wanted+=("${lint[@]}") ;;
    *) echo "usage: $0 [build] [cgal] [laz] [python] [test] [lint]" >&2; exit 1 ;;
  esac
done

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian; make sure that you have: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

echo "Installing ${missing[*]}" >&2
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
