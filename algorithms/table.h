/* The table of built-in algorithms. Help text, the command line and the Python binding read it. */
#ifndef OC_ALGORITHMS_TABLE_H
#define OC_ALGORITHMS_TABLE_H

#include <outcrop.h>

/* A row for each, in the order of the help text. ROW(x) is `const oc_algorithm oc_x`. */
#define OC_ALGORITHMS(ROW) \
    ROW(bfs)               \
    ROW(sssp)              \
    ROW(path)              \
    ROW(widest_path)       \
    ROW(betweenness)       \
    ROW(spanner)           \
    ROW(frt)               \
    ROW(wcc)               \
    ROW(scc)               \
    ROW(ldd)               \
    ROW(spanning_forest)   \
    ROW(msf)               \
    ROW(biconnectivity)    \
    ROW(mis)               \
    ROW(matching)          \
    ROW(coloring)          \
    ROW(set_cover)         \
    ROW(kcore)             \
    ROW(densest)           \
    ROW(triangles)         \
    ROW(cliques)           \
    ROW(lcc)               \
    ROW(similar)           \
    ROW(pagerank)          \
    ROW(eigenvector)       \
    ROW(katz)              \
    ROW(hits)              \
    ROW(harmonic)          \
    ROW(closeness)         \
    ROW(cdlp)              \
    ROW(leiden)            \
    ROW(walks)

#define OC_DECLARE_ALGORITHM(name) extern const oc_algorithm oc_##name;
OC_ALGORITHMS(OC_DECLARE_ALGORITHM)

#endif
