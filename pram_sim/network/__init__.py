"""The timing of single messages and computations, shared by actors and replay."""
