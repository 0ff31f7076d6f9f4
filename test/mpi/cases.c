/* Small jobs for test/io/record.test.js. The first argument names one. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <mpi.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define WORLD MPI_COMM_WORLD
static int rank, size;

static const char *own(const char *stem) {
  static char name[64];
  snprintf(name, sizeof name, "%s.%d", stem, rank);
  return name;
}

static void put(int descriptor) {
  if (write(descriptor, "x", 1) != 1 || close(descriptor) != 0) abort();
}

static void save(const char *stem) { put(creat(own(stem), 0666)); }

static void *ring(void *unused) {
  int in;
  MPI_Sendrecv(&rank, 1, MPI_INT, (rank + 1) % size, 0, &in, 1, MPI_INT, MPI_ANY_SOURCE, 0, WORLD, MPI_STATUS_IGNORE);
  return unused;
}

static void files(void) {
  close(open("ckpt-old", O_RDWR));
  FILE *stream = fopen(own("ckpt-stream"), "w+");
  fputs("x", stream);
  fclose(stream);
  close(open(own("ckpt-stream"), O_RDONLY));
  ring(NULL);
  put(openat(AT_FDCWD, own("draft"), O_WRONLY | O_CREAT, 0666));
  ring(NULL);
  char draft[64];
  strcpy(draft, own("./draft"));
  rename(draft, own("ckpt-renamed"));
  mkdir("folder", 0777);
  save("folder/a \"part\"\n");
  ring(NULL);
  MPI_Barrier(WORLD);
  if (rank == 0) rename("folder", "ckpt-folder");
  MPI_File file;
  MPI_File_open(WORLD, "ckpt-parallel", MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
  MPI_File_write_at_all(file, 4 * rank, &rank, 1, MPI_INT, MPI_STATUS_IGNORE);
  MPI_File_close(&file);
  if (fork() == 0) {
    save("ckpt-child");
    _exit(0);
  }
  wait(NULL);
  if (system("echo x > ckpt-shell") != 0) abort();
}

/* Enough lines to fill several windows of the log. Then rank 1 dies while rank 0 waits for it. */
static void killed(void) {
  for (int i = 0; i < 1500; i++) MPI_Sendrecv_replace(&i, 1, MPI_INT, rank, 0, rank, 0, WORLD, MPI_STATUS_IGNORE);
  ring(NULL);
  save("ckpt-1");
  MPI_Barrier(WORLD);
  if (rank == 1) raise(SIGKILL);
  MPI_Barrier(WORLD);
}

static void unmodelled(void) {
  int cell = 0, other;
  MPI_Win window;
  MPI_Comm line;
  pthread_t thread;
  save("ckpt-1");
  int *memory;
  /* With a window of only 4 bytes, MPICH 4.0 at times loses the value, traced or not. */
  MPI_Win_allocate(64, 1, MPI_INFO_NULL, WORLD, &memory, &window);
  MPI_Win_fence(0, window);
  MPI_Put(&rank, 1, MPI_INT, 1 - rank, 0, 1, MPI_INT, window);
  MPI_Win_fence(0, window);
  if (*memory != 1 - rank) abort();
  MPI_Win_free(&window);
  MPI_Dist_graph_create_adjacent(WORLD, 1, (int[]){1 - rank}, (int[]){1}, 1, (int[]){1 - rank}, (int[]){1},
                                 MPI_INFO_NULL, 0, &line);
  MPI_Neighbor_alltoallv(&rank, (int[]){1}, &cell, MPI_INT, &other, (int[]){1}, &cell, MPI_INT, line);
  if (other != 1 - rank) abort();
  pthread_create(&thread, NULL, ring, NULL);
  pthread_join(thread, NULL);
}

/* Each rank puts its own bit into each collective, and prints the bits that come out: whom it has truly heard from. */
static int bit, out[4], in[4];

static void heard(void) {
  printf(" %d", (in[0] | in[1] | in[2] | in[3]) & ~bit);
  memset(in, 0, sizeof in);
}

