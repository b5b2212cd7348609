# Unit tests in a program of their own, since the linker sends the library's calls to the system
# through tests/faults/inject.c.
if HAVE_CUNIT
check_PROGRAMS += %D%/faults
%C%_faults_SOURCES = $(TEST_SUPPORT_SOURCES) %D%/inject.c %D%/inject_ring.c %D%/jobs.c \
	%D%/test_failures.c %D%/test_machines.c %D%/test_kernels.c %D%/test_damage.c \
	%D%/test_dynamic.c
%C%_faults_LDADD = libinternal.la $(CUNIT_LIBS)
%C%_faults_LDFLAGS = -Wl,--wrap=calloc,--wrap=mmap,--wrap=open,--wrap=fcntl \
	-Wl,--wrap=read,--wrap=pread,--wrap=write,--wrap=pwrite,--wrap=ftruncate,--wrap=fsync \
	-Wl,--wrap=rename,--wrap=linkat,--wrap=io_uring_queue_init,--wrap=io_uring_submit_and_wait \
	-Wl,--wrap=io_uring_get_probe_ring,--wrap=sysconf

SUITES += check-faults
check-faults: %D%/faults
	$(SUITE) faults %D%/faults
endif
