/* Writing an algorithm: its description, its parameters, its memory and its answer.
 *
 * An algorithm is an oc_algorithm. The library gives it an oc_run, through which it reaches the
 * graph and leaves its answer; ids, sorting, output formats and statistics come from outside.
 * Unless a function says otherwise, call it from the thread that the algorithm was called on.
 */
#ifndef OUTCROP_RUN_H
#define OUTCROP_RUN_H

#include "atomic.h"
#include "edges.h"

OC_BEGIN_DECLS

typedef struct oc_run oc_run;

/* ---- Description ---- */

/* Vertices may also be given as @FILE, a table whose first column lists them. */
typedef enum oc_parameter_kind {
    OC_FLAG,
    OC_INTEGER,
    OC_REAL,
    OC_CHOICE,
    OC_TEXT,
    OC_ONE_VERTEX,    /* a user's id */
    OC_SOME_VERTICES, /* users' ids, separated by commas */
    OC_VERTEX_TABLE,  /* a file of users' ids, each with some numbers; see table.h */
    OC_SOME_REALS     /* 1 to OC_MAX_VALUES different numbers, separated by commas */
} oc_parameter_kind;

/* The option --NAME on the command line, and the keyword NAME in Python. */
typedef struct oc_parameter {
    const char *name;
    oc_parameter_kind kind;
    bool required;
    const char *fallback; /* the default, as a user would type it */
    double least, most;   /* the range of a number, unless both are 0 */
    const char *choices;  /* "auto|wbfs|delta"; for another kind, the value's name in --help */
    const char *help;
} oc_parameter;

/* Bytes of run memory: what an algorithm cannot do without, and what it could put to use (0 for
 * no more than that). What it leaves of the budget caches edges. A `least` of UINT64_MAX says that
 * these arguments are for the vertex program alone. */
typedef struct oc_need {
    uint64_t least, useful;
} oc_need;

typedef struct oc_algorithm {
    size_t size; /* sizeof(oc_algorithm) */
    const char *name;
    const char *summary;            /* one line */
    const char *example;            /* arguments after the graph, such as "--source 1" */
    const oc_parameter *parameters; /* ends with a NULL name; may be NULL */
    /* What `psam` will allocate, given the parameters and the graph's shape. It reads no edges,
     * and may be asked before required parameters are set. */
    oc_need (*need)(const oc_run *run);
    oc_status (*psam)(oc_run *run);  /* with state in memory; or NULL */
    oc_status (*vcore)(oc_run *run); /* as a vertex program, in any budget; or NULL */
    /* Checks the answer, failing with OC_ERROR_VERIFY; and the run memory that it takes beside the
     * answer. Either may be NULL. */
    oc_status (*verify)(oc_run *run);
    uint64_t (*verify_need)(const oc_run *run);
    /* The transfers that the author claims, such as "D (n + m/B)", for an audit to judge; or NULL.
     */
    const char *io_bound;
    /* `psam` mostly reads a small part of the graph, so the index is paged in, not loaded first. */
    bool local;
    /* The form that holds a slice of the state at a time (see slices.h), and what that will
     * allocate; or NULL. It is vcore's first choice, unless its need is UINT64_MAX. */
    oc_status (*sliced)(oc_run *run);
    oc_need (*sliced_need)(const oc_run *run);
    /* For a search, which reads at scattered places; else 0. If the cache proves so small that
     * `psam` reads this many bytes for each edge, and the user has not chosen, a round ends with a
     * failure and the next form starts afresh. `sliced` then gives way at 100. */
    uint32_t most_bytes_per_edge;
    /* What `psam` would like of oc_run_make_room in a later phase, beyond its need. The cache has
     * that memory until then, but threads beyond two leave it alone. May be NULL. */
    uint64_t (*later_need)(const oc_run *run);
} oc_algorithm;

/* ---- Parameters ----
 * Values were checked against the description before the algorithm started. One that is neither
 * given nor has a default reads as zero, "" or no vertices. */

OC_API bool oc_given(const oc_run *run, const char *name); /* also the value of a flag */
OC_API int64_t oc_integer(const oc_run *run, const char *name);
OC_API double oc_real(const oc_run *run, const char *name);
OC_API const char *oc_text(const oc_run *run, const char *name);
OC_API bool oc_chosen(const oc_run *run, const char *name, const char *choice);
OC_API oc_vertex oc_one_vertex(const oc_run *run, const char *name);
/* Always a sorted list without repeats. */
OC_API oc_vertices oc_some_vertices(const oc_run *run, const char *name);
/* Returns how many there are. They are in the order given, and last as long as the answer. */
OC_API unsigned oc_some_reals(const oc_run *run, const char *name, const double **reals);
OC_API uint64_t oc_seed(const oc_run *run);
/* The same throughout the algorithm. It is fewer than the context's where the budget would not
 * hold `need` for more, so `need` may be asked several times. */
