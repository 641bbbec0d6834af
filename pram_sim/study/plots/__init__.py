"""The plots of a sweep: which points each shows, what it finds in them, and its picture."""
