# The suite that needs other Python packages than the system's. scripts/test installs them.
INTEROP_INTERPRETER = $(abs_srcdir)/build/venv/bin/python

if SANITIZED
# These load SciPy after our library, in a process of their own, which gives it malloc's new and
# ASan's delete. The last only measures memory.
INTEROP_CHOICE = -k 'not suite_of_networkx and not openmp_runtimes and not round_trip'
endif

SUITES += check-interop
check-interop: all
	$(SUITE) interop sh -c 'test -x "$$0" && exec "$$0" "$$@"; \
		echo "SKIP all: scripts/test makes build/venv, with PyArrow and the like"' \
		'$(INTEROP_INTERPRETER)' $(PYTEST_OPTIONS) $(INTEROP_CHOICE) $(srcdir)/%D%
