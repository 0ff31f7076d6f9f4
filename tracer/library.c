/* Finds the program's own MPI library, and starts and ends the log with it. */
#include "tracer.h"

#include <dlfcn.h>
#include <link.h>
#include <unistd.h>

static _Noreturn void give_up(const char *why, const char *detail) {
  fprintf(stderr, "cutline: %s%s\n", why, detail);
  _exit(2);
}

void *allocate(size_t count, size_t size) {
  void *memory = calloc(count ? count : 1, size);
  if (!memory) give_up("the tracer is out of memory", "");
  return memory;
}

static int note_mpi_library(struct dl_phdr_info *info, size_t size, void *path) {
  (void)size;
  const char *slash = strrchr(info->dlpi_name, '/');
  if (!slash || strncmp(slash, "/libmpi", strlen("/libmpi")) != 0) return 0;
  *(const char **)path = info->dlpi_name;
  return 1;
}

/* Python loads MPI privately, where only a handle to the library reaches it. */
static void *find(void *scope, const char *name) {
  void *symbol = dlsym(scope, name);
  const char *path = NULL;
  if (symbol || !dl_iterate_phdr(note_mpi_library, &path)) return symbol;
  void *library = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
  return library ? dlsym(library, name) : NULL;
}

static void *require(void *scope, const char *name, void **cache) {
  *cache = find(scope, name);
  if (!*cache) give_up("the program's MPI library has no ", name);
  return *cache;
}

void *library_symbol(const char *name, void **cache) { return require(RTLD_NEXT, name, cache); }

/* The program may hold the one true copy of a library's variable, so the search starts there. */
void *library_object(const char *name, void **cache) { return require(RTLD_DEFAULT, name, cache); }

/* Handles are pointers in Open MPI and integers in MPICH, so the wrong tracer would garble every call. */
static void require_same_library(void) {
  const char *fix = "; use the program's own mpirun, or name its mpicc with --mpicc";
  bool is_open_mpi = find(RTLD_DEFAULT, "ompi_mpi_comm_world") != NULL;
#ifdef OPEN_MPI
  if (!is_open_mpi) give_up("the tracer was built for Open MPI, but the program uses another MPI", fix);
#else
  if (is_open_mpi) give_up("the program uses Open MPI, but the tracer was built for another MPI", fix);
#endif
}

static int begin(int result) {
  if (result != MPI_SUCCESS) return result;
  MPI_Comm parent;
  REAL(Comm_get_parent)(&parent);
  /* A spawned job numbers its ranks anew. The log of its parent tells of it. */
  if (parent != MPI_COMM_NULL) return result;
  int rank, size;
  REAL(Comm_rank)(MPI_COMM_WORLD, &rank);
  REAL(Comm_size)(MPI_COMM_WORLD, &size);
  log_open(rank, size);
  return result;
}

WRAP(Init, (int *argc, char ***argv), (argc, argv)) {
  require_same_library();
  return begin(real(argc, argv));
}

WRAP(Init_thread, (int *argc, char ***argv, int required, int *provided), (argc, argv, required, provided)) {
  require_same_library();
  return begin(real(argc, argv, required, provided));
}

/* The end is logged last, since MPI_Finalize may call back into the program. */
static int finalize(void) {
  struct call call = {"MPI_Finalize", false, current};
  current = &call;
  int result = REAL(Finalize)();
  log_deed("end");
  log_settle();
  current = call.outer;
  return result;
}

EXPORT int MPI_Finalize(void) { return finalize(); }
EXPORT int PMPI_Finalize(void) { return finalize(); }
