/* Files that a rank writes. The system is asked about each as it is closed, so one whose opening is missed still counts. */
#include "tracer.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio_ext.h>
#include <sys/stat.h>
#include <unistd.h>

#define NEXT(name) ({ static __typeof__(name) *next; next ? next : (next = (__typeof__(name) *)dlsym(RTLD_NEXT, #name)); })

static char first_folder[PATH_MAX];
static struct timespec began;

void files_begin(int log_descriptor) {
  struct stat status;
  if (fstat(log_descriptor, &status) == 0) began = status.st_mtim;
  if (!getcwd(first_folder, sizeof first_folder)) first_folder[0] = '\0';
}

/* The files that the MPI library handles within a call are its own. */
static bool is_watched(void) { return !current && log_is_mine(); }

/* Quoted, and relative to the folder in which the rank started if it lies there. The caller frees it. */
static char *shown(const char *path) {
  size_t length = strlen(first_folder);
  bool inside = length > 0 && strncmp(path, first_folder, length) == 0 && path[length] == '/';
  return quoted(inside ? path + length + 1 : path);
}

static char *shown_descriptor(int descriptor) {
  char link[32], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 ? shown(path) : NULL;
}

/* The name that closing the file would give, whichever way the program spells it. */
static char *shown_at(int folder, const char *path) {
  int saved = errno, descriptor = NEXT(openat)(folder, path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
  char *name = descriptor < 0 ? NULL : shown_descriptor(descriptor);
  if (descriptor >= 0) NEXT(close)(descriptor);
  errno = saved;
  return name;
}

static bool is_older(struct timespec a, struct timespec b) {
  return a.tv_sec < b.tv_sec || (a.tv_sec == b.tv_sec && a.tv_nsec < b.tv_nsec);
}

static bool is_writable(int descriptor, struct stat *status) {
  int flags = fcntl(descriptor, F_GETFL);
  return flags >= 0 && (flags & O_ACCMODE) != O_RDONLY && fstat(descriptor, status) == 0 && S_ISREG(status->st_mode) &&
         status->st_nlink > 0;
}

/* Logs the deed to `name`, or with `new_name` its renaming, if it went well. Frees both. */
static int finished(const char *function, const char *deed, char *name, char *new_name, int result) {
  int saved = errno;
  if (name && result == 0) {
    struct call call = {function, false, current};
    current = &call;
    if (new_name) log_deed("%s %s to %s", deed, name, new_name);
    else log_deed("%s %s", deed, name);
    current = call.outer;
  }
  free(name);
  free(new_name);
  errno = saved;
  return result;
}

static void opened(const char *function, int descriptor) {
  int saved = errno;
  struct stat status;
  if (descriptor >= 0 && is_watched() && is_writable(descriptor, &status))
    finished(function, "opened", shown_descriptor(descriptor), NULL, 0);
  errno = saved;
}

/* The headers may define these names inline or as other names, so each function gets its symbol by a label. */
#define OPEN(function, parameters, arguments)                                      \
  EXPORT int any_##function parameters __asm__(#function);                         \
  int any_##function parameters {                                                  \
    va_list rest;                                                                  \
    va_start(rest, flags);                                                         \
    bool creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;          \
    mode_t mode = creates ? va_arg(rest, mode_t) : 0;                              \
    va_end(rest);                                                                  \
    int descriptor = NEXT(function) arguments;                                     \
    if ((flags & O_ACCMODE) != O_RDONLY) opened(#function, descriptor);            \
    return descriptor;                                                             \
  }
#define CREAT(function)                                                            \
  EXPORT int any_##function(const char *path, mode_t mode) __asm__(#function);     \
  int any_##function(const char *path, mode_t mode) {                              \
    int descriptor = NEXT(function)(path, mode);                                   \
    opened(#function, descriptor);                                                 \
    return descriptor;                                                             \
  }
#define FOPEN(function)                                                                \
  EXPORT FILE *any_##function(const char *path, const char *mode) __asm__(#function);  \
  FILE *any_##function(const char *path, const char *mode) {                           \
    FILE *stream = NEXT(function)(path, mode);                                         \
    if (stream) opened(#function, fileno(stream));                                     \
    return stream;                                                                     \
  }

OPEN(open, (const char *path, int flags, ...), (path, flags, mode))
OPEN(openat, (int folder, const char *path, int flags, ...), (folder, path, flags, mode))
CREAT(creat)
FOPEN(fopen)
#ifdef __GLIBC__
OPEN(open64, (const char *path, int flags, ...), (path, flags, mode))
OPEN(openat64, (int folder, const char *path, int flags, ...), (folder, path, flags, mode))
CREAT(creat64)
FOPEN(fopen64)
#endif

/* NULL unless it is a regular file that is open for writing. */
static char *written_file(int descriptor, FILE *stream, const char **deed) {
  int saved = errno;
  struct stat status;
  bool written = is_writable(descriptor, &status), pending = written && stream && __fpending(stream) > 0;
  /* Fortran opens a file for both even if it only reads it, as at a restart. */
  if (written && !pending && (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDWR)
    written = !is_older(status.st_mtim, began);
  *deed = written && !pending && status.st_size == 0 ? "empty" : "wrote";
  char *name = written ? shown_descriptor(descriptor) : NULL;
  errno = saved;
  return name;
}

EXPORT int close(int descriptor) {
  const char *deed = NULL;
  char *name = is_watched() ? written_file(descriptor, NULL, &deed) : NULL;
  int result = NEXT(close)(descriptor);
  return name ? finished("close", deed, name, NULL, result) : result;
}

EXPORT int fclose(FILE *stream) {
  const char *deed = NULL;
  char *name = is_watched() ? written_file(fileno(stream), stream, &deed) : NULL;
  int result = NEXT(fclose)(stream);
  return name ? finished("fclose", deed, name, NULL, result) : result;
}

#define DELETE(function, parameters, arguments, folder)                               \
  EXPORT int function parameters {                                                    \
    char *name = is_watched() ? shown_at(folder, path) : NULL;                        \
    int result = NEXT(function) arguments;                                            \
    return name ? finished(#function, "deleted", name, NULL, result) : result;        \
  }

DELETE(unlink, (const char *path), (path), AT_FDCWD)
DELETE(remove, (const char *path), (path), AT_FDCWD)
DELETE(unlinkat, (int folder, const char *path, int flags), (folder, path, flags), folder)

#define RENAME(function, parameters, arguments, old_folder, new_folder)               \
  EXPORT int function parameters {                                                    \
    char *name = is_watched() ? shown_at(old_folder, from) : NULL;                    \
    int result = NEXT(function) arguments;                                            \
    if (!name) return result;                                                         \
    char *new_name = result == 0 ? shown_at(new_folder, to) : NULL;                   \
    return finished(#function, "renamed", name, new_name ? new_name : quoted(to), result); \
  }

RENAME(rename, (const char *from, const char *to), (from, to), AT_FDCWD, AT_FDCWD)
RENAME(renameat, (int a, const char *from, int b, const char *to), (a, from, b, to), a, b)
#ifdef RENAME_NOREPLACE
RENAME(renameat2, (int a, const char *from, int b, const char *to, unsigned flags), (a, from, b, to, flags), a, b)
#endif

WRAP(File_open, (MPI_Comm comm, const char *path, int mode, MPI_Info info, MPI_File *file),
     (comm, path, mode, info, file)) {
  int result = real(comm, path, mode, info, file);
  if (result != MPI_SUCCESS || (mode & (MPI_MODE_RDONLY | MPI_MODE_DELETE_ON_CLOSE))) return result;
  char *name = shown_at(AT_FDCWD, path);
  remember(FILES, (uintptr_t)*file, (struct entry){.path = name ? name : quoted(path)});
  return result;
}

/* Of several writes with no other deed between them, only the first is logged. `number` is the log's length after it. */
void log_write(uintptr_t file) {
  struct entry entry;
  if (!take(FILES, file, &entry)) return;
  if (entry.number != log_length()) log_deed("writing %s", entry.path);
  entry.number = log_length();
  remember(FILES, file, entry);
}

WRAP(File_close, (MPI_File *file), (file)) {
  struct entry entry = {0};
  take(FILES, (uintptr_t)*file, &entry);
  return finished(current->name, entry.number ? "wrote" : "empty", entry.path, NULL, real(file));
}
