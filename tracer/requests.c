/* Every way in which a request ends. */
#include "tracer.h"

void log_completion(struct entry *entry, const MPI_Status *status) {
  if (entry->number == 0) return;
  int cancelled = 0;
  if (entry->cancelling) REAL(Test_cancelled)(status, &cancelled);
  if (cancelled) log_deed("cancel request=%ld", entry->number);
  else if (entry->kind == COLLECTIVE) log_deed("leave comm=%s request=%ld", entry->comm.text, entry->number);
  else if (entry->kind == RECEIVE)
    log_deed("receive from=%d tag=%d comm=%s request=%ld", status->MPI_SOURCE, status->MPI_TAG, entry->comm.text,
             entry->number);
  entry->number = 0;
  entry->cancelling = false;
}

static void complete(MPI_Request request, const MPI_Status *status, bool stays) {
  struct entry entry;
  if (!take(REQUESTS, (uintptr_t)request, &entry)) return;
  log_completion(&entry, status);
  if (stays || entry.persistent) remember(REQUESTS, (uintptr_t)request, entry);
}

enum { FEW = 16 };

/* The library overwrites the handles that it completes, and gives statuses only if it is asked to. */
struct batch {
  MPI_Request *requests, few_requests[FEW];
  MPI_Status *statuses, *own_statuses, few_statuses[FEW];
};

static void prepare(struct batch *batch, int count, const MPI_Request *requests, MPI_Status *statuses, bool ignored) {
  bool many = count > FEW;
  batch->requests = many ? allocate((size_t)count, sizeof(MPI_Request)) : batch->few_requests;
  batch->own_statuses = many && ignored ? allocate((size_t)count, sizeof(MPI_Status)) : NULL;
  batch->statuses = !ignored ? statuses : many ? batch->own_statuses : batch->few_statuses;
  for (int i = 0; i < count; i++) batch->requests[i] = requests[i];
}

/* `done` requests are complete: those at `indices`, or else the first ones. */
static int conclude(struct batch *batch, int result, int done, const int *indices) {
  for (int i = 0; result == MPI_SUCCESS && done != MPI_UNDEFINED && i < done; i++)
    complete(batch->requests[indices ? indices[i] : i], &batch->statuses[i], false);
  if (batch->requests != batch->few_requests) free(batch->requests);
  free(batch->own_statuses);
  return checked(result);
}

#define COMPLETING(count, requests, status, ignore, call, done, indices) \
  struct batch batch;                                                    \
  prepare(&batch, count, requests, status, status == ignore);            \
  status = batch.statuses;                                               \
  int result = call;                                                     \
  return conclude(&batch, result, done, indices)

WRAP(Wait, (MPI_Request *request, MPI_Status *status), (request, status)) {
  COMPLETING(1, request, status, MPI_STATUS_IGNORE, real(request, status), 1, NULL);
}

WRAP(Test, (MPI_Request *request, int *flag, MPI_Status *status), (request, flag, status)) {
  COMPLETING(1, request, status, MPI_STATUS_IGNORE, real(request, flag, status), *flag != 0, NULL);
}

WRAP(Waitall, (int count, MPI_Request requests[], MPI_Status *statuses), (count, requests, statuses)) {
  COMPLETING(count, requests, statuses, MPI_STATUSES_IGNORE, real(count, requests, statuses), count, NULL);
}

WRAP(Testall, (int count, MPI_Request requests[], int *flag, MPI_Status *statuses), (count, requests, flag, statuses)) {
  COMPLETING(count, requests, statuses, MPI_STATUSES_IGNORE, real(count, requests, flag, statuses), *flag ? count : 0,
             NULL);
}

WRAP(Waitany, (int count, MPI_Request requests[], int *which, MPI_Status *status), (count, requests, which, status)) {
  COMPLETING(count, requests, status, MPI_STATUS_IGNORE, real(count, requests, which, status), *which != MPI_UNDEFINED,
             which);
}

WRAP(Testany, (int count, MPI_Request requests[], int *which, int *flag, MPI_Status *status),
     (count, requests, which, flag, status)) {
  COMPLETING(count, requests, status, MPI_STATUS_IGNORE, real(count, requests, which, flag, status),
             *flag && *which != MPI_UNDEFINED, which);
}

#define SOME(name)                                                                                        \
  WRAP(name, (int count, MPI_Request requests[], int *done, int indices[], MPI_Status *statuses),         \
       (count, requests, done, indices, statuses)) {                                                      \
    COMPLETING(count, requests, statuses, MPI_STATUSES_IGNORE, real(count, requests, done, indices, statuses), \
               *done, indices);                                                                           \
  }

SOME(Waitsome)
SOME(Testsome)

/* From here on the program may read the message, though it still has to free the request. */
WRAP(Request_get_status, (MPI_Request request, int *flag, MPI_Status *status), (request, flag, status)) {
  MPI_Status kept;
  if (status == MPI_STATUS_IGNORE) status = &kept;
  int result = real(request, flag, status);
  if (result == MPI_SUCCESS && *flag) complete(request, status, true);
  return checked(result);
}

WRAP(Cancel, (MPI_Request *request), (request)) {
  struct entry entry;
  if (take(REQUESTS, (uintptr_t)*request, &entry)) {
    entry.cancelling = entry.number != 0;
    remember(REQUESTS, (uintptr_t)*request, entry);
  }
  return checked(real(request));
}

/* A freed send still arrives. What becomes of a freed receive is known only if it is over by now. */
WRAP(Request_free, (MPI_Request *request), (request)) {
  struct entry entry;
  if (take(REQUESTS, (uintptr_t)*request, &entry) && entry.number != 0 && (entry.kind != SEND || entry.cancelling)) {
    int over = 0;
    MPI_Status status;
    REAL(Request_get_status)(*request, &over, &status);
    if (over) log_completion(&entry, &status);
    else log_unmodelled("of an unfinished request");
  }
  return checked(real(request));
}
