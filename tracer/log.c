/*
 * A rank's log. Lines go into a mapped window of the file, so they cost no system call and outlive a SIGKILL.
 * A window is first filled with spaces: a full disk shows then, and the log of a killed rank is still text.
 */
#include "tracer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { WINDOW = 1 << 16, USUAL_LINE = 256 };

__thread struct call *current __attribute__((tls_model("initial-exec")));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int descriptor = -1;
static pid_t owner;
static pthread_t first_thread;
static struct timespec start;
static off_t length;
static char *window;
static bool maps = true;

static void stop(const char *doing) {
  fprintf(stderr, "cutline: cannot %s the log of a rank: %s\n", doing, strerror(errno));
  descriptor = -1;
}

static void unmap(void) {
  if (window) munmap(window, WINDOW);
  window = NULL;
}

static void write_at_end(const char *bytes, size_t count) {
  for (size_t done = 0; done < count && descriptor >= 0;) {
    ssize_t written = pwrite(descriptor, bytes + done, count - done, length + (off_t)done);
    if (written > 0) done += (size_t)written;
    else if (errno != EINTR) stop("write");
  }
}

static void next_window(void) {
  static char spaces[WINDOW];
  unmap();
  write_at_end(memset(spaces, ' ', WINDOW), WINDOW);
  if (descriptor < 0) return;
  window = mmap(NULL, WINDOW, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, length);
  maps = window != MAP_FAILED;
  if (!maps) window = NULL;
}

static void append(const char *bytes, size_t count) {
  while (count > 0 && descriptor >= 0) {
    size_t used = (size_t)(length % WINDOW), part = count < WINDOW - used ? count : WINDOW - used;
    if (maps && used == 0) next_window();
    if (window) memcpy(window + used, bytes, part);
    else write_at_end(bytes, part);
    length += (off_t)part;
    bytes += part;
    count -= part;
  }
}

static void append_text(const char *text) { append(text, strlen(text)); }

/* The line end is stored last, so a line that has one is whole. */
static void end_line(void) {
  atomic_signal_fence(memory_order_seq_cst);
  append("\n", 1);
}

static void append_time(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  long long micros = (now.tv_sec - start.tv_sec) * 1000000LL + (now.tv_nsec - start.tv_nsec) / 1000;
  char text[32];
  snprintf(text, sizeof text, "%lld.%06lld ", micros / 1000000, micros % 1000000);
  append_text(text);
}

void log_deed(const char *format, ...) {
  if (descriptor < 0) return;
  char usual[USUAL_LINE], *text = usual;
  va_list values;
  va_start(values, format);
  size_t count = (size_t)vsnprintf(usual, sizeof usual, format, values);
  va_end(values);
  if (count >= sizeof usual) {
    text = allocate(count + 1, 1);
    va_start(values, format);
    vsnprintf(text, count + 1, format, values);
    va_end(values);
  }
  pthread_mutex_lock(&lock);
  append_time();
  if (current->logged) append_text("+ ");
  append_text(current->name);
  append_text(" ");
  append(text, count);
  end_line();
  pthread_mutex_unlock(&lock);
  current->logged = true;
  if (text != usual) free(text);
}

void log_unmodelled(const char *what) { log_deed("unmodelled%s%s", *what ? " " : "", what); }

/* The calls of two threads have no one order. */
void check_thread(void) {
  static __thread bool seen;
  if (seen || descriptor < 0) return;
  seen = true;
  if (!pthread_equal(pthread_self(), first_thread)) log_unmodelled("from a second thread");
}

/* As a JSON string. The caller frees it. */
char *quoted(const char *text) {
  char *result = allocate(6 * strlen(text) + 3, 1), *end = result;
  *end++ = '"';
  for (; *text; text++) {
    if (*text == '"' || *text == '\\') *end++ = '\\';
    if ((unsigned char)*text < ' ') end += sprintf(end, "\\u%04x", (unsigned)*text);
    else *end++ = *text;
  }
  *end = '"';
  return result;
}

/* A second job gets files of its own, so that it can neither destroy the first nor pass for a part of it. */
static int create(const char *folder, int rank) {
  for (int job = 1;; job++) {
    char path[PATH_MAX];
    if (job == 1) snprintf(path, sizeof path, "%s/rank-%d.log", folder, rank);
    else snprintf(path, sizeof path, "%s/job-%d-rank-%d.log", folder, job, rank);
    int created = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (created >= 0 || errno != EEXIST) return created;
  }
}

void log_open(int rank, int size) {
  const char *folder = getenv("CUTLINE_RECORD"), *pattern = getenv("CUTLINE_CHECKPOINT_FILES");
  if (!folder) return;
  first_thread = pthread_self();
  descriptor = create(folder, rank);
  if (descriptor < 0) {
    stop("create");
    return;
  }
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  clock_gettime(CLOCK_MONOTONIC, &start);
  char host[HOST_NAME_MAX + 1] = "", header[USUAL_LINE];
  gethostname(host, sizeof host - 1);
  snprintf(header, sizeof header, "cutline-mpi 1 rank=%d size=%d host=%s start=%lld.%06ld", rank, size, host,
           (long long)now.tv_sec, now.tv_nsec / 1000);
  append_text(header);
  if (pattern && *pattern) {
    append_text(" checkpoint-files=");
    append_text(pattern);
  }
  end_line();
  files_begin(descriptor);
  owner = getpid();
}

/* Drops the spaces. The few lines that may follow are written one by one. */
void log_settle(void) {
  pthread_mutex_lock(&lock);
  unmap();
  maps = false;
  if (descriptor >= 0 && ftruncate(descriptor, length) != 0) stop("shorten");
  pthread_mutex_unlock(&lock);
}

long log_length(void) { return (long)length; }

/* False in a child of the rank, which shares the window. */
bool log_is_mine(void) { return descriptor >= 0 && getpid() == owner; }
