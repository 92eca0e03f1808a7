#!/usr/bin/env bash
# Runs pcsq on each set of outside tools in internal/tool/tried.txt, or on the sets named.
#
#   scripts/toolsets.sh [SET...]              every command that uses a tool, and then the Go tests
#   scripts/toolsets.sh --commands [SET...]   the commands only
#   scripts/toolsets.sh --short [SET...]      fewer commands, on a small design; CI runs this
#
# The first set is whatever is on PATH. The others come from conda-forge, through micromamba, and
# stay in $PCSQ_TOOLSETS (~/.cache/pcsq-toolsets). $PCSQ names a pcsq to use in place of a new build.
# Exit 0: all passed. Exit 1: a step failed; its log is in build/toolsets. Exit 2: it could not start.
# Keep to bash 3.2, which macOS ships.
# shellcheck disable=SC2317 # Most functions are called through step.
set -euo pipefail
CDPATH='' cd -- "$(dirname -- "$0")/.."

readonly table=internal/tool/tried.txt
readonly root=$PWD
readonly cache=${PCSQ_TOOLSETS:-${XDG_CACHE_HOME:-$HOME/.cache}/pcsq-toolsets}
readonly scenario=$root/scripts/testdata/toolsets.yaml
readonly small=(--rate 10G --cycle 1us --queues 4 --max-frame 1000)

refuse() {
  echo "toolsets: $*" >&2
  exit 2
}

# Prints "program package version" for each tool that a set has a version of.
tools_of() {
  awk -v set="$1" '
    /^#/ { next }
    $1 == "program" { for (i = 3; i <= NF; i++) if ($i == set) column = i; next }
    column && $column != "-" { print $1, $2, $column }' "$table"
}

# Whether the present set has its own version of a program. If not, an earlier set has tried it.
has() { [[ $'\n'$tools == *$'\n'"$1 "* ]]; }

# Puts the present set's tools first on PATH, and installs them if this is their first use.
use_conda_tools() {
  local packages folder
  read -r -a packages <<<"$(awk '$2 != "-" { printf "%s=%s ", $2, $3 }' <<<"$tools")"
  # The versions are in the folder's name, so a change in the table leads to a new folder.
  folder=$cache/$(IFS=_ && echo "${packages[*]//=/-}")
  if [[ ! -e $folder/complete ]]; then
    command -v micromamba >/dev/null ||
      refuse "the set $set needs micromamba; install it, or name the set ${all_sets[0]} alone"
    echo "installing ${packages[*]} into $folder"
    rm -rf -- "$folder" # An install was cut short.
    micromamba create -q -y -p "$folder" --override-channels -c conda-forge "${packages[@]}" </dev/null ||
      refuse "micromamba could not install the set $set"
    touch "$folder/complete"
  fi
  PATH=$folder/bin:$PATH
}

# Runs a command as a step with a name. A failure is recorded, and the other steps still run.
step() {
  local name=$1 began=$SECONDS status
  shift
  # Bash ignores -e inside anything whose status is tested, so the status is read afterwards.
  set +e
  (
    set -e
    "$@"
  ) >"$name.log" 2>&1 </dev/null
  status=$?
  set -e
  if ((status == 0)); then
    printf '%-8s %-18s ok, %d s\n' "$set" "$name" $((SECONDS - began))
  else
    printf '%-8s %-18s FAILED; the end of %s:\n' "$set" "$name" "$PWD/$name.log"
    tail -n 20 "$name.log" | sed 's/^/    /'
    echo "$name" >>failed
  fi
}

# Fails if a command prints anything. A newer Verilator's statistics, after "- ", do not count.
silent() {
  local output status=0
  output=$("$@" 2>&1) || status=$?
  if grep -v -e '^- ' -e '^$' <<<"$output" || ((status != 0)); then
    echo "from: $*"
    return 1
  fi
}

# Another copy of a tool, earlier on PATH or left by a bad install, would make the run worthless.
check_versions() {
  local program package version printed
  while read -r program package version; do
    [[ $package != - ]] || continue
    case $program in
      yosys | iverilog) printed=$("$program" -V) ;;
      cocotb) printed="cocotb $(cocotb-config --version)" ;;
      *) printed=$("$program" --version) ;;
    esac
    echo "${printed%%$'\n'*}"
    [[ $printed == *" $version"* ]] || { echo "$program is not version $version" && return 1; }
  done <<<"$tools"
}

