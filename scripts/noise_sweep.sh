#!/usr/bin/env bash
set -euo pipefail

name=${QUADOPT_COMMAND:-noise_sweep.sh}

usage() {
  cat <<END
$name: the simulation study of Zhen et al., with our default beside their methods

Example:
  $name
  $name --grid "L-H H-H" --seeds 100 --quadsim_flags "--form coefficients"

Flags:
  --out FOLDER           for runs.csv, table.md and the pictures (default sweep)
  --grid "O-I ..."       observation and initial noise, each L, M or H; a repeated entry gets
                         new seeds (default "L-L M-L H-L L-L L-M L-H")
  --methods "NAME ..."   of decomposed, full, regularized and default (default all four)
  --seeds N              worlds for each entry (default 10)
  --first_seed N         (default 1)
  --quadsim_flags FLAGS  more flags for quadsim, split at spaces
  --quadopt_flags FLAGS  more flags for quadopt, split at spaces
  --jobs N               at once on each machine (default one for each core)
  --sshloginfile FILE    machines for GNU parallel; each needs bash as its login shell, and our
                         programs in the same folder as here or on its PATH
  --no_pictures          needs no matplotlib
  --document FILE        also replace the tables between the sweep markers of a Markdown file

Run it again to resume. The exit status is 3 if a run failed; one that did not converge is a result.
END
}

refuse() {
  printf '%s: %s\nSee --help.\n' "$name" "$1" >&2
  exit 1
}

# Prints one line: the run, its exit status, a message, its report, its errors, and "end".
# It travels to other machines, so it needs nothing but our programs and the SWEEP_ variables.
# shellcheck disable=SC2317
sweep_job() {
  local noise=$1 method=$2 seed=$3 status=0 sim_flags solver_flags method_flags=() part
  PATH=$SWEEP_BIN:$PATH
  read -ra sim_flags <<<"$SWEEP_SIM_FLAGS"
  read -ra solver_flags <<<"$SWEEP_SOLVER_FLAGS"
  work=$(mktemp -d) || return
  trap 'rm -rf "$work"' EXIT
  printf '%s\n' "$SWEEP_PAPER_CONFIG" >"$work/paper.yaml"
  [[ $method == default ]] || method_flags=(--config "$work/paper.yaml" --param "$method")
  touch "$work/report" "$work/errors"
  quadsim --observation_noise "${noise%-*}" --initial_noise "${noise#*-}" --seed "$seed" \
    "${sim_flags[@]}" --out "$work/world.g2o" 2>"$work/message" &&
    quadopt --graph "$work/world.g2o" --out "$work/out.g2o" --report "$work/report" \
      "${method_flags[@]}" "${solver_flags[@]}" >"$work/message" 2>&1 || status=$?
  if ((status == 0 || status == 3)); then
    quadeval --truth "$work/world.truth.g2o" --estimate "$work/out.g2o" --format json \
      >"$work/errors" 2>"$work/message" || status=$?
  fi
  printf '%s\t' "$noise" "$method" "$seed" "$status"
  for part in message report errors; do
    part=$(<"$work/$part")
    printf '%s\t' "${part//[$'\t\r\n']/ }"
  done
  echo end
}

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
out=sweep grid="L-L M-L H-L L-L L-M L-H" methods="decomposed full regularized default"
seeds=10 first_seed=1 quadsim_flags="" quadopt_flags="" jobs="" sshloginfile="" document=""
pictures=true
while (($# > 0)); do
  [[ $1 == --*=* ]] && set -- "${1%%=*}" "${1#*=}" "${@:2}"
  case $1 in
    -h | --help) usage && exit ;;
    --no_pictures) pictures=false ;;
    --out | --grid | --methods | --seeds | --first_seed | --quadsim_flags | --quadopt_flags | \
      --jobs | --sshloginfile | --document)
      [[ -n ${2-} ]] || refuse "$1 needs a value"
      printf -v "${1#--}" %s "$2"
      shift
      ;;
    *) refuse "unknown flag '$1'" ;;
  esac
  shift
done

read -ra entries <<<"${grid//,/ }"
read -ra method_names <<<"${methods//,/ }"
for entry in "${entries[@]:-}"; do
  [[ $entry =~ ^[LMH]-[LMH]$ ]] || refuse "'$entry' is no grid entry; write one as L-H"
