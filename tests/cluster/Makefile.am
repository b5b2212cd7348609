# Programs that mpirun starts, and the suite that starts them.
if WITH_MPI
check_PROGRAMS += %D%/guarantees
%C%_guarantees_CPPFLAGS = $(libcluster_la_CPPFLAGS)
%C%_guarantees_LDADD = $(outcrop_mpi_LDADD)
%C%_guarantees_SOURCES = %D%/guarantees.c

SUITES += check-cluster
check-cluster: all $(EXAMPLES) %D%/guarantees
	$(SUITE) cluster $(PYTEST) $(srcdir)/%D%
endif
