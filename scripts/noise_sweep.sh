#!/usr/bin/env bash
set -euo pipefail

name=${QUADOPT_COMMAND:-noise_sweep.sh}

usage() {
  cat <<END
$name: the error at several levels of noise, on your own graph or on simulated worlds.
With no flags it is the study of Zhen et al., with our default beside their methods.

Example:
  $name --graph mine.g2o --noise "0.5 1 2 4" --methods "default robust.yaml"
  $name --grid "L-H H-H" --seeds 100 --quadsim_flags "--form coefficients"

Flags:
  --out FOLDER           for runs.csv, table.md and the pictures (default sweep)
  --graph FILE           draw this graph's measurements again, in place of simulated worlds
  --truth FILE           its true values, as a graph or a trajectory (default: its solution)
  --noise "K ..."        multiples of the measurements' noise (with --graph, default "0.5 1 2 4")
  --grid "O-I ..."       observation and initial noise, each L, M, H or a multiple of L; a repeated
                         entry gets new seeds (default "L-L M-L H-L L-L L-M L-H")
  --methods "NAME ..."   the columns: config files, LABEL=FILE, default for no flags, and the paper's
                         decomposed, full and regularized (default: with --graph only default, and
                         otherwise the last four)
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
  local noise=$1 key=$2 seed=$3 status=0 sim_flags solver_flags world=() part config
  PATH=$SWEEP_BIN:$PATH
  read -ra sim_flags <<<"$SWEEP_SIM_FLAGS"
  read -ra solver_flags <<<"$SWEEP_SOLVER_FLAGS"
  # A fifth argument names a folder to leave the graphs in.
  work=${5:-$(mktemp -d)} || return
  [[ -n ${5-} ]] || trap 'rm -rf "$work"' EXIT
  config=SWEEP_CONFIG_$4
  printf '%s\n' "${!config}" >"$work/config.yaml"
  touch "$work/report" "$work/errors"
  if [[ ${noise%-*} == [LMH] ]]; then
    world=(--observation_noise "${noise%-*}")
  else
    world=(--noise "${noise%-*}")
  fi
  if [[ -n $SWEEP_GRAPH ]]; then
    world+=(--graph "$SWEEP_GRAPH" --values "$SWEEP_VALUES" --rejected "$SWEEP_REJECTED")
  else
    world+=(--initial_noise "${noise#*-}")
  fi
  quadsim "${world[@]}" --seed "$seed" "${sim_flags[@]}" --out "$work/world.g2o" 2>"$work/message" &&
    quadopt --graph "$work/world.g2o" --out "$work/out.g2o" --report "$work/report" \
      --config "$work/config.yaml" "${solver_flags[@]}" >"$work/message" 2>&1 || status=$?
  if ((status == 0 || status == 3)); then
    quadeval --truth "$work/world.truth.g2o" --estimate "$work/out.g2o" --format json \
      >"$work/errors" 2>"$work/message" || status=$?
  fi
  printf '%s\t' "$noise" "$key" "$seed" "$status"
  for part in message report errors; do
    part=$(<"$work/$part")
    printf '%s\t' "${part//[$'\t\r\n']/ }"
  done
  echo end
}

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export PYTHONPATH=$scripts${PYTHONPATH:+:$PYTHONPATH}
out=sweep graph="" truth="" noise="" grid="" methods=""
seeds=10 first_seed=1 quadsim_flags="" quadopt_flags="" jobs="" sshloginfile="" document=""
pictures=true
while (($# > 0)); do
  [[ $1 == --*=* ]] && set -- "${1%%=*}" "${1#*=}" "${@:2}"
  case $1 in
    -h | --help) usage && exit ;;
    --no_pictures) pictures=false ;;
    --out | --grid | --methods | --seeds | --first_seed | --quadsim_flags | --quadopt_flags | \
      --jobs | --sshloginfile | --document | --graph | --truth | --noise)
      [[ -n ${2-} ]] || refuse "$1 needs a value"
      printf -v "${1#--}" %s "$2"
      shift
      ;;
    *) refuse "unknown flag '$1'" ;;
  esac
  shift
done

[[ -z $grid || -z $graph$noise ]] || refuse "--grid goes with neither --graph nor --noise"
[[ -z $truth || -n $graph ]] || refuse "--truth needs --graph"
changed=$quadsim_flags$quadopt_flags$graph$noise
if [[ -n $graph ]]; then : "${noise:=0.5 1 2 4}" "${methods:=default}"; fi
: "${grid:=L-L M-L H-L L-L L-M L-H}" "${methods:=decomposed full regularized default}"
number='[0-9]*\.?[0-9]+'
if [[ -n $noise ]]; then
  # Among blanks, a comma within a number is a decimal one.
  [[ $noise == *' '* && $noise =~ [0-9],[0-9] ]] && refuse "write --noise with decimal points"
  read -ra entries <<<"${noise//,/ }"
  for row in "${!entries[@]}"; do
    [[ ${entries[row]} =~ ^$number$ ]] || refuse "'${entries[row]}' is no multiple of the noise"
    [[ -n $graph ]] || entries[row]+=-L
  done
else
  read -ra entries <<<"${grid//,/ }"
  for entry in "${entries[@]}"; do
    [[ $entry =~ ^([LMH]|$number)-([LMH]|$number)$ ]] ||
      refuse "'$entry' is no grid entry; write one as L-H or 2.5-L"
  done
fi