done
for method in "${method_names[@]:-}"; do
  [[ $method =~ ^(decomposed|full|regularized|default)$ ]] || refuse "unknown method '$method'"
done
[[ $seeds =~ ^[1-9][0-9]*$ && ${jobs:-1} =~ ^[1-9][0-9]*$ ]] ||
  refuse "--seeds and --jobs take a positive whole number"
[[ $first_seed =~ ^(0|[1-9][0-9]*)$ ]] || refuse "--first_seed takes a whole number"
[[ -z $sshloginfile || -r $sshloginfile ]] || refuse "cannot read $sshloginfile"
[[ $(parallel --version 2>/dev/null) == GNU* ]] || refuse "install GNU parallel"

SWEEP_BIN=${QUADOPT_BIN:-$scripts/../build/bin}
[[ $SWEEP_BIN == /* ]] || SWEEP_BIN=$PWD/$SWEEP_BIN
SWEEP_PAPER_CONFIG=$(<"$scripts/../config/paper.yaml")
export SWEEP_BIN SWEEP_PAPER_CONFIG SWEEP_SIM_FLAGS=$quadsim_flags SWEEP_SOLVER_FLAGS=$quadopt_flags
export -f sweep_job

# Finished runs are reused only with the same programs, flags, and files that the flags name.
inputs=()
for program in quadsim quadopt quadeval; do
  inputs+=("$(PATH=$SWEEP_BIN:$PATH command -v "$program")") ||
    refuse "$program was not found; build it, or set QUADOPT_BIN to its folder"
done
read -ra words <<<"$quadsim_flags $quadopt_flags"
for word in "${words[@]}"; do
  if [[ -f ${word#*=} ]]; then inputs+=("${word#*=}"); fi
done
checksum=$(cat -- "${inputs[@]}" - <<<"$quadsim_flags/$quadopt_flags/$SWEEP_PAPER_CONFIG" | cksum)
[[ $out == /* ]] || out=./$out
mkdir -p "$out/state"
plan=$out/state/plan.tsv results=$out/state/${checksum%% *}.tsv pending=$out/state/pending.tsv

declare -A repeats
for row in "${!entries[@]}"; do
  entry=${entries[row]}
  first=$((first_seed + seeds * ${repeats[$entry]:-0}))
  repeats[$entry]=$((${repeats[$entry]:-0} + 1))
  for method in "${method_names[@]}"; do
    for ((seed = first; seed < first + seeds; seed++)); do
      printf '%s\t%s\t%s\t%s\n' "$entry" "$method" "$seed" "$row"
    done
  done
done >"$plan"

# An interruption may have cut the last line short.
echo >>"$results"
python3 "$scripts/sweep_report.py" pending "$plan" "$results" >"$pending"
echo "$(wc -l <"$pending") of $(wc -l <"$plan") runs to do." >&2

parallel_flags=(--colsep '\t' --jobs "${jobs:-100%}" --joblog "$out/state/jobs.log")
[[ -t 2 ]] && parallel_flags+=(--bar)
if [[ -n $sshloginfile ]]; then
  parallel_flags+=(--sshloginfile "$sshloginfile" --controlmaster --retries 3)
  for variable in sweep_job "${!SWEEP_@}"; do parallel_flags+=(--env "$variable"); done
fi
trap 'echo "Interrupted. The same command resumes." >&2; exit 130' INT
# A job that is lost leaves no line, and the report counts it as failed.
PARALLEL_SHELL=$BASH parallel "${parallel_flags[@]}" sweep_job '{1}' '{2}' '{3}' \
  <"$pending" >>"$results" || true

status=0
python3 "$scripts/sweep_report.py" report "$plan" "$results" --out "$out" \
  --document="$document" --changed="$quadsim_flags$quadopt_flags" || status=$?
if $pictures; then
  QUADOPT_BIN=$(dirname "${inputs[1]}") python3 "$scripts/sweep_pictures.py" "$plan" "$results" \
    --out "$out" --quadsim_flags="$quadsim_flags" --quadopt_flags="$quadopt_flags" ||
    status=$((status > 0 ? status : 2))
fi
echo "The results are in $out." >&2
exit "$status"
