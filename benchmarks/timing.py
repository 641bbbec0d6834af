"""Timing rivals side by side, and measuring a workload in a process of its own."""

import gc
import json
import subprocess
import sys
import time
from pathlib import Path

ROUNDS = 3


def race(*workloads, rounds=ROUNDS):
    """Each workload's best seconds for an item that it counts. They take turns, to share noise."""
    best = [float("inf")] * len(workloads)
    for _ in range(rounds):
        for place, workload in enumerate(workloads):
            gc.collect()
            start = time.perf_counter()
            items = workload()
            best[place] = min(best[place], (time.perf_counter() - start) / items)
    return best


def command(*words):
    """A workload that runs a command once."""

    def run():
        subprocess.run(list(map(str, words)), check=True, capture_output=True)
        return 1

    return run


def alone(module, function, *args):
    """Seconds and peak bytes of `module.function(*args)` in a fresh process."""
    call = json.dumps([module, function, args])
    done = subprocess.run([sys.executable, __file__, call], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout.splitlines()[-1])


def _peak_bytes():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would carry over the parent's peak
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    module, function, args = json.loads(sys.argv[1])
    workload = getattr(__import__(module), function)
    start = time.perf_counter()
    workload(*args)
    print(json.dumps([time.perf_counter() - start, _peak_bytes()]))
