/*
 * Two ranks with a faulty checkpoint. Rank 0 saves its balance and then pays; rank 1 is paid and then saves.
 * A restart from these files would have the payment in both balances. With the argument "fixed", rank 0 pays first.
 */
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { PAYMENT_TAG = 42 };

static void save(int rank, int balance) {
  char name[32];
  snprintf(name, sizeof name, "state-1.rank%d", rank);
  FILE *file = fopen(name, "w");
  if (!file) {
    MPI_Abort(MPI_COMM_WORLD, 1);
    return;
  }
  fprintf(file, "%d\n", balance);
  fclose(file);
}

int main(int argc, char **argv) {
  int rank, balance = 100, payment = 10;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int fixed = argc > 1 && strcmp(argv[1], "fixed") == 0;

  if (rank == 0) {
    if (!fixed) save(rank, balance);
    MPI_Send(&payment, 1, MPI_INT, 1, PAYMENT_TAG, MPI_COMM_WORLD);
    if (fixed) save(rank, balance - payment);
  } else if (rank == 1) {
    MPI_Recv(&payment, 1, MPI_INT, 0, PAYMENT_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    save(rank, balance + payment);
  }
  MPI_Finalize();
  return 0;
}
