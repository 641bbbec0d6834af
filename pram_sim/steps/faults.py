"""What can be wrong in a step, raised by parts that do not know which step it is."""

from pram_sim.errors import InputError


class StepError(InputError):
    """The group that executes the step puts its name before the message."""


class OutOfRangeError(StepError, IndexError):
    """An index names no cell."""


class NeedsValuesError(InputError):
    """A rehearsal, which has shapes but no values, came to something that depends on values."""

    def __str__(self) -> str:  # a user meets it only if such an array outlives its rehearsal
        return "an array that a routine made cannot be kept beyond it, except by returning it"
