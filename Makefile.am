# The whole build. The lists of files (NAME_FILES, EXAMPLES, BENCHMARKS) are in sources.am, which
# autogen.sh writes from the tree.

ACLOCAL_AMFLAGS = -I build-aux/m4

WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include $(DEPENDENCY_CFLAGS) $(CUNIT_CFLAGS)
AM_CFLAGS = -std=gnu11 -fvisibility=hidden $(OPENMP_CFLAGS) $(SANITIZER_CFLAGS) \
	$(WARNINGS) $(WERROR_CFLAGS)
# A library that is loaded and never called still counts against the memory budget.
AM_LDFLAGS = -Wl,--as-needed

# ---- The library

# Each source is compiled once, as position-independent code, into libinternal. Both installed
# libraries are made from it, and programs link it directly: they start faster, need no wrapper
# script in the build folder, and tests can reach the names that the shared library hides.
AM_LIBTOOLFLAGS = --tag=disable-static
noinst_LTLIBRARIES = libinternal.la
libinternal_la_SOURCES = $(LIBRARY_FILES)
libinternal_la_LIBADD = $(DEPENDENCY_LIBS)

lib_LTLIBRARIES = liboutcrop.la
liboutcrop_la_SOURCES =
liboutcrop_la_LIBADD = libinternal.la
liboutcrop_la_LIBTOOLFLAGS =
liboutcrop_la_LDFLAGS = $(INSTALLED_LDFLAGS)
INSTALLED_LDFLAGS = $(AM_LDFLAGS) -version-info $(LIBRARY_VERSION) -export-symbols-regex '^oc_'

# The command line is a library of its own, because it prints and liboutcrop never does.
noinst_LTLIBRARIES += libcli.la
libcli_la_SOURCES = $(CLI_FILES)

lib_LTLIBRARIES += liboutcrop-cli.la
liboutcrop_cli_la_SOURCES =
liboutcrop_cli_la_LIBADD = libcli.la liboutcrop.la
liboutcrop_cli_la_LIBTOOLFLAGS =
liboutcrop_cli_la_LDFLAGS = $(INSTALLED_LDFLAGS)

LDADD = libcli.la libinternal.la

include_HEADERS = include/outcrop.h
pkginclude_HEADERS = $(PUBLIC_HEADER_FILES)
pkgconfig_DATA = outcrop.pc

# ---- Programs

bin_PROGRAMS = outcrop
outcrop_SOURCES = tools/main.c $(COMMAND_FILES)
outcrop_LDFLAGS = $(AM_LDFLAGS) $(SANITIZER_LDFLAGS)
outcrop_LDADD = $(LDADD) $(RUNTIME_LIBS)

if WITH_MPI
noinst_LTLIBRARIES += libcluster.la
libcluster_la_SOURCES = $(CLUSTER_FILES)
libcluster_la_CPPFLAGS = $(AM_CPPFLAGS) $(MPI_CFLAGS)
libcluster_la_LIBADD = $(MPI_LIBS)

bin_PROGRAMS += outcrop-mpi
outcrop_mpi_SOURCES = cluster/main.c $(COMMAND_FILES)
outcrop_mpi_CPPFLAGS = $(libcluster_la_CPPFLAGS)
outcrop_mpi_LDADD = libcluster.la $(outcrop_LDADD)
MPI_COMMAND = $(abs_builddir)/outcrop-mpi

# A user's program links this in place of both other libraries. It holds all of them, since the
# cluster needs names that they hide, and its oc_main takes the place of the command line's.
noinst_LTLIBRARIES += libcli-mpi.la
libcli_mpi_la_SOURCES = $(CLI_FILES)
libcli_mpi_la_CPPFLAGS = $(AM_CPPFLAGS) -Doc_main=single_process_main

lib_LTLIBRARIES += liboutcrop-mpi.la
liboutcrop_mpi_la_SOURCES = cluster/library.c
liboutcrop_mpi_la_CPPFLAGS = $(libcluster_la_CPPFLAGS)
liboutcrop_mpi_la_LIBADD = libcluster.la libcli-mpi.la libinternal.la
liboutcrop_mpi_la_LIBTOOLFLAGS =
liboutcrop_mpi_la_LDFLAGS = $(INSTALLED_LDFLAGS)
pkgconfig_DATA += outcrop-mpi.pc
endif

