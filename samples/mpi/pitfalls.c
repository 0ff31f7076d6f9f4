/*
 * Everything that makes sends hard to match with receives, on 4 ranks. Each message carries its sender and its number
 * among that sender's messages. Each rank prints those that it gets, so the true matching is known: 152 messages.
 */
#include <mpi.h>
#include <stdio.h>

enum { RANKS = 4, MANY = 20, MOST = 64 };
#define WORLD MPI_COMM_WORLD
#define NO_STATUS MPI_STATUS_IGNORE
#define NO_STATUSES MPI_STATUSES_IGNORE

static int rank, next, previous, sent, in[MANY];
static char report[MOST * 16];
static int reported;

static int *stamp(void) {
  static int stamps[MOST];
  stamps[sent] = 1000 * rank + sent;
  return &stamps[sent++];
}

static void got(int value) { reported += sprintf(report + reported, " %d:%d", value / 1000, value % 1000); }

static void pass_on(int tag) { MPI_Bsend(stamp(), 1, MPI_INT, next, tag, WORLD); }

static void take(int from, int tag, MPI_Comm comm) {
  MPI_Recv(in, 1, MPI_INT, from, tag, comm, NO_STATUS);
  got(in[0]);
}

/* 8 messages for each rank. The receives have one tag and end in reverse, so only their posting tells them apart. */
static void send_modes(void) {
  MPI_Request receives[8], sends[4];
  for (int i = 0; i < 8; i++) MPI_Irecv(&in[i], 1, MPI_INT, previous, 1, WORLD, &receives[i]);
  MPI_Barrier(WORLD);
  MPI_Send(stamp(), 1, MPI_INT, next, 1, WORLD);
  MPI_Bsend(stamp(), 1, MPI_INT, next, 1, WORLD);
  MPI_Ssend(stamp(), 1, MPI_INT, next, 1, WORLD);
  MPI_Rsend(stamp(), 1, MPI_INT, next, 1, WORLD);
  MPI_Isend(stamp(), 1, MPI_INT, next, 1, WORLD, &sends[0]);
  MPI_Ibsend(stamp(), 1, MPI_INT, next, 1, WORLD, &sends[1]);
  MPI_Issend(stamp(), 1, MPI_INT, next, 1, WORLD, &sends[2]);
  MPI_Irsend(stamp(), 1, MPI_INT, next, 1, WORLD, &sends[3]);
  for (int i = 7; i >= 0; i--) {
    MPI_Wait(&receives[i], NO_STATUS);
    got(in[i]);
  }
  MPI_Request_free(&sends[0]);
  MPI_Waitall(4, sends, NO_STATUSES);
}

/* 8: each way to end a receive, with wildcards and no status, as the last of many requests. */
static void completions(void) {
  for (int way = 0; way < 8; way++) {
    MPI_Request all[MANY], *last = &all[MANY - 1];
    int done = 0, which[MANY];
    for (int i = 0; i < MANY; i++) all[i] = MPI_REQUEST_NULL;
    MPI_Irecv(in, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, WORLD, last);
    pass_on(10 + way);
    while (!done && *last != MPI_REQUEST_NULL) {
      if (way == 0) MPI_Test(last, &done, NO_STATUS);
      if (way == 1) MPI_Testall(MANY, all, &done, NO_STATUSES);
      if (way == 2) MPI_Testany(MANY, all, which, &done, NO_STATUS);
      if (way == 3) MPI_Testsome(MANY, all, &done, which, NO_STATUSES);
      if (way == 4) MPI_Waitall(MANY, all, NO_STATUSES);
      if (way == 5) MPI_Waitany(MANY, all, which, NO_STATUS);
      if (way == 6) MPI_Waitsome(MANY, all, &done, which, NO_STATUSES);
      if (way == 7) MPI_Request_get_status(*last, &done, NO_STATUS);
    }
    got(in[0]);
    MPI_Wait(last, NO_STATUS);
  }
}

/* 1: the two receives that are cancelled would have had the message. */
static void cancelled(void) {
  MPI_Request requests[2];
  for (int i = 0; i < 2; i++) MPI_Irecv(&in[i], 1, MPI_INT, previous, 2, WORLD, &requests[i]);
  for (int i = 0; i < 2; i++) MPI_Cancel(&requests[i]);
  MPI_Wait(&requests[0], NO_STATUS);
  MPI_Request_free(&requests[1]);
  MPI_Barrier(WORLD);
  pass_on(2);
  take(previous, 2, WORLD);
}

/* 3: one for each start. Waiting for a request that is not active is no receive. */
static void persistent(void) {
  MPI_Request pair[2];
  int out = 0;
  MPI_Recv_init(in, 1, MPI_INT, previous, 3, WORLD, &pair[0]);
  MPI_Send_init(&out, 1, MPI_INT, next, 3, WORLD, &pair[1]);
  for (int round = 0; round < 3; round++) {
    out = *stamp();
    if (round > 0) MPI_Startall(2, pair);
    else for (int i = 0; i < 2; i++) MPI_Start(&pair[i]);
    MPI_Waitall(2, pair, NO_STATUSES);
    got(in[0]);
    MPI_Waitall(2, pair, NO_STATUSES);
  }
  for (int i = 0; i < 2; i++) MPI_Request_free(&pair[i]);
}

