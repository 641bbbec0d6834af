"""The page that steps through a watched run."""
