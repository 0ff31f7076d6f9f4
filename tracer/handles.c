/* Hash tables from handles to entries. A library may give one handle to many requests that are complete at once. */
#include "tracer.h"

#include <pthread.h>
#include <stdatomic.h>

enum { BUCKETS = 4093 };

struct node {
  struct entry entry;
  uintptr_t handle;
  struct node *next;
};

static struct node *buckets[TABLES][BUCKETS];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static struct node **link_to(enum table table, uintptr_t handle) {
  struct node **link = &buckets[table][handle % BUCKETS];
  while (*link && (*link)->handle != handle) link = &(*link)->next;
  return link;
}

void remember(enum table table, uintptr_t handle, struct entry entry) {
  struct node *node = allocate(1, sizeof *node), **link;
  pthread_mutex_lock(&lock);
  link = link_to(table, handle);
  *node = (struct node){entry, handle, *link};
  *link = node;
  pthread_mutex_unlock(&lock);
}

static bool look_up(enum table table, uintptr_t handle, struct entry *entry, bool removes) {
  pthread_mutex_lock(&lock);
  struct node **link = link_to(table, handle), *node = *link;
  bool found = node != NULL;
  if (found) *entry = node->entry;
  if (found && removes) {
    *link = node->next;
    free(node);
  }
  pthread_mutex_unlock(&lock);
  return found;
}

/* Copies the handle's latest entry, if it has one. */
bool recall(enum table table, uintptr_t handle, struct entry *entry) { return look_up(table, handle, entry, false); }

/* Also removes it. */
bool take(enum table table, uintptr_t handle, struct entry *entry) { return look_up(table, handle, entry, true); }

long next_request(void) {
  static atomic_long last = 0;
  return ++last;
}