# Lints the core and the subsystem of a generated folder, with each tool of the set.
lint() {
  local list top files
  cd "$1"
  for list in pcsq:pcsq_top pcsq_subsystem:pcsq_subsystem; do
    top=${list#*:}
    list=${list%:*}.f
    files=$(tr '\n' ' ' <"$list")
    silent verilator --lint-only -Wall --assert --top-module "$top" -f "$list"
    if has slang; then silent slang -q --top "$top" -f "$list"; fi
    if has iverilog; then silent iverilog -g2012 -s "$top" -o lint.vvp -f "$list"; fi
    if has yosys; then silent yosys -q -p "read_verilog -sv $files; hierarchy -check -top $top; proc; check -assert"; fi
  done
}

testbench() {
  local format
  cd "$1"
  silent verilator --lint-only -Wall --timing --top-module pcsq_tb -f pcsq.f tb/pcsq_tb.sv
  if has slang; then silent slang -q --top pcsq_tb -f pcsq.f tb/pcsq_tb.sv; fi
  if has iverilog; then
    silent iverilog -g2012 -s pcsq_tb -o tb.vvp -f pcsq.f tb/pcsq_tb.sv
    for format in vcd fst; do
      vvp tb.vvp "-$format" "+trace=tb.$format" | tee tb.txt
      grep -q PASS tb.txt
      "$pcsq" verify --rtl . --trace "tb.$format"
    done
  fi
}

# The example has its own trace checked. The set's Python, which comes first on PATH, has cocotb.
cocotb_example() {
  cd "$1"
  PCSQ=$pcsq python3 tb/cocotb/test_pcsq.py "$2"
}

generate() {
  "$pcsq" gen -o small "${small[@]}"
  "$pcsq" gen -o four "${small[@]}" --ports 4
  "$pcsq" gen -o default
}

# The capture comes from the simulator, so that no file from elsewhere is needed.
replay() {
  "$pcsq" sim --scenario "$scenario" --capture in.pcap --link 1,0
  "$pcsq" replay --rtl "$1" --in in.pcap --out out.pcap
}

go_tests() {
  cd "$root"
  go run ./tools/testrun -timeout 60m "$@"
}

verilator_steps() {
  if [[ $form == short ]]; then
    step verify-one-port "$pcsq" verify --rtl small --scenario overflow,drops,random --clocks 20000
    step replay replay small
    step testbench testbench small
    if has cocotb; then step cocotb cocotb_example small icarus; fi
    return
  fi
  step verify-one-port "$pcsq" verify --rtl default
  step verify-four-ports "$pcsq" verify --rtl four
  step replay replay default
  step sim "$pcsq" sim --scenario "$scenario" --rtl 0
  step testbench testbench default
  has cocotb || return 0
  step cocotb-icarus cocotb_example default icarus
  step cocotb-verilator cocotb_example four verilator
}

yosys_steps() {
  has yosys || return 0
  if [[ $form == short ]]; then
    step prove "$pcsq" prove --rtl small --proof sending-queue --proof axi-lite
  else
    step prove "$pcsq" prove --rtl default
  fi
  step smtbmc "$pcsq" prove --rtl small --engine smtbmc --proof sending-queue
  step synth "$pcsq" synth --rtl small
}

# Runs the present set in a folder of its own. It changes PATH, so call it in a subshell.
run_set() {
  local design
  tools=$(tools_of "$set")
  [[ $set == "${all_sets[0]}" ]] || use_conda_tools
  mkdir -p "build/toolsets/$set"
  cd "build/toolsets/$set"
  if [[ $set == "${all_sets[0]}" ]]; then
    "$pcsq" doctor
  else
    step versions check_versions
  fi
  step gen generate
  # Yosys keeps to one core, so its steps run beside the others.
  yosys_steps &
  for design in small four default; do
    [[ $form != short || $design != small ]] || continue
    step "lint-$design" lint "$design"
  done
  verilator_steps
  wait $!
  if [[ $form == all ]]; then
    step go-tests go_tests ./...
  else
    step lint-boards go_tests -count 1 -run Lint ./fpga_ku15p/board
  fi
}

form=all
case ${1-} in
  --short | --commands)
    form=${1#--}
    shift
    ;;
esac
read -r -a all_sets <<<"$(awk '$1 == "program" { $1 = $2 = ""; print }' "$table")"
(($# > 0)) || set -- "${all_sets[@]}"
for set; do
  [[ -n $(tools_of "$set") ]] ||
    refuse "there is no set $set; usage: scripts/toolsets.sh [--short|--commands] [SET...], with sets of: ${all_sets[*]}"
done

pcsq=${PCSQ:-$root/build/bin/pcsq}
[[ -n ${PCSQ-} ]] || go build -o "$pcsq" ./cmd/pcsq

status=0
for set; do
  rm -rf "build/toolsets/$set"
  (run_set)
  [[ ! -e build/toolsets/$set/failed ]] || status=1
done
if ((status == 0)); then
  echo "toolsets: every step passed on: $*"
else
  echo "toolsets: FAILED"
fi
exit "$status"
