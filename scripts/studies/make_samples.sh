#!/usr/bin/env bash
# Writes the sample graphs in data/ again, each with its true trajectory.
set -euo pipefail

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.." && pwd)
PATH=${QUADOPT_BIN:-$root/build/bin}:$PATH

# sample FILE DESCRIPTION QUADSIM_FLAG...
sample() {
  local path=$root/data/$1
  quadsim --out "$path" --truth "${path%.*}.truth.tum" --decimals 4 "${@:3}"
  sed -i "1i # Simulated: $2" "$path"
}

sample room.yaml "a room's walls and floor, two pillars, a ball and a cone. The guess is dead reckoning." \
  --world building --poses 24 --landmarks 8 --floor --observations_per_pose 6 \
  --classes plane,plane,plane,plane,cylinder,cylinder,sphere,cone --min_size 0.3 --max_size 0.5 \
  --observation_noise 0.01,0.02,0.01 --slide 0.5 \
  --odometry --odometry_noise 0.04,0.08 --guess odometry
sample shapes.g2o "all ten classes of shape, in the text format." \
  --poses 12 --landmarks 10 --observations_per_pose 8 --observation_noise 0.01,0.03,0.01
sample coefficients.yaml "observations as bare coefficients, and no guess." \
  --poses 8 --landmarks 7 --form coefficients --guess none --observation_noise 0.01,0.03,0.01
sample outliers.yaml "20 of the 100 observations are garbage. Solve it with --robust gnc." \
  --poses 10 --wrong_share 0.2 --observation_noise 0.01,0.03,0.01
sample loops.g2o "a pose graph with loop closures and no landmark." \
  --world building --poses 80 --observations_per_pose 0 \
  --odometry --loop_closures 20 --guess odometry
