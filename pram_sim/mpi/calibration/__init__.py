"""Measuring a real MPI, and fitting a cost model to it."""