#define BOTH(blocking, nonblocking, ...)                \
  do {                                                  \
    MPI_Request request;                                \
    in[rank] = in[0] = bit;                             \
    MPI_##blocking(__VA_ARGS__, comm);                  \
    heard();                                            \
    in[rank] = in[0] = bit;                             \
    MPI_##nonblocking(__VA_ARGS__, comm, &request);     \
    MPI_Wait(&request, MPI_STATUS_IGNORE);              \
    heard();                                            \
  } while (0)

static void collectives(void) {
  static char line[4096];
  setvbuf(stdout, line, _IOFBF, sizeof line);
  MPI_Comm comm;
  MPI_Comm_split(WORLD, 0, -rank, &comm);
  printf("rank %d heard", rank);
  bit = 1 << rank;
  MPI_Comm_rank(comm, &rank);
  for (int i = 0; i < 4; i++) out[i] = bit;
  const int places[] = {0, 1, 2, 3}, bytes[] = {0, 4, 8, 12}, some[] = {1, 0, 1, 0}, root = 1;
  const MPI_Datatype ints[] = {MPI_INT, MPI_INT, MPI_INT, MPI_INT};
  int to[4] = {0}, from[4] = {0}, pair[4] = {0};
  to[(rank + 1) % 4] = from[(rank + 3) % 4] = pair[rank ^ 1] = 1;
  for (int count = 1; count >= 0; count--) {
    BOTH(Bcast, Ibcast, in, count, MPI_INT, root);
    BOTH(Scatter, Iscatter, out, count, MPI_INT, in, count, MPI_INT, root);
    BOTH(Gather, Igather, out, count, MPI_INT, in, count, MPI_INT, root);
    BOTH(Reduce, Ireduce, out, in, count, MPI_INT, MPI_BOR, root);
    BOTH(Allgather, Iallgather, out, count, MPI_INT, in, count, MPI_INT);
    BOTH(Alltoall, Ialltoall, out, count, MPI_INT, in, count, MPI_INT);
    BOTH(Allreduce, Iallreduce, out, in, count, MPI_INT, MPI_BOR);
    BOTH(Reduce_scatter_block, Ireduce_scatter_block, out, in, count, MPI_INT, MPI_BOR);
    BOTH(Scan, Iscan, out, in, count, MPI_INT, MPI_BOR);
    BOTH(Exscan, Iexscan, MPI_IN_PLACE, in, count, MPI_INT, MPI_BOR);
  }
  BOTH(Scatterv, Iscatterv, out, rank == root ? some : NULL, places, MPI_INT, in, some[rank], MPI_INT, root);
  BOTH(Gatherv, Igatherv, out, some[rank], MPI_INT, in, rank == root ? some : NULL, places, MPI_INT, root);
  BOTH(Gather, Igather, rank == root ? MPI_IN_PLACE : out, rank != root, MPI_INT, in, rank == root, MPI_INT, root);
  BOTH(Allgather, Iallgather, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, in, 1, MPI_INT);
  BOTH(Allgatherv, Iallgatherv, MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, in, some, places, MPI_INT);
  BOTH(Alltoallv, Ialltoallv, out, to, places, MPI_INT, in, from, places, MPI_INT);
  BOTH(Alltoallw, Ialltoallw, out, pair, bytes, ints, in, pair, bytes, ints);
  BOTH(Reduce_scatter, Ireduce_scatter, out, in, some, MPI_INT, MPI_BOR);
  printf("\n");
  fflush(stdout);
}

static void waits(void) {
  ring(NULL);
  puts("ready");
  fflush(stdout);
  sleep(30);
}

int main(int argc, char **argv) {
  int provided;
  const char *name = argv[1];
  if (strcmp(name, "unmodelled") == 0) MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
  else MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  if (strcmp(name, "files") == 0) files();
  else if (strcmp(name, "killed") == 0) killed();
  else if (strcmp(name, "unmodelled") == 0) unmodelled();
  else if (strcmp(name, "collectives") == 0) collectives();
  else if (strcmp(name, "waits") == 0) waits();
  else ring(NULL);
  if (strcmp(name, "preload") == 0) puts(getenv("LD_PRELOAD"));
  MPI_Finalize();
  if (strcmp(name, "files") == 0) save("ckpt-last");
  return strcmp(name, "fails") == 0 ? 7 : 0;
}
