#!/usr/bin/env bash
# Makes sure of the outside tools that a make target needs, and installs those that are missing.
#
#   scripts/setup.sh run     Verilator, a C++ compiler and make
#   scripts/setup.sh test    those, and Yosys, Z3, Icarus Verilog, tshark, tclsh and ShellCheck
#   scripts/setup.sh lint    ShellCheck and golangci-lint, which goes into build/bin
#   scripts/setup.sh dist    GNU tar and dpkg-deb
#   scripts/setup.sh shells  zsh and fish, for one test of `make regress`
#   scripts/setup.sh slurm   Slurm, for another
#
# Prints nothing if all are there. Exits 2, naming the cure, if one cannot be had.
# Keep to bash 3.2, which macOS ships: under `set -u` it cannot expand an empty array.
set -euo pipefail

readonly linter_version=2.15.0
readonly linter_package=github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$linter_version

here=.
[[ $0 != */* ]] || here=${0%/*}
project_bin=$(CDPATH='' cd -- "$here/.." && pwd)/build/bin
readonly project_bin

# The oldest Verilator that pcsq takes is the first that has been tried.
while read -r program _ verilator_oldest _; do
  [[ $program != verilator ]] || break
done <"$here/../internal/tool/tried.txt"
readonly verilator_oldest

say() { printf 'setup: %s\n' "$*" >&2; }

on_path() { command -v "$1" >/dev/null; }

runs() { "$1" --version >/dev/null 2>&1; }

# Prints nothing if there is no Verilator that runs.
verilator_version() {
  local pattern='Verilator ([0-9]+\.[0-9]{3})'
  if [[ $(verilator --version 2>/dev/null) =~ $pattern ]]; then
    echo "${BASH_REMATCH[1]}"
  fi
}

is_our_linter() {
  local version
  version=$("$1" version --short 2>/dev/null) && [[ ${version#v} == "$linter_version" ]]
}

have() {
  local version
  case $1 in
    verilator)
      version=$(verilator_version)
      [[ -n $version ]] && ((10#${version/./} >= 10#${verilator_oldest/./}))
      ;;
    # The makefiles of apt's Verilator call g++ by name. Without its developer tools, macOS has a
    # c++ and a make that only offer to install them, so being on PATH proves nothing.
    c++) runs g++ || { [[ $manager != apt ]] && runs c++; } ;;
    make) runs make ;;
    gtar) on_path gtar || [[ $(tar --version 2>/dev/null) == *GNU* ]] ;;
    golangci-lint) is_our_linter golangci-lint || is_our_linter "$project_bin/golangci-lint" ;;
    slurm*) on_path "$1" || [[ -x /usr/sbin/$1 ]] ;;
    *) on_path "$1" ;;
  esac
}

# Prints nothing for a tool that this machine's package manager does not provide.
package_of() {
  case $manager:$1 in
    *:golangci-lint | brew:c++ | brew:make | brew:slurm* | brew:sbatch) ;;
    apt:sbatch) echo slurm-client ;;
    *:yosys-*) echo yosys ;;
    *:dpkg-deb) echo dpkg ;;
    brew:gtar) echo gnu-tar ;;
    *:gtar) echo tar ;;
    apt:c++) echo g++ ;;
    apt:tclsh) echo tcl ;;
    brew:tclsh) echo tcl-tk ;;
    brew:iverilog) echo icarus-verilog ;;
    brew:tshark) echo wireshark ;;
    *) echo "$1" ;;
  esac
}

# Sets `missing` to those of `tools` that are not usable, and `packages` to what provides them.
survey() {
  local tool package
  missing=()
  packages=()
  for tool in "${tools[@]}"; do
    have "$tool" && continue
    missing+=("$tool")
    package=$(package_of "$tool")
    if [[ -n $package && " ${packages[*]-} " != *" $package "* ]]; then
      packages+=("$package")
    fi
  done
}

install_with_apt() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get) how=apt-get
  if [[ $(id -u) != 0 ]]; then
    if ! on_path sudo; then
      say "apt-get needs root, and there is no sudo"
      return
    fi
    apt=(sudo "${apt[@]}")
    how="sudo apt-get"
  fi
  say "installing with $how: ${packages[*]}"
  # One unreachable source fails the update, though the others may have all that is needed.
  "${apt[@]}" update -q </dev/null || say "apt-get update failed; trying the package lists at hand"
  "${apt[@]}" install -q -y --no-install-recommends "${packages[@]}" </dev/null ||
    say "apt-get install failed"
}

install_with_brew() {
  say "installing with Homebrew: ${packages[*]}"
  brew install "${packages[@]}" </dev/null || say "brew install failed"
}

install_linter() {
  say "installing with go, into $project_bin: golangci-lint v$linter_version"
  GOBIN=$project_bin go install "$linter_package" || say "go install failed"
}

# Says what is wrong with a tool, and how to get it.
explain() {
  local problem="$1 is missing" cure package version
  package=$(package_of "$1")
  case $manager in
    apt) cure="as root, run: apt-get update && apt-get install $package" ;;
    brew) cure="run: brew install $package" ;;
    *) cure="install $package with this system's package manager and put it on PATH" ;;
  esac
  case $1 in
    verilator)
      problem="Verilator $verilator_oldest or later is missing"
      version=$(verilator_version)
      if [[ -n $version ]]; then
        problem+=" ($(command -v verilator) is $version)"
        cure="build a newer one (https://verilator.org/guide/latest/install.html)"
        cure+=" and put it first on PATH"
      fi
      ;;
    c++ | make)
      [[ $1 == make ]] || problem="a C++ compiler is missing"
      if [[ $manager != apt ]]; then
        cure="on macOS, run: xcode-select --install; elsewhere, install the system's g++ and make"
      fi
      ;;
    golangci-lint)
      problem="golangci-lint v$linter_version is missing"
      cure="with Go on PATH, run: GOBIN=$(printf %q "$project_bin") go install $linter_package"
      ;;
  esac
  say "$problem; $cure"
}

case $#:${1-} in
  1:run) tools=(verilator c++ make) ;;
  1:test) tools=(verilator c++ make yosys yosys-abc yosys-smtbmc z3 iverilog tshark tclsh shellcheck) ;;
  1:dist) tools=(gtar dpkg-deb) ;;
  1:shells) tools=(zsh fish) ;;
  1:slurm) tools=(slurmctld slurmd sbatch) ;;
  1:lint) tools=(shellcheck golangci-lint) ;;
  *)
    say "usage: scripts/setup.sh run|test|lint|dist|shells|slurm"
    exit 2
    ;;
esac

manager=none
if on_path apt-get; then
  manager=apt
elif on_path brew; then
  manager=brew
fi

survey
((${#missing[@]} > 0)) || exit 0

if ((${#packages[@]} > 0)); then
  case $manager in
    apt) install_with_apt ;;
    brew) install_with_brew ;;
    *) say "neither apt-get nor Homebrew is here to install with" ;;
  esac
fi
if [[ " ${missing[*]} " == *" golangci-lint "* ]] && on_path go; then
  install_linter
fi

# An installer's exit status proves nothing: its Verilator may be too old, or hidden by another.
hash -r
survey
((${#missing[@]} > 0)) || exit 0
for tool in "${missing[@]}"; do
  explain "$tool"
done
exit 2
