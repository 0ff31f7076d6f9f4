/* Sends and receives. A send is logged before it starts, so no log can have a receive whose send is in none. */
#include "tracer.h"

#define SEND_PARAMETERS const void *buffer, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm
#define SEND_ARGUMENTS buffer, count, type, to, tag, comm
#define RECEIVE_PARAMETERS void *buffer, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm
#define RECEIVE_ARGUMENTS buffer, count, type, from, tag, comm

/* The true source and tag are needed even if the program does not ask for them. */
#define KEEP_STATUS(status) \
  MPI_Status kept;          \
  if (status == MPI_STATUS_IGNORE) status = &kept

static void log_send(int to, int tag, MPI_Comm comm) {
  if (to != MPI_PROC_NULL) log_deed("send to=%d tag=%d comm=%s", to, tag, name_of(comm).text);
}

static int received(MPI_Comm comm, const MPI_Status *status, int result) {
  if (result == MPI_SUCCESS && status->MPI_SOURCE != MPI_PROC_NULL)
    log_deed("receive from=%d tag=%d comm=%s", status->MPI_SOURCE, status->MPI_TAG, name_of(comm).text);
  return checked(result);
}

static struct entry planned(enum kind kind, int peer, int tag, MPI_Comm comm, bool persistent) {
  return (struct entry){.comm = name_of(comm), .kind = kind, .peer = peer, .tag = tag, .persistent = persistent};
}

static struct entry started(struct entry entry) {
  if (entry.peer == MPI_PROC_NULL) return entry;
  entry.number = next_request();
  if (entry.kind == RECEIVE) log_deed("post comm=%s request=%ld", entry.comm.text, entry.number);
  else log_deed("send to=%d tag=%d comm=%s request=%ld", entry.peer, entry.tag, entry.comm.text, entry.number);
  return entry;
}

static int await(struct entry entry, const MPI_Request *request, int result) {
  if (result == MPI_SUCCESS && entry.peer != MPI_PROC_NULL) remember(REQUESTS, (uintptr_t)*request, entry);
  return checked(result);
}

#define SEND_MODE(blocking, nonblocking)                                                      \
  WRAP(blocking, (SEND_PARAMETERS), (SEND_ARGUMENTS)) {                                       \
    log_send(to, tag, comm);                                                                  \
    return checked(real(SEND_ARGUMENTS));                                                     \
  }                                                                                           \
  WRAP(nonblocking, (SEND_PARAMETERS, MPI_Request *request), (SEND_ARGUMENTS, request)) {     \
    struct entry entry = started(planned(SEND, to, tag, comm, false));                        \
    return await(entry, request, real(SEND_ARGUMENTS, request));                              \
  }                                                                                           \
  WRAP(blocking##_init, (SEND_PARAMETERS, MPI_Request *request), (SEND_ARGUMENTS, request)) { \
    return await(planned(SEND, to, tag, comm, true), request, real(SEND_ARGUMENTS, request)); \
  }

SEND_MODE(Send, Isend)
SEND_MODE(Bsend, Ibsend)
SEND_MODE(Ssend, Issend)
SEND_MODE(Rsend, Irsend)

WRAP(Recv, (RECEIVE_PARAMETERS, MPI_Status *status), (RECEIVE_ARGUMENTS, status)) {
  KEEP_STATUS(status);
  return received(comm, status, real(RECEIVE_ARGUMENTS, status));
}

WRAP(Irecv, (RECEIVE_PARAMETERS, MPI_Request *request), (RECEIVE_ARGUMENTS, request)) {
  struct entry entry = started(planned(RECEIVE, from, tag, comm, false));
  return await(entry, request, real(RECEIVE_ARGUMENTS, request));
}

WRAP(Recv_init, (RECEIVE_PARAMETERS, MPI_Request *request), (RECEIVE_ARGUMENTS, request)) {
  return await(planned(RECEIVE, from, tag, comm, true), request, real(RECEIVE_ARGUMENTS, request));
}

static void restart(MPI_Request request) {
  struct entry entry;
  if (take(REQUESTS, (uintptr_t)request, &entry)) remember(REQUESTS, (uintptr_t)request, started(entry));
}

WRAP(Start, (MPI_Request *request), (request)) {
  restart(*request);
  return checked(real(request));
}

WRAP(Startall, (int count, MPI_Request requests[]), (count, requests)) {
  for (int i = 0; i < count; i++) restart(requests[i]);
  return checked(real(count, requests));
}

WRAP(Sendrecv,
     (const void *out, int out_count, MPI_Datatype out_type, int to, int out_tag, RECEIVE_PARAMETERS, MPI_Status *status),
     (out, out_count, out_type, to, out_tag, RECEIVE_ARGUMENTS, status)) {
  KEEP_STATUS(status);
  log_send(to, out_tag, comm);
  return received(comm, status, real(out, out_count, out_type, to, out_tag, RECEIVE_ARGUMENTS, status));
}

WRAP(Sendrecv_replace,
     (void *buffer, int count, MPI_Datatype type, int to, int out_tag, int from, int tag, MPI_Comm comm,
      MPI_Status *status),
     (buffer, count, type, to, out_tag, from, tag, comm, status)) {
  KEEP_STATUS(status);
  log_send(to, out_tag, comm);
  return received(comm, status, real(buffer, count, type, to, out_tag, from, tag, comm, status));
}

/* A matching probe picks its message, as a posted receive does. */
static void probed(MPI_Comm comm, MPI_Message message, const MPI_Status *status) {
  if (message == MPI_MESSAGE_NO_PROC) return;
  remember(MESSAGES, (uintptr_t)message, started(planned(RECEIVE, status->MPI_SOURCE, status->MPI_TAG, comm, false)));
}

WRAP(Mprobe, (int from, int tag, MPI_Comm comm, MPI_Message *message, MPI_Status *status),
     (from, tag, comm, message, status)) {
  KEEP_STATUS(status);
  int result = real(from, tag, comm, message, status);
  if (result == MPI_SUCCESS) probed(comm, *message, status);
  return checked(result);
}

WRAP(Improbe, (int from, int tag, MPI_Comm comm, int *found, MPI_Message *message, MPI_Status *status),
     (from, tag, comm, found, message, status)) {
  KEEP_STATUS(status);
  int result = real(from, tag, comm, found, message, status);
  if (result == MPI_SUCCESS && *found) probed(comm, *message, status);
  return checked(result);
}

WRAP(Mrecv, (void *buffer, int count, MPI_Datatype type, MPI_Message *message, MPI_Status *status),
     (buffer, count, type, message, status)) {
  KEEP_STATUS(status);
  struct entry entry;
  bool known = take(MESSAGES, (uintptr_t)*message, &entry);
  int result = real(buffer, count, type, message, status);
  if (known && result == MPI_SUCCESS) log_completion(&entry, status);
  return checked(result);
}

WRAP(Imrecv, (void *buffer, int count, MPI_Datatype type, MPI_Message *message, MPI_Request *request),
     (buffer, count, type, message, request)) {
  struct entry entry = {.peer = MPI_PROC_NULL};
  take(MESSAGES, (uintptr_t)*message, &entry);
  return await(entry, request, real(buffer, count, type, message, request));
}
