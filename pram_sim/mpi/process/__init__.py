"""What makes a rank seem a process of its own, though all share one interpreter."""
