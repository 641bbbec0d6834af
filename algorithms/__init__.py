"""Schedules for the simulated machine, written on the public names of `pram_sim` alone."""
