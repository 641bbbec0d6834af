"""The errors that the simulator raises on purpose."""

from typing import Any


class PramError(Exception):
    """The base of every error whose message is meant for the user as it stands."""


class InputError(PramError, ValueError):
    """A file, an option or an argument is wrong. The message names the place and the cause."""


class LimitError(InputError):
    """The run would pass a stated limit. The message names the limit and the way round it."""


class DeadlockError(PramError):
    """Nothing can happen any more, yet something still waits."""


class MemoryRuleError(PramError):
    """Two tasks of one step use a cell in a way that the machine's memory forbids."""

    recording: Any = None
    """If the run was watched: its recording, up to and with the step that broke the rule."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result
        """What the call would have returned, as far as it got."""
