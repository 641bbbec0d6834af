"""Two-dimensional Fourier transforms: of the rows, then a transpose among all ranks, then again.

mpiexec -n 2 python fourier.py [SIDE [TRANSFORMS]]
"""

import sys

import numpy as np
from mpi4py import MPI

side = int(sys.argv[1]) if len(sys.argv) > 1 else 256
transforms = int(sys.argv[2]) if len(sys.argv) > 2 else 200

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.Get_size()
if side % size:
    sys.exit(f"a side of {side} cannot be shared among {size} ranks")
rows = side // size

field = np.random.default_rng(0).random((side, side)).astype(complex) if rank == 0 else None
slab = np.empty((rows, side), complex)
comm.Scatter(field, slab)
outgoing = np.empty((size, rows, rows), complex)
incoming = np.empty_like(outgoing)

comm.Barrier()
start = MPI.Wtime()
for _ in range(transforms):
    np.fft.fft(slab, norm="ortho", out=slab)
    outgoing[:] = slab.reshape(rows, size, rows).transpose(1, 2, 0)
    comm.Alltoall(outgoing, incoming)
    slab.reshape(rows, size, rows)[:] = incoming.transpose(1, 0, 2)
    np.fft.fft(slab, norm="ortho", out=slab)
seconds = comm.reduce(MPI.Wtime() - start, op=MPI.MAX)

total = comm.reduce(np.abs(slab).sum())
if rank == 0:
    print(f"mean magnitude {total / side**2:.6f}")
    print(f"{seconds:.6f} seconds")
