"""Calibrate on this host's MPI, and compare predicted times with real ones on 2 ranks.

Run it on an idle host. It exits with 1 if a prediction misses by more than a quarter.
Arguments, such as "gossip.py 100", name other runs of the programs in examples/mpi.
"""

import shutil
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples/mpi"
PROGRAMS = ["heat.py", "fourier.py", "gossip.py"]
TURNS = 25
AIM = 0.25
PRAM_SIM = [sys.executable, "-m", "pram_sim"]


def lines_of(*words):
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    if "Do not trust" in done.stderr:
        print("This turn's calibration was disturbed: is the host busy?", file=sys.stderr)
    return done.stdout.splitlines()


def timed(launch, program):
    """What a program computed, and the milliseconds that it says its main loop took."""
    name, *arguments = program.split()
    result, last = lines_of(*launch, str(EXAMPLES / name), *arguments)
    return result, 1000 * float(last.split()[0])


def take_turns(mpiexec, programs):
    """Each turn calibrates afresh, as a host's speed drifts. Gives the times of each kind."""
    times = defaultdict(list)
    for turn in range(TURNS):
        (model,) = lines_of(mpiexec, "-n", "2", *PRAM_SIM, "calibrate", "--seconds", "1.5")
        print(model, file=sys.stderr)
        simulate = [*PRAM_SIM, "mpi", "-n", "2", "--exchange", model]
        launches = {"real": [mpiexec, "-n", "2", sys.executable], "predicted": simulate}
        for program in programs:
            results = set()
            for kind, launch in launches.items():
                result, time = timed(launch, program)
                results.add(result)
                times[program, kind].append(time)
            if len(results) > 1:
                sys.exit(f"{program} computes different results: {results}")
            if turn == 0:
                _, messages = timed([*simulate, "--compute", "none"], program)
                times[program, "share"] = messages / time
    return times


def main():
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not mpiexec:
        sys.exit("There is no mpiexec: pip install mpi4py mpich")
    programs = sys.argv[1:] or PROGRAMS
    times, errors = take_turns(mpiexec, programs), []
    print(f"Milliseconds, as medians of {TURNS} turns.\n")
    print("| Program | In messages | Real | Its quartiles | Its range | Predicted | Error |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for program in programs:
        real, predicted = times[program, "real"], statistics.median(times[program, "predicted"])
        low, median, high = statistics.quantiles(real)
        errors.append(predicted / median - 1)
        print(
            f"| `{program}` | {times[program, 'share']:.0%} | {median:.0f} "
            f"| {low:.0f} to {high:.0f} | {min(real):.0f} to {max(real):.0f} "
            f"| {predicted:.0f} | {errors[-1]:+.0%} |"
        )
    sys.exit(max(map(abs, errors)) > AIM)


if __name__ == "__main__":
    main()
