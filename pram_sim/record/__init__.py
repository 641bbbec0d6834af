"""What a run measured, and the files that carry it."""
