"""The stand-in for mpi4py. Its names, keywords and classes are mpi4py's."""