check_PROGRAMS = $(EXAMPLES) $(BENCHMARKS)

.PHONY: bench-programs
bench-programs: $(bin_PROGRAMS) $(BENCHMARKS)

# ---- Manuals, completion and Python

man_MANS = $(MAN_FILES)

completiondir = $(datadir)/bash-completion/completions
completion_DATA = $(COMPLETION_FILES)

if WITH_PYTHON
pythonpackagedir = $(pythondir)/outcrop
pythonpackage_DATA = $(PYTHON_FILES)

# NetworkX finds its backends here.
pythoninfodir = $(pythondir)/outcrop-$(VERSION).dist-info
pythoninfo_DATA = python/entry_points.txt

# The link lets the package find its own library under any prefix, with no search path to set.
install-data-hook:
	ln -sfr $(DESTDIR)$(libdir)/liboutcrop.so $(DESTDIR)$(pythonpackagedir)/liboutcrop.so
	printf 'Metadata-Version: 2.1\nName: outcrop\nVersion: %s\n' $(VERSION) \
		>$(DESTDIR)$(pythoninfodir)/METADATA

uninstall-hook:
	rm -f $(DESTDIR)$(pythonpackagedir)/liboutcrop.so $(DESTDIR)$(pythoninfodir)/METADATA
endif

# ---- Tests

# A suite is a target listed in SUITES whose recipe is `$(SUITE) NAME COMMAND...`. Folders with
# rules of their own add theirs from a Makefile.am fragment.
SUITES = check-unit check-e2e
SUITE = @$(SUITE_ENVIRONMENT) $(srcdir)/scripts/suite
PYTEST_OPTIONS = -m pytest -q -rfEs -p no:cacheprovider
PYTEST = $(PYTHON) $(PYTEST_OPTIONS)

# Suites run side by side, so waiting threads must sleep instead of spinning.
SUITE_ENVIRONMENT = OUTCROP='$(abs_builddir)/outcrop' OUTCROP_MPI='$(MPI_COMMAND)' \
	OUTCROP_LIBRARY='$(abs_builddir)/.libs/liboutcrop.so' OUTCROP_BUILD='$(abs_builddir)' \
	OUTCROP_CFLAGS='$(SANITIZER_CFLAGS)' CC='$(CC)' OMP_WAIT_POLICY=passive \
	PYTHONPATH='$(abs_srcdir)/python' PYTHONDONTWRITEBYTECODE=1

if SANITIZED
# Python comes before ASan's runtime in the link order.
SUITE_ENVIRONMENT += OUTCROP_SANITIZED=1 UBSAN_OPTIONS=print_stacktrace=1 \
	ASAN_OPTIONS=verify_asan_link_order=0
# A sanitizer needs all the address space. The others are slow there, and reach no code that the
# rest do not: they compile copies of the algorithms, or count messages and reads on large graphs.
E2E_TESTS = -k 'not (address_space_leaves_room or a_copy_builds or delta_is_cheaper or \
	ten_more_rounds or locality_decides)'
else
# Every command that a test starts compares its resident size with its budget's count.
SUITE_ENVIRONMENT += OUTCROP_CHECK_MEMORY=1
endif

if HAVE_CUNIT
check_PROGRAMS += unit
unit_SOURCES = $(TEST_SUPPORT_SOURCES) $(UNIT_FILES)
unit_LDADD = $(LDADD) $(CUNIT_LIBS)

check-unit: unit
	$(SUITE) unit ./unit
else
check-unit:
	@echo 'The tests need CUnit: install libcunit1-dev and configure again.' >&2; exit 1
endif

check-e2e: all $(EXAMPLES) $(BENCHMARKS)
	$(SUITE) e2e $(PYTEST) $(E2E_TESTS) $(srcdir)/tests/e2e

check-local: $(check_PROGRAMS)
	@$(MAKE) $(AM_MAKEFLAGS) --no-print-directory --keep-going $(SUITES)

.PHONY: $(SUITES)

clean-local:
	rm -rf test-logs

# ---- Distribution

EXTRA_DIST = $(TREE_FILES) autogen.sh LICENSE .clang-format .clang-tidy .shellcheckrc setup.cfg \
	pyproject.toml
if WITH_MPI
AM_DISTCHECK_CONFIGURE_FLAGS = --with-mpi
endif

include $(top_srcdir)/sources.am
