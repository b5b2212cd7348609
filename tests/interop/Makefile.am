# The suite that needs other Python packages than the system's. scripts/test installs them.
INTEROP_INTERPRETER = $(abs_srcdir)/build/venv/bin/python

SUITES += check-interop
check-interop: all
	$(SUITE) interop sh -c 'test -x "$$0" && exec "$$0" "$$@"; \
		echo "SKIP all: scripts/test makes build/venv, with PyArrow and the like"' \
		'$(INTEROP_INTERPRETER)' $(PYTEST_OPTIONS) $(srcdir)/%D%
