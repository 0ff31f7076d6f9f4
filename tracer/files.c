/* Files that a rank has written. The system is asked about each as it is closed, so it may be opened in any way. */
#include "tracer.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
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
  int descriptor = openat(folder, path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0) return NULL;
  char *name = shown_descriptor(descriptor);
  NEXT(close)(descriptor);
  return name;
}

static bool is_older(struct timespec a, struct timespec b) {
  return a.tv_sec < b.tv_sec || (a.tv_sec == b.tv_sec && a.tv_nsec < b.tv_nsec);
}

/* NULL unless it is a regular file that is open for writing. */
static char *written_file(int descriptor, FILE *stream) {
  int saved = errno, mode = fcntl(descriptor, F_GETFL) & O_ACCMODE;
  struct stat status;
  bool written = mode != O_RDONLY && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_nlink > 0;
  /* Fortran opens a file for both even if it only reads it, as at a restart. */
  if (written && mode == O_RDWR && !(stream && __fpending(stream) > 0)) written = !is_older(status.st_mtim, began);
  char *name = written ? shown_descriptor(descriptor) : NULL;
  errno = saved;
  return name;
}

/* Logs the closing of `name`, or with `new_name` its renaming, if it went well. Frees both. */
static int finished(const char *function, char *name, char *new_name, int result) {
  int saved = errno;
  if (name && result == 0) {
    struct call call = {function, false, current};
    current = &call;
    if (new_name) log_deed("renamed %s to %s", name, new_name);
    else log_deed("wrote %s", name);
    current = call.outer;
  }
  free(name);
  free(new_name);
  errno = saved;
  return result;
}

EXPORT int close(int descriptor) {
  char *name = is_watched() ? written_file(descriptor, NULL) : NULL;
  int result = NEXT(close)(descriptor);
  return name ? finished("close", name, NULL, result) : result;
}

EXPORT int fclose(FILE *stream) {
  char *name = is_watched() ? written_file(fileno(stream), stream) : NULL;
  int result = NEXT(fclose)(stream);
  return name ? finished("fclose", name, NULL, result) : result;
}

#define RENAME(function, parameters, arguments, old_folder, new_folder)               \
  EXPORT int function parameters {                                                    \
    char *name = is_watched() ? shown_at(old_folder, from) : NULL;                    \
    int result = NEXT(function) arguments;                                            \
    if (!name) return result;                                                         \
    char *new_name = result == 0 ? shown_at(new_folder, to) : NULL;                   \
    return finished(#function, name, new_name ? new_name : quoted(to), result);       \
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

WRAP(File_close, (MPI_File *file), (file)) {
  struct entry entry = {0};
  take(FILES, (uintptr_t)*file, &entry);
  return finished(current->name, entry.path, NULL, real(file));
}