# Each column has a label, the flags that it stands for, and those as a config for the jobs.
labels=() columns=()
read -ra method_names <<<"${methods//,/ }"
for method in "${method_names[@]}"; do
  label=${method%%=*} file=${method#*=}
  if [[ $method == default ]]; then
    flags="" config=""
  elif [[ $method =~ ^(decomposed|full|regularized)$ ]]; then
    flags="--config paper.yaml --param $method"
    config=$(grep -v '^param:' "$scripts/../config/paper.yaml" && echo "param: $method")
  elif [[ -n $label && -f $file && -r $file ]]; then
    flags="--config $file" config=$(<"$file")
  else
    refuse "unknown method '$method': it is no config file either"
  fi
  [[ " ${labels[*]} " != *" $label "* ]] || refuse "two methods are called '$label'"
  export "SWEEP_CONFIG_${#labels[@]}=$config"
  labels+=("$label") columns+=("$flags")
done
((${#entries[@]} > 0 && ${#labels[@]} > 0)) || refuse "there is nothing to run"
[[ $seeds =~ ^[1-9][0-9]*$ && ${jobs:-1} =~ ^[1-9][0-9]*$ ]] ||
  refuse "--seeds and --jobs take a positive whole number"
[[ $first_seed =~ ^(0|[1-9][0-9]*)$ ]] || refuse "--first_seed takes a whole number"
[[ -z $sshloginfile || -r $sshloginfile ]] || refuse "cannot read $sshloginfile"
[[ $(parallel --version 2>/dev/null) == GNU* ]] || refuse "install GNU parallel"

SWEEP_BIN=${QUADOPT_BIN:-$scripts/../build/bin}
[[ $SWEEP_BIN == /* ]] || SWEEP_BIN=$PWD/$SWEEP_BIN
export SWEEP_BIN SWEEP_SIM_FLAGS=$quadsim_flags SWEEP_SOLVER_FLAGS=$quadopt_flags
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
for file in "$graph" "$truth"; do
  [[ -z $file || (-f $file && -r $file) ]] || refuse "cannot read $file"
  [[ -z $file ]] || inputs+=("$file")
done
checksum=$(cat -- "${inputs[@]}" - <<<"$quadsim_flags/$quadopt_flags" | cksum)
[[ $out == /* ]] || out=./$out
mkdir -p "$out/state"
export SWEEP_GRAPH="" SWEEP_VALUES="" SWEEP_REJECTED=""
if [[ -n $graph ]]; then
  state=$(cd "$out/state" && pwd)
  SWEEP_GRAPH=$state/graph.yaml SWEEP_VALUES=$state/solution.yaml SWEEP_REJECTED=$state/report.json
  read -ra words <<<"$quadopt_flags"
  echo "Solving $graph with the first method." >&2
  printf '%s\n' "$SWEEP_CONFIG_0" >"$state/config.yaml"
  "${inputs[1]}" --graph "$graph" --config "$state/config.yaml" "${words[@]}" \
    --out "$SWEEP_VALUES" --report "$SWEEP_REJECTED" >&2 || exit 2
  "${inputs[1]}" --graph "$graph" --max_iterations 0 --out "$SWEEP_GRAPH" >/dev/null 2>&1 ||
    refuse "$graph cannot be read without flags; convert it with quadopt first"
  [[ -z $truth ]] || SWEEP_VALUES=$(realpath -- "$truth")
fi
plan=$out/state/plan.tsv results=$out/state/${checksum%% *}.tsv pending=$out/state/pending.tsv

declare -A repeats
for row in "${!entries[@]}"; do
  entry=${entries[row]}
  first=$((first_seed + seeds * ${repeats[$entry]:-0}))
  repeats[$entry]=$((${repeats[$entry]:-0} + 1))
  for column in "${!labels[@]}"; do
    # A run is reused only under the same config.
    config=SWEEP_CONFIG_$column
    key=$(cksum <<<"${!config}")
    for ((seed = first; seed < first + seeds; seed++)); do
      printf '%s\t' "$entry" "${key%% *}" "$seed" "$column" "$row" "${labels[column]}"
      printf '%s\n' "${columns[column]}"
    done
  done
done >"$plan"

# An interruption may have cut the last line short.
echo >>"$results"
python3 "$scripts/helpers/sweep_report.py" pending "$plan" "$results" >"$pending"
echo "$(wc -l <"$pending") of $(wc -l <"$plan") runs to do." >&2

parallel_flags=(--colsep '\t' --jobs "${jobs:-100%}" --joblog "$out/state/jobs.log")
[[ -t 2 ]] && parallel_flags+=(--bar)
if [[ -n $sshloginfile ]]; then
  parallel_flags+=(--sshloginfile "$sshloginfile" --controlmaster --retries 3)
  for variable in sweep_job "${!SWEEP_@}"; do parallel_flags+=(--env "$variable"); done
fi
trap 'echo "Interrupted. The same command resumes." >&2; exit 130' INT
# A job that is lost leaves no line, and the report counts it as failed.
PARALLEL_SHELL=$BASH parallel "${parallel_flags[@]}" sweep_job '{1}' '{2}' '{3}' '{4}' \
  <"$pending" >>"$results" || true

status=0
python3 "$scripts/helpers/sweep_report.py" report "$plan" "$results" --out "$out" \
  --document="$document" --changed="$changed" --quadopt_flags="$quadopt_flags" ||
  status=$?
if $pictures; then
  QUADOPT_BIN=$(dirname "${inputs[1]}") python3 "$scripts/helpers/sweep_pictures.py" "$plan" "$results" \
    --out "$out" || status=$((status > 0 ? status : 2))
fi
echo "The results are in $out." >&2
exit "$status"