static void exchange(int to, int from, MPI_Comm comm) {
  MPI_Sendrecv(stamp(), 1, MPI_INT, to, 4, in, 1, MPI_INT, from, 4, comm, NO_STATUS);
  got(in[0]);
}

/* 4: two round the ring, two to oneself, and none with MPI_PROC_NULL. */
static void exchanges(void) {
  MPI_Request request;
  exchange(next, previous, WORLD);
  in[0] = *stamp();
  MPI_Sendrecv_replace(in, 1, MPI_INT, previous, 5, next, 5, WORLD, NO_STATUS);
  got(in[0]);
  exchange(rank, rank, WORLD);
  exchange(0, 0, MPI_COMM_SELF);
  MPI_Sendrecv(&rank, 1, MPI_INT, MPI_PROC_NULL, 4, in, 1, MPI_INT, MPI_PROC_NULL, 4, WORLD, NO_STATUS);
  MPI_Irecv(in, 1, MPI_INT, MPI_PROC_NULL, 4, WORLD, &request);
  MPI_Wait(&request, NO_STATUS);
}

/* 3: the probes take the first two messages, though the third is received first. */
static void probes(void) {
  MPI_Message first, second;
  MPI_Request request;
  for (int i = 0; i < 3; i++) pass_on(6);
  MPI_Mprobe(MPI_ANY_SOURCE, 6, WORLD, &first, NO_STATUS);
  for (int found = 0; !found;) MPI_Improbe(previous, 6, WORLD, &found, &second, NO_STATUS);
  take(previous, 6, WORLD);
  MPI_Imrecv(in, 1, MPI_INT, &second, &request);
  MPI_Wait(&request, NO_STATUS);
  got(in[0]);
  MPI_Mrecv(in, 1, MPI_INT, &first, NO_STATUS);
  got(in[0]);
}

/* 1 message: round the ring of a communicator's own ranks. Then its handle is free to be used again. */
static void circle(MPI_Comm comm) {
  int own, size;
  MPI_Comm_rank(comm, &own);
  MPI_Comm_size(comm, &size);
  exchange((own + 1) % size, MPI_ANY_SOURCE, comm);
  MPI_Comm_free(&comm);
}

/* 4: communicators with the same members are told apart, though the ranks start making two in different orders. */
static void twins(void) {
  MPI_Comm comms[4];
  MPI_Request requests[2];
  for (int i = 0; i < 2; i++) MPI_Comm_dup(WORLD, &comms[i]);
  for (int i = 0; i < 2; i++) MPI_Comm_idup(comms[(i + rank) % 2], &comms[2 + (i + rank) % 2], &requests[i]);
  MPI_Waitall(2, requests, NO_STATUSES);
  for (int i = 0; i < 4; i++) MPI_Bsend(stamp(), 1, MPI_INT, next, 7, comms[i]);
  for (int i = 3; i >= 0; i--) take(previous, 7, comms[i]);
  for (int i = 0; i < 4; i++) MPI_Comm_free(&comms[i]);
}

/* 7: ranks are relative to their communicator, and in an intercommunicator to the other group. */
static void relative_ranks(void) {
  MPI_Comm half, comm, grid, inter;
  MPI_Group group;
  MPI_Comm_split(WORLD, rank == 0 ? MPI_UNDEFINED : 0, 0, &comm);
  if (comm != MPI_COMM_NULL) MPI_Comm_free(&comm);
  MPI_Comm_split(WORLD, 0, -rank, &comm);
  circle(comm);
  MPI_Cart_create(WORLD, 2, (int[]){2, 2}, (int[]){1, 1}, 1, &grid);
  MPI_Cart_sub(grid, (int[]){1, 0}, &comm);
  circle(comm);
  circle(grid);
  MPI_Comm_split(WORLD, rank % 2, -rank, &half);
  MPI_Comm_group(half, &group);
  MPI_Comm_create_group(WORLD, group, 0, &comm);
  MPI_Group_free(&group);
  circle(comm);
  MPI_Intercomm_create(half, 0, WORLD, 3 - rank % 2, 8, &inter);
  MPI_Intercomm_merge(inter, rank % 2, &comm);
  circle(comm);
  circle(inter);
  circle(half);
}

int main(int argc, char **argv) {
  static char buffer[MOST * (MPI_BSEND_OVERHEAD + sizeof(int))];
  int size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  if (size != RANKS) MPI_Abort(WORLD, 2);
  next = (rank + 1) % RANKS;
  previous = (rank + RANKS - 1) % RANKS;
  MPI_Buffer_attach(buffer, sizeof buffer);

  void (*const parts[])(void) = {send_modes, completions, cancelled, persistent, exchanges, probes, twins, relative_ranks};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
    parts[i]();
    MPI_Barrier(WORLD);
  }
  printf("rank %d got%s\n", rank, report);
  MPI_Finalize();
  return 0;
}
