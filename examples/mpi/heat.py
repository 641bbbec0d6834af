"""Heat on a plate with one hot edge, by Jacobi's method. Each rank has a strip of rows.

mpiexec -n 2 python heat.py [SIDE [STEPS]]
"""

import sys

import numpy as np
from mpi4py import MPI

side = int(sys.argv[1]) if len(sys.argv) > 1 else 256
steps = int(sys.argv[2]) if len(sys.argv) > 2 else 1000

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.Get_size()
up = rank - 1 if rank > 0 else MPI.PROC_NULL
down = rank + 1 if rank < size - 1 else MPI.PROC_NULL

rows = side // size + (rank < side % size)
old = np.zeros((rows + 2, side + 2))
if rank == 0:
    old[0] = 100
new = old.copy()
change = np.zeros(1)

comm.Barrier()
start = MPI.Wtime()
for step in range(1, steps + 1):
    comm.Sendrecv(old[1], dest=up, recvbuf=old[-1], source=down)
    comm.Sendrecv(old[-2], dest=down, recvbuf=old[0], source=up)
    new[1:-1, 1:-1] = (old[:-2, 1:-1] + old[2:, 1:-1] + old[1:-1, :-2] + old[1:-1, 2:]) / 4
    if step % 10 == 0:
        change[0] = np.abs(new[1:-1] - old[1:-1]).max(initial=0)
        comm.Allreduce(MPI.IN_PLACE, change, op=MPI.MAX)
    old, new = new, old
seconds = comm.reduce(MPI.Wtime() - start, op=MPI.MAX)

heat = comm.reduce(old[1:-1].sum())
if rank == 0:
    print(f"mean temperature {heat / side**2:.6f}, last change {change[0]:.6f}")
    print(f"{seconds:.6f} seconds")
