"""Ctrl-C from inside a run."""

import _thread
import sys
import threading
import time
import traceback


def press_ctrl_c():
    """Interrupt the main thread, once it has settled down to wait for the run."""
    main = threading.main_thread().ident
    while any(
        frame.f_code is threading.Thread.start.__code__
        for frame, _ in traceback.walk_stack(sys._current_frames()[main])
    ):
        time.sleep(0.001)
    _thread.interrupt_main()
