"""What a run measured, and the trace file that carries it."""
