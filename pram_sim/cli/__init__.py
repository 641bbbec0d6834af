"""The `pram-sim` command. It is the only part of `pram_sim` that imports `algorithms`."""

import atexit
import gc
import sys

from pram_sim import InputError, PramError


def main() -> None:
    """Run the command. Exit status: 2 for bad input, 1 for a broken run, 130 after Ctrl-C."""
    from pram_sim.cli.app import app
    from pram_sim.cli.terminal import allow_any_code_page, complain

    allow_any_code_page()
    atexit.register(gc.freeze)  # the last collections would take a tenth of a short command
    try:
        app(prog_name="pram-sim")
    except PramError as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:  # such as a full disk behind standard output
        complain(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        complain("Error: the host ran out of memory. Use a smaller input or fewer --processors.")
        sys.exit(2)