OC_API unsigned oc_threads(const oc_run *run);

/* ---- The graph ---- */

OC_API uint32_t oc_vertex_count(const oc_run *run);
OC_API const oc_shape *oc_run_shape(const oc_run *run);

/* The edges as stored. The run owns this source and the next. */
OC_API oc_edges *oc_run_edges(oc_run *run);

/* The simple undirected graph under them: in-lists and out-lists merged, no loops, and of two
 * opposite arcs the lighter. Its buffers are provided for; it needs no room in `need`. */
OC_API oc_status oc_run_undirected(oc_run *run, oc_edges **edges);

/* The same merge of a directed graph, but loops stay, and an edge's weight is the number of arcs
 * behind it: 1 or 2, and 2 for a loop. The run owns it. It counts for oc_cursor_bytes a thread in
 * `need`, and fails with OC_ERROR_ARGUMENT for an undirected graph. */
OC_API oc_status oc_run_arc_counts(oc_run *run, oc_edges **edges);

/* A vertex's rank is its place in the order of users' ids. Break ties and draw random numbers by
 * rank, and the answer will not depend on how the graph was stored. Each of these arrays counts
 * for 4n bytes in `need`, and lasts as long as the algorithm. */
OC_API oc_status oc_run_ranks(oc_run *run, const uint32_t **rank_of_vertex);
OC_API oc_status oc_run_ranked(oc_run *run, const oc_vertex **vertex_of_rank);

/* Shows the ranks of all vertices a stretch at a time, from several threads, and so counts for
 * nothing in `need`. A stretch starts at a multiple of 64. */
typedef oc_status oc_rank_visitor(void *state, oc_vertex first, uint32_t count,
                                  const uint32_t *ranks);
OC_API oc_status oc_visit_ranks(oc_run *run, oc_rank_visitor *visit, void *state);

/* ---- Memory, threads, errors and progress ---- */

/* Zeroed memory, charged to the budget and released when the algorithm returns unless the answer
 * refers to it. `pointer` is the address of a pointer. Safe from any thread. */
OC_API oc_status oc_run_allocate(oc_run *run, void *pointer, uint64_t count, size_t size);
#define OC_NEW(run, pointer, count) oc_run_allocate(run, pointer, count, sizeof **(pointer))

/* Gives run memory back early. NULL is ignored. */
OC_API void oc_run_free(oc_run *run, void *memory);

/* Calls `release(object)` when the algorithm returns, last registered first, before run memory
 * goes; or at once, if registering fails. */
OC_API oc_status oc_run_defer(oc_run *run, void (*release)(void *object), void *object);

/* A cursor that is closed with the run. Each counts for oc_cursor_bytes in `need`. */
OC_API oc_status oc_run_cursor(oc_run *run, oc_edges *edges, oc_cursor **cursor);
OC_API uint64_t oc_cursor_bytes(const oc_run *run);

/* How much more the algorithm may allocate without taking from the cache. */
OC_API uint64_t oc_run_room(const oc_run *run);

/* Takes from the cache, for the rest of the run, until `wanted` bytes may be allocated or it has no
 * more to give. Returns how many may be, at most `wanted`. Call it between fetches. */
OC_API uint64_t oc_run_make_room(oc_run *run, uint64_t wanted);

/* The threads for a loop over the graph: at most oc_threads, and one if the graph is so small that
 * waking others would take longer than the loop. */
OC_API unsigned oc_loop_threads(const oc_run *run);

/* Shares the next loop among those; arguments are further OpenMP clauses. */
#define OC_PRAGMA(...) _Pragma(#__VA_ARGS__)
#define OC_PARALLEL_FOR(run, ...) OC_PRAGMA(omp parallel for num_threads(oc_loop_threads(run)) __VA_ARGS__)

