/* Calls whose arguments the tracer never reads. Those that may pass data between ranks are logged by name. */
#include "tracer.h"

/*
 * Every argument of these calls is an integer or a pointer, and none has more than 13. The calling conventions of Linux
 * pass each in a word of its own, so one signature serves for all: spare words are handed on and never read.
 */
typedef uintptr_t Word;
#define WORDS Word a, Word b, Word c, Word d, Word e, Word f, Word g, Word h, Word i, Word j, Word k, Word l, Word m
#define SAME_WORDS a, b, c, d, e, f, g, h, i, j, k, l, m

enum logged { NOTHING, ITS_NAME, A_WRITE };

static int forward(const char *name, enum logged logs, void *real, WORDS) {
  struct call call = {name, false, current};
  current = &call;
  if (logs == ITS_NAME) log_unmodelled("");
  if (logs == A_WRITE) log_write(a);
  int result = ((int (*)(WORDS))real)(SAME_WORDS);
  current = call.outer;
  return result;
}

#define ENTRY(symbol, name, logs)                                                     \
  EXPORT int any_##symbol(WORDS) __asm__(#symbol);                                    \
  int any_##symbol(WORDS) {                                                           \
    return forward(#name, logs, LOOKED_UP(library_symbol, "P" #name), SAME_WORDS);    \
  }
#define FORWARD(name, logs) ENTRY(name, name, logs) ENTRY(P##name, name, current ? NOTHING : logs)

#define UNMODELLED(name) FORWARD(MPI_##name, ITS_NAME)
#define EXTENSION(name) FORWARD(MPIX_##name, ITS_NAME)
/* The messages and files that the library uses to carry out such a call are not the program's. */
#define QUIET(name) FORWARD(MPI_##name, NOTHING)
/* Its first argument is the file. */
#define WRITE(name) FORWARD(MPI_##name, A_WRITE)

/* MPI 4 gives most calls a twin for large counts, and each collective a persistent form. */
#if MPI_VERSION >= 4
#define LARGE(how, name) how(name##_c)
#else
#define LARGE(how, name)
#endif
#if HAS_MPI_4_CALLS
#define NEW(name) UNMODELLED(name)
#else
#define NEW(name) EXTENSION(name)
#endif
#define PERSISTENT(name) NEW(name##_init) LARGE(UNMODELLED, name##_init)
#define ANY_SIZE(how, name) how(name) LARGE(how, name)

/* One-sided communication. Ranks that share a window's memory need no further call, so making one counts. */
#define ONE_SIDED(name) ANY_SIZE(UNMODELLED, name)
ONE_SIDED(Put) ONE_SIDED(Get) ONE_SIDED(Accumulate) ONE_SIDED(Get_accumulate)
ONE_SIDED(Rput) ONE_SIDED(Rget) ONE_SIDED(Raccumulate) ONE_SIDED(Rget_accumulate)
ONE_SIDED(Win_create) ONE_SIDED(Win_allocate) ONE_SIDED(Win_allocate_shared)
UNMODELLED(Win_create_dynamic) UNMODELLED(Fetch_and_op) UNMODELLED(Compare_and_swap) QUIET(Win_free)

/* Other jobs. */
UNMODELLED(Comm_spawn) UNMODELLED(Comm_spawn_multiple) UNMODELLED(Comm_connect) UNMODELLED(Comm_accept)
UNMODELLED(Comm_join)

#define NEIGHBOURS(name) ANY_SIZE(UNMODELLED, Neighbor_##name) ANY_SIZE(UNMODELLED, Ineighbor_##name) PERSISTENT(Neighbor_##name)
NEIGHBOURS(allgather) NEIGHBOURS(allgatherv) NEIGHBOURS(alltoall) NEIGHBOURS(alltoallv) NEIGHBOURS(alltoallw)

/* The other forms of the calls that are modelled. */
#define FORMS(blocking, nonblocking) LARGE(UNMODELLED, blocking) LARGE(UNMODELLED, nonblocking) PERSISTENT(blocking)
FORMS(Bcast, Ibcast) FORMS(Scatter, Iscatter) FORMS(Scatterv, Iscatterv) FORMS(Gather, Igather)
FORMS(Gatherv, Igatherv) FORMS(Reduce, Ireduce) FORMS(Allgather, Iallgather) FORMS(Allgatherv, Iallgatherv)
FORMS(Alltoall, Ialltoall) FORMS(Alltoallv, Ialltoallv) FORMS(Alltoallw, Ialltoallw) FORMS(Allreduce, Iallreduce)
FORMS(Reduce_scatter, Ireduce_scatter) FORMS(Reduce_scatter_block, Ireduce_scatter_block) FORMS(Scan, Iscan)
FORMS(Exscan, Iexscan)

#if MPI_VERSION >= 4
#define MODE(blocking, nonblocking) UNMODELLED(blocking##_c) UNMODELLED(nonblocking##_c) UNMODELLED(blocking##_init_c)
MODE(Send, Isend) MODE(Bsend, Ibsend) MODE(Ssend, Issend) MODE(Rsend, Irsend) MODE(Recv, Irecv)
UNMODELLED(Sendrecv_c) UNMODELLED(Sendrecv_replace_c) UNMODELLED(Mrecv_c) UNMODELLED(Imrecv_c)
UNMODELLED(Isendrecv_c) UNMODELLED(Isendrecv_replace_c)
#endif

NEW(Barrier_init) NEW(Isendrecv) NEW(Isendrecv_replace) NEW(Psend_init) NEW(Precv_init)
NEW(Comm_create_from_group) NEW(Intercomm_create_from_groups)

/* Recovery from failed ranks. */
EXTENSION(Comm_agree) EXTENSION(Comm_iagree) EXTENSION(Comm_shrink) EXTENSION(Comm_revoke)

/* Parallel files. */
#define ACCESS(how, way) ANY_SIZE(how, File_##way) ANY_SIZE(how, File_##way##_at) ANY_SIZE(how, File_##way##_all) \
  ANY_SIZE(how, File_##way##_at_all) ANY_SIZE(how, File_##way##_shared)
#define SPLIT(how, name) ANY_SIZE(how, name##_begin) QUIET(name##_end)
#define TRANSFER(how, way) ACCESS(how, way) ACCESS(how, i##way) ANY_SIZE(how, File_##way##_ordered) \
  SPLIT(how, File_##way##_all) SPLIT(how, File_##way##_at_all) SPLIT(how, File_##way##_ordered)
TRANSFER(QUIET, read) TRANSFER(WRITE, write)
QUIET(File_set_view) QUIET(File_set_size) QUIET(File_set_info) QUIET(File_set_atomicity) QUIET(File_preallocate)
QUIET(File_sync) QUIET(File_seek_shared) QUIET(File_get_position_shared) QUIET(File_delete)
