"""How points are told apart, run on workers and kept."""
