"""Little's branch and bound for the travelling salesman, in parallel steps."""
