# Programs that mpirun starts, and the suite that starts them.
if WITH_MPI
check_PROGRAMS += %D%/guarantees
%C%_guarantees_CPPFLAGS = $(libcluster_la_CPPFLAGS)
%C%_guarantees_LDADD = $(outcrop_mpi_LDADD)
%C%_guarantees_SOURCES = %D%/guarantees.c

BENCHMARKS += bench/cluster/inserts
bench_cluster_inserts_CPPFLAGS = $(libcluster_la_CPPFLAGS)
bench_cluster_inserts_LDADD = $(outcrop_mpi_LDADD)
bench_cluster_inserts_SOURCES = bench/cluster/inserts.c

SUITES += check-cluster
check-cluster: all %D%/guarantees
	$(SUITE) cluster $(PYTEST) $(srcdir)/%D%
endif
