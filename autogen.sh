#!/bin/sh
# Prepares a checkout for ./configure.
#
# Automake wants every file by name, so this script lists the tree in sources.am and nobody edits a
# build file to add a source, a test, an example or a page. It does nothing when the list is as it
# was, which makes it cheap enough to run before every build.
set -eu
cd "$(dirname "$0")"
export LC_ALL=C

library='base storage logs run psam vcore algorithms ingest dynamic output graph audit'
# These suites bring their own rules, in a Makefile.am fragment.
fragments='tests/cluster tests/faults tests/fuzz tests/interop tests/released'

# files PATTERN FOLDERS: the files under the folders that exist, without what tools leave there.
files() {
    for folder in $2; do
        [ ! -d "$folder" ] || find "$folder" -name '.?*' ! -path "$folder" -prune \
            -o -name __pycache__ -prune -o -name '*.egg-info' -prune \
            -o -type f -name "$1" ! -name '*~' ! -name '*.o' ! -name '*.l[oa]' -print
    done | sort
}

# variable NAME: an automake assignment of the lines on stdin.
variable() {
    printf '%s =' "$1"
    while read -r word; do
        printf ' \\\n\t%s' "$word"
    done
    printf '\n\n'
}

# programs NAME FOLDER: one program for each C file in the folder.
programs() {
    files '*.c' "$2" | sed 's/\.c$//' | variable "$1"
}

list_tree() {
    echo '## Written by autogen.sh from the files in the tree.'
    files '*.c' "$library" | variable LIBRARY_FILES
    files '*.c' tools/cli | variable CLI_FILES
    files '*.c' tools | grep -v -e '^tools/cli/' -e '^tools/main\.c$' | variable COMMAND_FILES
    files '*.c' cluster | grep -Ev '^cluster/(main|library)\.c$' | variable CLUSTER_FILES
    files '*.c' tests/support | variable TEST_SUPPORT_SOURCES
    files '*.c' tests | grep -Ev '^tests/(support|e2e|cluster|faults|fuzz|released)/' | variable UNIT_FILES
    files '*.h' include/outcrop | variable PUBLIC_HEADER_FILES
    files '*.[1-9]' man | variable MAN_FILES
    files '*' completion | variable COMPLETION_FILES
    files '*' python/outcrop | variable PYTHON_FILES
    programs EXAMPLES examples
    programs BENCHMARKS bench
    files '*' "$library tools cluster include examples bench python man completion docs tests
        scripts .ci" | variable TREE_FILES
    for folder in $fragments; do
        [ ! -f "$folder/Makefile.am" ] || echo "include \$(top_srcdir)/$folder/Makefile.am"
    done
}

listing=$(list_tree)
if [ -f configure ] && [ -f sources.am ] && [ "$listing" = "$(cat sources.am)" ]; then
    exit 0
fi
printf '%s\n' "$listing" >sources.am
mkdir -p build-aux/m4
# Without sources.am, the next call tries again.
autoreconf --install || { rm -f sources.am; exit 1; }
