"""Jacobi's method on strips, with mpi4py. `scripts.py` has the same program as actors."""

import sys

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.Get_size()
above = rank - 1 if rank > 0 else MPI.PROC_NULL
below = rank + 1 if rank < size - 1 else MPI.PROC_NULL
u = np.full((6, 32), float(rank))
for _ in range(int(sys.argv[1])):
    comm.Sendrecv(u[1], above, 0, u[-1], below, 0)
    comm.Sendrecv(u[-2], below, 1, u[0], above, 1)
    u[1:-1] = (u[:-2] + u[2:]) / 2
total = np.zeros(1)
comm.Allreduce(np.array([u.sum()]), total)
