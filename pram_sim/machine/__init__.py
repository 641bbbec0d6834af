"""The machine: its processors, its groups, and the pool that allocates them."""