/* Records a message and returns `status`. Safe from any thread. */
OC_API oc_status oc_run_fail(oc_run *run, oc_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The user's id of a vertex, for a message; valid until the eighth call after. Any thread. */
OC_API const char *oc_vertex_name(oc_run *run, oc_vertex vertex);

/* Ends a round: adds a line to the statistics, reports progress, and fails if the caller has
 * cancelled. It is cheap enough for a million rounds. oc_edge_map calls it itself. */
OC_API oc_status oc_end_round(oc_run *run, uint64_t active, uint64_t messages);

/* For a form that finds the graph unsuited to it: returns a failure, to be passed on, after which
 * the next form starts afresh. The form's checkpoint is discarded. There must be a next form. */
OC_API oc_status oc_run_give_way(oc_run *run);

/* Reports progress within a long round, and fails if the caller has cancelled. Any thread. */
OC_API oc_status oc_run_progress(oc_run *run, uint64_t done, uint64_t total);

/* ---- The answer ----
 * One of: columns with a value for each vertex, a table of rows, or a total. Figures for the
 * summary and the statistics go beside any of them. The names of figures, of the method and of a
 * table's columns must outlive the run. */

/* The most columns, of a table or beside the ids. */
#define OC_MAX_VALUES 32

typedef enum oc_type {
    OC_UINT8,
    OC_UINT32, /* UINT32_MAX is written as inf */
    OC_UINT64,
    OC_FLOAT,
    OC_DOUBLE,
    OC_VERTEX, /* an oc_vertex, written as the user's id; OC_NO_VERTEX is written as inf */
    OC_RANK,   /* a uint32_t rank, written as the user's id */
    OC_NODE    /* uint64_t: a vertex if below OC_INNER_NODE, else written as @(the excess) */
} oc_type;

#define OC_INNER_NODE ((uint64_t)1 << 32)

/* Adds a column: `values` is run memory indexed by vertex, which the answer keeps. */
OC_API oc_status oc_answer_column(oc_run *run, const char *name, oc_type type, void *values);

/* The same for whole numbers that are to be a column of OC_DOUBLE, with UINT32_MAX as infinity. It
 * takes no further memory, until a checker reads it back. */
OC_API oc_status oc_answer_widened_column(oc_run *run, const char *name, uint32_t *values);

/* Adds a column by copying `values` to scratch space, so that the array can serve for the next. */
OC_API oc_status oc_answer_spilled_column(oc_run *run, const char *name, oc_type type,
                                          const void *values);

/* Adds a column that is not in memory. `read` copies the values of `count` vertices from `first`
 * on, from one thread at a time. `release(state)` is called when the answer goes, or at once on
 * failure. */
OC_API oc_status oc_answer_paged_column(oc_run *run, const char *name, oc_type type,
                                        oc_status (*read)(void *state, oc_vertex first,
                                                          uint32_t count, void *values),
                                        void (*release)(void *state), void *state);

typedef struct oc_column {
    const char *name;
    oc_type type;
} oc_column;

/* A cell of a row: `real` for OC_FLOAT and OC_DOUBLE, `whole` for the other types. */
typedef union oc_cell {
    uint64_t whole;
    double real;
} oc_cell;

typedef enum oc_table_kind {
    OC_ROWS,  /* written in ascending order of their cells, vertices by rank */
    OC_EDGES, /* the same, after putting the smaller id first of the two that open each row */
    /* Rows are (start, number, step, vertex), and each walk is written as one line of ids. */
    OC_WALKS,
    /* The first column is each row's place in the order of output, and is not written. */
    OC_SEQUENCE
} oc_table_kind;

/* Makes the answer a table; one of walks has four columns. Rows spill to scratch space, so a table
 * of any length counts for oc_table_bytes in `need`. */
OC_API oc_status oc_answer_table(oc_run *run, oc_table_kind kind, const oc_column *columns,
                                 unsigned column_count);
OC_API uint64_t oc_table_bytes(const oc_run *run);

/* Adds a row, in any order. Safe from several threads, each with its own `worker`. */
OC_API oc_status oc_answer_row(oc_run *run, unsigned worker, const oc_cell *cells);

/* Makes the answer one number, which is also reported as a figure. */
OC_API void oc_answer_total(oc_run *run, const char *name, uint64_t total);

/* Names the method, in a word or two, for the summary and the statistics. */
OC_API void oc_report_method(oc_run *run, const char *method);

OC_API void oc_report_count(oc_run *run, const char *name, uint64_t value);
OC_API void oc_report_real(oc_run *run, const char *name, double value);

/* ---- Reading the answer back, in a checker ---- */

/* Column number `column`, indexed by vertex. A paged column is loaded into run memory.
 * `pointer` is the address of a pointer. */
OC_API oc_status oc_answered_column(oc_run *run, unsigned column, void *pointer);
OC_API oc_type oc_answered_type(const oc_run *run, unsigned column);

/* Calls `visit` on each row of the table in turn, as it was added but in no set order. */
OC_API oc_status oc_answered_rows(oc_run *run, oc_status (*visit)(void *state, const oc_cell *row),
                                  void *state);

/* A reported figure, or the total; zero if there is none of that name. */
OC_API uint64_t oc_reported_count(const oc_run *run, const char *name);
OC_API double oc_reported_real(const oc_run *run, const char *name);

OC_END_DECLS

#endif
