"""The `pram-sim` command. It is the only part of `pram_sim` that imports `algorithms`."""

import gc
import sys

_INTERRUPTED = 130
_OBJECTS_OF_IMPORTS = 200_000


def main() -> None:
    """Run the command. Exit status: 2 for bad input, 1 for a broken run, 130 after Ctrl-C."""
    try:
        from pram_sim.network.collector import rare_collections

        with rare_collections(_OBJECTS_OF_IMPORTS):
            _load()
            from pram_sim.cli.app import run

            try:
                run()
            finally:  # what was loaded counts as old, or else it would all be collected now
                gc.freeze()
                gc.unfreeze()
    except BaseException as error:
        # An import that Ctrl-C breaks may raise an error of its own in its place.
        cause: BaseException | None = error
        while cause and not isinstance(cause, KeyboardInterrupt | SystemExit):
            cause = cause.__context__
        if isinstance(cause, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        raise


def _load() -> None:
    """Import what every command needs. Ctrl-C ends the process at once: numpy would garble it."""
    import os
    import signal
    import threading

    ours = threading.current_thread() is threading.main_thread()
    ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    try:
        import pram_sim.cli.app
        import pram_sim.machine.machine  # noqa: F401
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
