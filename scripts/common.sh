# shellcheck shell=bash
# What the scripts share: installing packages and building under build/. Source it from bash.
# Nothing here writes to stdout, which belongs to the command that a script goes on to run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cores=$(nproc)

say() {
    echo "${0##*/}: $*" >&2
}

fail() {
    say "$@"
    exit 1
}

# logged LOG COMMAND...: runs a command silently, and shows the end of its output if it fails.
logged() {
    local log=$1
    shift
    mkdir -p "${log%/*}"
    "$@" </dev/null >"$log" 2>&1 && return
    tail -n 60 "$log" >&2
    fail "'$*' failed; its whole output is in $log"
}

# missing_packages GROUP...: those of the groups in packages.txt that are not installed.
missing_packages() {
    local wanted installed
    wanted=$(awk -v groups=" $* " 'index(groups, " " $1 " ") { $1 = ""; print }' \
        "$root/scripts/packages.txt" | xargs -n 1 | sort -u)
    # shellcheck disable=SC2086 # One word for each package.
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null |
        sed -n 's/^installed //p' | sort -u) || true
    comm -23 <(echo "$wanted") <(echo "$installed")
}

apt_get() {
    local as_root=()
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || fail "sudo is missing: install those packages as root"
        as_root=(sudo)
    fi
    logged "$root/build/apt.log" "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -y -o DPkg::Lock::Timeout=120 "$@"
}

# install_packages GROUP...: installs what is missing. Without apt, configure names what it lacks.
install_packages() {
    command -v apt-get >/dev/null || return 0
    local absent=$root/build/absent-packages package packages=() missing optional
    mkdir -p "$root/build"
    touch "$absent"
    missing=$(missing_packages "$@" | grep -vxFf "$absent") || return 0
    optional=$(missing_packages features)

    say "installing ${missing//$'\n'/ }"
    apt_get update
    for package in $missing; do
        if grep -qxF "$package" <<<"$optional" && ! apt-cache show "$package" &>/dev/null; then
            say "this system has no $package, so its feature is left out"
            echo "$package" >>"$absent"
        else
            packages+=("$package")
        fi
    done
    apt_get install --no-install-recommends "${packages[@]}"
}

# python_environment NAME REQUIREMENTS: makes build/NAME, unless it has these pinned packages.
python_environment() {
    local folder=$root/build/$1
    cmp -s "$2" "$folder/requirements.txt" && return
    say "installing Python packages in build/$1"
    logged "$folder.log" "${PYTHON:-/usr/bin/python3}" -m venv --clear "$folder"
    logged "$folder.log" "$folder/bin/pip" install --no-deps --requirement "$2"
    cp "$2" "$folder/requirements.txt"
}

# Brings the list of sources up to date, one caller at a time.
generate_build_files() {
    mkdir -p "$root/build"
    logged "$root/build/autogen.log" flock "$root/build" "$root/autogen.sh"
}

# configure_build NAME FLAG...: configures build/NAME, unless it already has these flags.
configure_build() {
    local folder=$root/build/$1
    shift
    generate_build_files
    if [ -f "$folder/Makefile" ] && [ "$(cat "$folder/flags" 2>/dev/null)" = "$*" ]; then
        return
    fi
    say "configuring ${folder#"$root"/}"
    # A relative path keeps the build working in a checkout whose own path has a space.
    # Libtool runs once for each file, and takes half as long under dash as under bash.
    logged "$folder/configure.log" env -C "$folder" CONFIG_SHELL=/bin/sh ../../configure "$@"
    echo "$*" >"$folder/flags"
}

# scripts/test configures the same folder with more in it, which serves as well.
configure_default_build() {
    if [ -f "$root/build/default/Makefile" ]; then
        generate_build_files
    else
        configure_build default
    fi
}

# make_in NAME TARGET...: builds silently in build/NAME.
make_in() {
    local folder=$root/build/$1
    shift
    make -C "$folder" -q "$@" &>/dev/null </dev/null && return
    say "building in ${folder#"$root"/}"
    logged "$folder/make.log" flock "$folder" make -C "$folder" -j "$cores" "$@"
}
