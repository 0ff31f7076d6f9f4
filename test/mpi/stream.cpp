// A checkpoint through a C++ stream.
#define OMPI_SKIP_MPICXX
#define MPICH_SKIP_MPICXX
#include <mpi.h>

#include <fstream>

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  std::ofstream("ckpt-1") << 1;
  MPI_Finalize();
}
