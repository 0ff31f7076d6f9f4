/* Each rank numbers its own communicators and logs their members. The reader works out which are the same. */
#include "tracer.h"

#include <stdatomic.h>

Name name_of(MPI_Comm comm) {
  struct entry entry;
  if (comm == MPI_COMM_WORLD) return (Name){"world"};
  if (comm == MPI_COMM_SELF) return (Name){"self"};
  return recall(COMMUNICATORS, (uintptr_t)comm, &entry) ? entry.comm : (Name){"unknown"};
}

bool is_inter(MPI_Comm comm) {
  int inter = 0;
  if (comm != MPI_COMM_WORLD && comm != MPI_COMM_NULL) REAL(Comm_test_inter)(comm, &inter);
  return inter;
}

/* Such as 0-3,8. The caller frees it. */
char *rank_list(const int *ranks, int count) {
  char *text = allocate((size_t)count + 1, sizeof "-2147483648,"), *end = text;
  for (int first = 0, last; first < count; first = last + 1) {
    for (last = first; last + 1 < count && ranks[last + 1] == ranks[last] + 1;) last++;
    end += sprintf(end, "%s%d", first ? "," : "", ranks[first]);
    if (last > first) end += sprintf(end, "-%d", ranks[last]);
  }
  return text;
}

/* One group of a communicator as ranks of the job, or NULL if it has a process of another job. */
static char *members(MPI_Comm comm, int (*group_of)(MPI_Comm, MPI_Group *)) {
  MPI_Group group, world;
  int size;
  group_of(comm, &group);
  REAL(Comm_group)(MPI_COMM_WORLD, &world);
  REAL(Group_size)(group, &size);
  int *own = allocate(2 * (size_t)size, sizeof(int)), *ranks = own + size;
  for (int i = 0; i < size; i++) own[i] = i;
  REAL(Group_translate_ranks)(group, size, own, world, ranks);
  bool foreign = false;
  for (int i = 0; i < size; i++) foreign |= ranks[i] == MPI_UNDEFINED;
  char *list = foreign ? NULL : rank_list(ranks, size);
  free(own);
  REAL(Group_free)(&group);
  REAL(Group_free)(&world);
  return list;
}

/* `like` has the same members. It stands in for a communicator that may not be used yet. */
static void created(MPI_Comm comm, MPI_Comm like, MPI_Comm parent) {
  static atomic_int last;
  if (comm == MPI_COMM_NULL || !log_is_mine()) return;
  bool inter = is_inter(like);
  char *local = members(like, REAL(Comm_group)), *remote = inter ? members(like, REAL(Comm_remote_group)) : NULL;
  if (local && (remote || !inter)) {
    struct entry entry = {0};
    snprintf(entry.comm.text, sizeof entry.comm.text, "%d", ++last);
    remember(COMMUNICATORS, (uintptr_t)comm, entry);
    log_deed("create comm=%s parent=%s ranks=%s%s%s", entry.comm.text,
             parent == MPI_COMM_NULL ? "none" : name_of(parent).text, local, remote ? " remote=" : "",
             remote ? remote : "");
  }
  free(local);
  free(remote);
}

#define CREATION(name, parameters, arguments)                              \
  WRAP(name, (MPI_Comm comm, LIST parameters), (comm, LIST arguments)) {   \
    long number = enter_blocking(comm, "");                                \
    int result = leave_blocking(comm, number, real(comm, LIST arguments)); \
    if (result == MPI_SUCCESS) created(*made, *made, comm);                \
    return result;                                                         \
  }

CREATION(Comm_dup, (MPI_Comm *made), (made))
CREATION(Comm_dup_with_info, (MPI_Info info, MPI_Comm *made), (info, made))
CREATION(Comm_create, (MPI_Group group, MPI_Comm *made), (group, made))
CREATION(Comm_split, (int colour, int key, MPI_Comm *made), (colour, key, made))
CREATION(Comm_split_type, (int type, int key, MPI_Info info, MPI_Comm *made), (type, key, info, made))
CREATION(Intercomm_merge, (int high, MPI_Comm *made), (high, made))
CREATION(Cart_sub, (const int kept[], MPI_Comm *made), (kept, made))
CREATION(Cart_create, (int count, const int sizes[], const int periodic[], int reorder, MPI_Comm *made),
         (count, sizes, periodic, reorder, made))
CREATION(Graph_create, (int count, const int ends[], const int edges[], int reorder, MPI_Comm *made),
         (count, ends, edges, reorder, made))
CREATION(Dist_graph_create,
         (int count, const int from[], const int degrees[], const int to[], const int weights[], MPI_Info info,
          int reorder, MPI_Comm *made),
         (count, from, degrees, to, weights, info, reorder, made))
CREATION(Dist_graph_create_adjacent,
         (int ins, const int from[], const int in_weights[], int outs, const int to[], const int out_weights[],
          MPI_Info info, int reorder, MPI_Comm *made),
         (ins, from, in_weights, outs, to, out_weights, info, reorder, made))

#define NONBLOCKING_COPY(name, parameters, arguments)         \
  WRAP(name, parameters, arguments) {                         \
    long number = enter_nonblocking(comm, "");                \
    int result = real arguments;                              \
    if (result == MPI_SUCCESS) created(*made, comm, comm);    \
    return await_collective(comm, number, request, result);   \
  }

NONBLOCKING_COPY(Comm_idup, (MPI_Comm comm, MPI_Comm *made, MPI_Request *request), (comm, made, request))
#if HAS_MPI_4_CALLS
NONBLOCKING_COPY(Comm_idup_with_info, (MPI_Comm comm, MPI_Info info, MPI_Comm *made, MPI_Request *request),
                 (comm, info, made, request))
#endif

/* For calls that are collective over the members of the new communicator, and not over an old one. */
static int founded(const MPI_Comm *made, int result) {
  if (result != MPI_SUCCESS || *made == MPI_COMM_NULL) return checked(result);
  created(*made, *made, MPI_COMM_NULL);
  return leave_blocking(*made, enter_blocking(*made, ""), result);
}

WRAP(Comm_create_group, (MPI_Comm comm, MPI_Group group, int tag, MPI_Comm *made), (comm, group, tag, made)) {
  return founded(made, real(comm, group, tag, made));
}

WRAP(Intercomm_create, (MPI_Comm comm, int leader, MPI_Comm bridge, int other_leader, int tag, MPI_Comm *made),
     (comm, leader, bridge, other_leader, tag, made)) {
  return founded(made, real(comm, leader, bridge, other_leader, tag, made));
}

#define RELEASE(name)                                               \
  WRAP(name, (MPI_Comm *comm), (comm)) {                            \
    MPI_Comm freed = *comm;                                         \
    long number = enter_blocking(freed, "");                        \
    int result = leave_blocking(freed, number, real(comm));         \
    struct entry entry;                                             \
    take(COMMUNICATORS, (uintptr_t)freed, &entry);                  \
    return result;                                                  \
  }

RELEASE(Comm_free)
RELEASE(Comm_disconnect)
