"""Little's method as Romm and Nazaryants give it: the stage, and what only it needs."""
