/* Collective calls. Each rank logs whether it gives data to others, and whether it takes any from them. */
#include "tracer.h"

#include <stdatomic.h>

/* A callback may start a blocking collective within another. The inner one gets a number, to tell them apart. */
static atomic_int open_blocking;

long enter_nonblocking(MPI_Comm comm, const char *part) {
  long number = next_request();
  log_deed("enter comm=%s%s request=%ld", name_of(comm).text, part, number);
  return number;
}

long enter_blocking(MPI_Comm comm, const char *part) {
  if (open_blocking++ > 0) return enter_nonblocking(comm, part);
  log_deed("enter comm=%s%s", name_of(comm).text, part);
  return 0;
}

int leave_blocking(MPI_Comm comm, long number, int result) {
  if (number) log_deed("leave comm=%s request=%ld", name_of(comm).text, number);
  else log_deed("leave comm=%s", name_of(comm).text);
  open_blocking--;
  return checked(result);
}

int await_collective(MPI_Comm comm, long number, const MPI_Request *request, int result) {
  struct entry entry = {.comm = name_of(comm), .kind = COLLECTIVE, .number = number};
  if (result == MPI_SUCCESS) remember(REQUESTS, (uintptr_t)*request, entry);
  return checked(result);
}

static int rank_in(MPI_Comm comm) {
  int rank = 0;
  REAL(Comm_rank)(comm, &rank);
  return rank;
}

static int size_of(MPI_Comm comm) {
  int size = 0;
  REAL(Comm_size)(comm, &size);
  return size;
}

static bool has_data(int count, MPI_Datatype type) {
  int size = 0;
  if (count > 0) REAL(Type_size)(type, &size);
  return size != 0;
}

static bool any_data(MPI_Comm comm, const int counts[], MPI_Datatype type) {
  for (int i = 0, size = size_of(comm); i < size; i++)
    if (has_data(counts[i], type)) return true;
  return false;
}

/* A rank's part, as the log words it. The caller frees it. */
static char *part_of(const char *key, const char *value, bool gives, bool takes) {
  size_t size = strlen(key) + strlen(value) + sizeof " gives=yes takes=yes";
  char *text = allocate(size, 1);
  snprintf(text, size, "%s%s gives=%s takes=%s", key, value, gives ? "yes" : "no", takes ? "yes" : "no");
  return text;
}

static char *among_all(bool gives, bool takes) { return part_of("", "", gives, takes); }
static char *evenly(bool data) { return among_all(data, data); }

static char *rooted(int root, bool gives, bool takes) {
  char number[16];
  snprintf(number, sizeof number, "%d", root);
  return part_of(" root=", number, gives, takes);
}

/* Some arguments mean something only at the root, and others only elsewhere, so only one side is looked at. */
#define FROM_ROOT(at_root, elsewhere) \
  (rank_in(comm) == root ? rooted(root, at_root, false) : rooted(root, false, elsewhere))
#define TO_ROOT(at_root, elsewhere) \
  (rank_in(comm) == root ? rooted(root, false, at_root) : rooted(root, elsewhere, false))

/* `step` is 1 if each rank has a type of its own, and 0 if all have the first. The takers say who gave. */
static char *from_some(MPI_Comm comm, const int counts[], const MPI_Datatype types[], int step) {
  int size = size_of(comm), count = 0, *sources = allocate((size_t)size, sizeof(int));
  for (int i = 0; i < size; i++)
    if (has_data(counts[i], types[i * step])) sources[count++] = i;
  char *list = rank_list(sources, count), *text = part_of(count ? " from=" : "", list, true, count > 0);
  free(list);
  free(sources);
  return text;
}

static long enter(long (*how)(MPI_Comm, const char *), MPI_Comm comm, char *part) {
  long number = how(comm, part);
  free(part);
  return number;
}

static bool is_unmodelled(MPI_Comm comm) {
  if (!is_inter(comm)) return false;
  log_unmodelled("on an intercommunicator");
  return true;
}

#define COLLECTIVE(blocking, nonblocking, parameters, arguments, part)                    \
  WRAP(blocking, parameters, arguments) {                                                 \
    if (is_unmodelled(comm)) return real arguments;                                       \
    long number = enter(enter_blocking, comm, part);                                      \
    return leave_blocking(comm, number, real arguments);                                  \
  }                                                                                       \
  WRAP(nonblocking, (LIST parameters, MPI_Request *request), (LIST arguments, request)) { \
    if (is_unmodelled(comm)) return real(LIST arguments, request);                        \
    long number = enter(enter_nonblocking, comm, part);                                   \
    return await_collective(comm, number, request, real(LIST arguments, request));        \
  }

