"""Averaging vectors by gossip: each rank mixes its own with its neighbour's, again and again.

mpiexec -n 2 python gossip.py [LENGTH [ROUNDS]]
"""

import sys

import numpy as np
from mpi4py import MPI

length = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000
rounds = int(sys.argv[2]) if len(sys.argv) > 2 else 2000

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.Get_size()
left, right = (rank - 1) % size, (rank + 1) % size

mine = np.full(length, float(rank))
theirs = np.empty(length)

comm.Barrier()
start = MPI.Wtime()
for _ in range(rounds):
    comm.Sendrecv(mine, dest=right, recvbuf=theirs, source=left)
    mine += theirs
    mine /= 2
seconds = comm.reduce(MPI.Wtime() - start, op=MPI.MAX)

if rank == 0:
    print(f"rank 0's estimate of the mean {mine[0]:.6f}")
    print(f"{seconds:.6f} seconds")
