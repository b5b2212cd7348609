# What earlier releases wrote and promised. A sanitized library has no types for abidiff to read.
if SANITIZED
RELEASED_TESTS = -k 'not abidiff'
endif

SUITES += check-released
check-released: all
	$(SUITE) released $(PYTEST) $(RELEASED_TESTS) $(srcdir)/%D%/test_released.py