#define OUT const void *out, int out_count, MPI_Datatype out_type
#define IN void *in, int in_count, MPI_Datatype in_type
#define OUT_V const void *out, const int out_counts[], const int out_places[]
#define IN_V void *in, const int in_counts[], const int in_places[]
#define REDUCED const void *out, void *in, int count, MPI_Datatype type, MPI_Op op

COLLECTIVE(Barrier, Ibarrier, (MPI_Comm comm), (comm), evenly(true))

COLLECTIVE(Bcast, Ibcast, (void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm),
           (buffer, count, type, root, comm), FROM_ROOT(has_data(count, type), has_data(count, type)))

COLLECTIVE(Scatter, Iscatter, (OUT, IN, int root, MPI_Comm comm),
           (out, out_count, out_type, in, in_count, in_type, root, comm),
           FROM_ROOT(has_data(out_count, out_type), has_data(in_count, in_type)))

COLLECTIVE(Scatterv, Iscatterv, (OUT_V, MPI_Datatype out_type, IN, int root, MPI_Comm comm),
           (out, out_counts, out_places, out_type, in, in_count, in_type, root, comm),
           FROM_ROOT(any_data(comm, out_counts, out_type), has_data(in_count, in_type)))

COLLECTIVE(Gather, Igather, (OUT, IN, int root, MPI_Comm comm),
           (out, out_count, out_type, in, in_count, in_type, root, comm),
           TO_ROOT(has_data(in_count, in_type), has_data(out_count, out_type)))

COLLECTIVE(Gatherv, Igatherv, (OUT, IN_V, MPI_Datatype in_type, int root, MPI_Comm comm),
           (out, out_count, out_type, in, in_counts, in_places, in_type, root, comm),
           TO_ROOT(any_data(comm, in_counts, in_type), has_data(out_count, out_type)))

COLLECTIVE(Reduce, Ireduce, (REDUCED, int root, MPI_Comm comm), (out, in, count, type, op, root, comm),
           TO_ROOT(has_data(count, type), has_data(count, type)))

/* With MPI_IN_PLACE the counts of what goes out mean nothing, so these go by what comes in. */

COLLECTIVE(Allgather, Iallgather, (OUT, IN, MPI_Comm comm), (out, out_count, out_type, in, in_count, in_type, comm),
           evenly(has_data(in_count, in_type)))

COLLECTIVE(Allgatherv, Iallgatherv, (OUT, IN_V, MPI_Datatype in_type, MPI_Comm comm),
           (out, out_count, out_type, in, in_counts, in_places, in_type, comm),
           among_all(has_data(in_counts[rank_in(comm)], in_type), any_data(comm, in_counts, in_type)))

COLLECTIVE(Alltoall, Ialltoall, (OUT, IN, MPI_Comm comm), (out, out_count, out_type, in, in_count, in_type, comm),
           evenly(has_data(in_count, in_type)))

COLLECTIVE(Alltoallv, Ialltoallv, (OUT_V, MPI_Datatype out_type, IN_V, MPI_Datatype in_type, MPI_Comm comm),
           (out, out_counts, out_places, out_type, in, in_counts, in_places, in_type, comm),
           from_some(comm, in_counts, &in_type, 0))

COLLECTIVE(Alltoallw, Ialltoallw,
           (OUT_V, const MPI_Datatype out_types[], IN_V, const MPI_Datatype in_types[], MPI_Comm comm),
           (out, out_counts, out_places, out_types, in, in_counts, in_places, in_types, comm),
           from_some(comm, in_counts, in_types, 1))

COLLECTIVE(Reduce_scatter, Ireduce_scatter,
           (const void *out, void *in, const int counts[], MPI_Datatype type, MPI_Op op, MPI_Comm comm),
           (out, in, counts, type, op, comm),
           among_all(any_data(comm, counts, type), has_data(counts[rank_in(comm)], type)))

#define REDUCTION(blocking, nonblocking) \
  COLLECTIVE(blocking, nonblocking, (REDUCED, MPI_Comm comm), (out, in, count, type, op, comm), evenly(has_data(count, type)))

REDUCTION(Allreduce, Iallreduce)
REDUCTION(Reduce_scatter_block, Ireduce_scatter_block)
REDUCTION(Scan, Iscan)
REDUCTION(Exscan, Iexscan)
