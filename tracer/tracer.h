/* A library that is preloaded into an MPI program and writes one log for each rank. docs/reference/recording.md has the format. */
#ifndef CUTLINE_TRACER_H
#define CUTLINE_TRACER_H

#define _GNU_SOURCE
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))
#define LIST(...) __VA_ARGS__

/* Open MPI 5 has the new calls of MPI 4, but for those with large counts, and still calls itself MPI 3.1. */
#if MPI_VERSION >= 4 || (defined(OPEN_MPI) && OMPI_MAJOR_VERSION >= 5)
#define HAS_MPI_4_CALLS 1
#else
#define HAS_MPI_4_CALLS 0
#endif

/* library.c: the tracer is not linked with MPI, so a shell or a launcher that loads it loads nothing more. */

void *library_symbol(const char *name, void **cache);
void *library_object(const char *name, void **cache);
void *allocate(size_t count, size_t size);

#define LOOKED_UP(find, name) ({ static void *cache; cache ? cache : find(name, &cache); })
#define REAL(name) ((__typeof__(PMPI_##name) *)LOOKED_UP(library_symbol, "PMPI_" #name))

#ifdef OPEN_MPI /* Its constants, such as MPI_COMM_WORLD, are addresses in the library. */
#undef OMPI_PREDEFINED_GLOBAL
#define OMPI_PREDEFINED_GLOBAL(type, global) ((type)LOOKED_UP(library_object, #global))
#endif

/* log.c */

struct call {
  const char *name;
  bool logged;
  struct call *outer;
};

/* The innermost call that this thread is in, if any. */
extern __thread struct call *current __attribute__((tls_model("initial-exec")));

void log_open(int rank, int size);
void log_settle(void);
bool log_is_mine(void);
long log_length(void);
void log_deed(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_unmodelled(const char *what);
void check_thread(void);
char *quoted(const char *text);

/*
 * Defines MPI_name, with the block that follows as its body. There `real` is the library's function.
 * Fortran bindings call PMPI_name, so that is defined too. The library calls it as well, from within another call.
 */
#define WRAP(name, parameters, arguments)                                                  \
  static int traced_##name(__typeof__(PMPI_##name) *real, LIST parameters);                \
  EXPORT int MPI_##name parameters {                                                       \
    struct call call = {"MPI_" #name, false, current};                                     \
    current = &call;                                                                       \
    check_thread();                                                                        \
    int result = traced_##name(REAL(name), LIST arguments);                                \
    current = call.outer;                                                                  \
    return result;                                                                         \
  }                                                                                        \
  static __typeof__(PMPI_##name) own_##name __attribute__((alias("MPI_" #name)));          \
  EXPORT int PMPI_##name parameters { return (current ? REAL(name) : own_##name)arguments; } \
  static int traced_##name(__typeof__(PMPI_##name) *real, LIST parameters)

/* Nobody can say what a call that failed has sent or received. */
static inline int checked(int result) {
  if (result != MPI_SUCCESS) log_unmodelled("that failed");
  return result;
}

/* handles.c: what is known of each handle that the program holds. */

enum table { COMMUNICATORS, REQUESTS, MESSAGES, FILES, TABLES };
enum kind { SEND, RECEIVE, COLLECTIVE };

typedef struct { char text[24]; } Name;

struct entry {
  Name comm;
  enum kind kind;
  long number; /* of the request in the log; 0 while it is not active */
  int peer, tag;
  bool persistent, cancelling;
  char *path;
};

void remember(enum table table, uintptr_t handle, struct entry entry);
bool recall(enum table table, uintptr_t handle, struct entry *entry);
bool take(enum table table, uintptr_t handle, struct entry *entry);
long next_request(void);

/* communicators.c */

Name name_of(MPI_Comm comm);
bool is_inter(MPI_Comm comm);
char *rank_list(const int *ranks, int count);

/* collectives.c */

long enter_blocking(MPI_Comm comm, const char *part);
int leave_blocking(MPI_Comm comm, long number, int result);
long enter_nonblocking(MPI_Comm comm, const char *part);
int await_collective(MPI_Comm comm, long number, const MPI_Request *request, int result);

/* requests.c */

void log_completion(struct entry *entry, const MPI_Status *status);

/* files.c */

void files_begin(int log_descriptor);
void log_write(uintptr_t file);

#endif
