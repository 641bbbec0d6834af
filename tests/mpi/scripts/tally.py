"""A module with state of its own, which it fills as it is imported."""

from mpi4py import MPI

RANK = MPI.COMM_WORLD.scan(1)
_added = []


def add(number):
    _added.append(number)
    return list(_added)
