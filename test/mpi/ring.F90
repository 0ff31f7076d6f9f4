! Two messages for each rank, then a checkpoint. It is built once with each of MPI's modules.
program ring
#ifdef F08
  use mpi_f08
  implicit none
  type(MPI_Request) :: request
#else
  use mpi
  implicit none
  integer :: request
#endif
  integer :: rank, other, round, error
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  do round = 1, 2
    call MPI_Irecv(other, 1, MPI_INTEGER, MPI_ANY_SOURCE, 5, MPI_COMM_WORLD, request, error)
    call MPI_Send(rank, 1, MPI_INTEGER, 1 - rank, 5, MPI_COMM_WORLD, error)
    call MPI_Wait(request, MPI_STATUS_IGNORE, error)
  end do
  call MPI_Barrier(MPI_COMM_WORLD, error)
  open (10, file='ckpt-1.'//achar(48 + rank))
  write (10, *) other
  close (10)
  call MPI_Finalize(error)
end program
