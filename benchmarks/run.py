"""How fast is the simulator? Prints the tables of docs/findings/performance.md.

Every speed is a ratio to a baseline that is timed in the same run. Use a quiet machine.
"""

import argparse
import compileall
import sys
import tempfile
from functools import partial
from pathlib import Path

import knapsacks
import links
import little
import messages
import scripts
import searches
from timing import alone, command, race

RANKS = 16_384
STAND_INS = {
    "ftv33": "random:34",
    "kro124p": "random:100",
    "ftv170": "random:171",
    "rbg323": "random:323",
}


def speed(source):
    yield "Work", "Baseline", "Measured", "Aim"
    yield from _messages()
    yield from _links()
    yield from _scripts()

    name, matrix = source("ftv33"), searches.instance(source("ftv33")).distances
    for words, options, aim in (
        (f"Exact search of {_stem(name)}", {}, 5),
        ("That on 33 processors, `alps`", {"processors": 33, "exchange": "alps"}, 10),
        ("That on 1,024 processors, `alps`", {"processors": 1024, "exchange": "alps"}, 30),
    ):
        plain, ours = race(
            lambda: little.search(matrix)[1],
            partial(searches.first_search, name, options),
            rounds=2,
        )
        baseline = f"Little's method in numpy: {plain * 1e6:.0f} µs a stage"
        yield words, baseline, f"{ours / plain:.1f}× its time", f"at most {aim}×"

    one, sixteen = (min(alone("searches", "latencies", n)[0] for _ in range(2)) for n in (1, 16))
    work = "16 latencies of one search: 34 cities, `each`, 2,048 processors"
    yield work, f"one of them: {one:.1f} s", f"{sixteen / one:.1f}× its time", "at most 4×"

    plain, *ours = race(
        knapsacks.pybnb_nodes,
        knapsacks.our_nodes,
        lambda: knapsacks.our_nodes(exchange="alps", task_time=1000),
    )
    for exchange, time in zip(("free", "alps"), ours, strict=True):
        baseline = f"pybnb's serial solver: {plain * 1e6:.0f} µs a node"
        work = f"A knapsack on 64 processors, `{exchange}`"
        yield work, baseline, f"{time / plain:.1f}× its time", "at most 3×"

    name, dive = source("kro124p"), {"returns": "none", "engine": "vector"}
    small = dive | {"processors": 4096}
    by_task, plain, ours, free, paid = race(
        lambda: searches.simpy_steps(200_000),
        lambda: searches.simpy_tasks(500_000),
        lambda: searches.search(name, dive).work,
        lambda: searches.search(name, small).work,
        lambda: searches.search(name, small | {"exchange": "bsp:g=2,l=50"}).work,
    )
    for what, simpy in (("task", by_task), ("processor", plain)):
        baseline = f"SimPy, a timeout a task and a process a {what}: {1 / simpy:,.0f} tasks/s"
        work = f"A dive on {_stem(name)}, `vector`"
        yield work, baseline, f"{simpy / ours:.0f}× its rate", "500×"
    yield (
        "That on 4,096 processors, `bsp`",
        "the same, `free`",
        f"{paid / free:.1f}× its time",
        "at most 5×",
    )

    machine = {"processors": 256}
    free, paid = race(
        lambda: searches.search("random:25", machine).stages,
        lambda: searches.first_search("random:25", machine | {"exchange": "bsp:g=2,l=50"}),
    )
    baseline = f"the same, `free`: {free * 1e6:.0f} µs a stage"
    yield "A search of 25 cities on 256, `bsp`", baseline, f"{paid / free:.1f}× its time", ""

    sweeps = (lambda j=jobs: searches.scenario_sweep("random:25", 128, j) for jobs in (1, 2))
    one, two = race(*sweeps, rounds=1)
    work = "A sweep of 128 searches, 2 jobs"
    yield work, f"1 job: {one:.0f} s", f"{one / two:.2f}× its rate", "1.7×"


def _messages():
    text, barrier = partial(messages.write_barrier, RANKS), messages.replayed_barrier
    posted, binary = partial(text, posted=True), partial(messages.write_binary_barrier, RANKS)
    replays = (
        ("Its replay, reading included", text, barrier, "3×"),
        ("That, if no two ranks share a label", partial(text, alike=False), barrier, ""),
        ("Its replay with all receives posted at the start", posted, barrier, "4×"),
        ("That, if no two ranks share a label", partial(posted, alike=False), barrier, "4×"),
        ("That, from a binary schedule", binary, barrier, "6×"),
        (
            "That, from text, with random calcs and sizes",
            partial(messages.write_irregular, RANKS),
            messages.replayed_irregular,
            "",
        ),
    )
    with tempfile.TemporaryDirectory() as folder:
        workloads = []
        for number, (_, write, replayed, _) in enumerate(replays):
            write(path := Path(folder, str(number)))
            workloads.append(partial(replayed, path))
        plain, actors, *times = race(
            lambda: messages.simpy_barrier(RANKS),
            lambda: messages.actor_barrier(RANKS),
            *workloads,
            rounds=2,
        )
    baseline = f"SimPy processes and stores: {1 / plain:,.0f} messages/s"
    yield f"Actors: a barrier of {RANKS:,} ranks", baseline, f"{plain / actors:.1f}× its rate", "2×"
    for (work, _, _, aim), time in zip(replays, times, strict=True):
        yield work, "the same", f"{plain / time:.1f}× its rate", aim


def _links():
    for work, workload, count, aim in (
        ("An all-to-all of 256 hosts under `links`", links.all_to_all, 256 * 255, "at most 20×"),
        ("A random permutation of 1,024", links.permutation, 1023, ""),
    ):
        plain, ours = race(partial(workload, links.CONSTANT), workload, rounds=2)
        measured = f"{ours / plain:.1f}× its time: {ours * count:.1f} s"
        yield work, f"the same, `constant`: {plain * count:.2f} s", measured, aim


def _scripts():
    for compute in ("none", "measured"):
        rivals = (partial(each, compute) for each in (scripts.halo_actors, scripts.halo_script))
        plain, ours = race(*rivals, rounds=2)
        work = f"An mpi4py halo script on {scripts.RANKS:,} ranks, `{compute}`"
        baseline = f"the same as actors: {plain:.2f} s a sweep"
        yield work, baseline, f"{ours / plain:.1f}× its time", "at most 3×"


def scale(source):
    yield "Work", "Measured", "Aim"
    yield "1,000,000 actors in a ring", _size(alone("messages", "actor_ring", 10**6)), "3 GiB"
    yield "That halo script", _size(alone("scripts", "halo_script")), "1 GiB"
    yield "That all-to-all under `links`", _size(alone("links", "all_to_all")), "1 GiB"

    name, each = source("ftv170"), {"returns": "each", "processors": "paper"}
    matrix = searches.instance(name).distances
    plain, ours = race(
        lambda: little.search(matrix, nesting=1)[1],
        lambda: searches.search(name, each).stages,
        rounds=1,
    )
    memory = _size(alone("searches", "search", name, each))
    measured = f"{memory}; {ours / plain:.1f}× numpy's time a stage"
    yield f"{_stem(name)}, `--returns each --processors paper`", measured, "1 GiB; 10×"

    for name, options, words in (
        (source("rbg323"), {"returns": "none"}, "`--returns none`"),
        (source("kro124p"), {}, "exact, to the default `--max-stages`"),
    ):
        yield f"{_stem(name)}, {words}", _size(alone("searches", "search", name, options)), "1 GiB"

    for package in ("pram_sim", "algorithms"):  # as an installed copy would be
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    plain, ours = race(
        command(sys.executable, "-c", "import numpy, simpy"),
        command(Path(sys.executable).with_name("pram-sim"), "solve"),
        rounds=15,
    )
    yield "`pram-sim solve`", f"{ours / plain:.1f}× the time of importing numpy and SimPy", "3×"


def growth(source):
    yield "Ten times the", "From", "Host time", "Peak memory"
    name = source("kro124p")
    for what, size, call in (
        ("ranks", 20_000, lambda n: ("messages", "actor_ring", n)),
        ("messages", 100_000, lambda n: ("messages", "actor_ring", 1000, n // 1000)),
        ("stages", 5_000, lambda n: ("searches", "search", name, {"max_stages": n})),
        ("sweep points", 1_000, lambda n: ("searches", "point_sweep", n)),
    ):
        (seconds, peak), (longer, higher) = alone(*call(size)), alone(*call(10 * size))
        yield what, f"{size:,}", f"{longer / seconds:.1f}×", f"{higher / peak:.1f}×"


def _size(measured):
    return f"{measured[1] / 2**30:.2f} GiB"


def _stem(source):
    return Path(source).stem


def main():
    tables = {table.__name__: table for table in (speed, scale, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="one table")
    parser.add_argument(
        "--tsplib",
        type=Path,
        help=f"a folder with {', '.join(STAND_INS)} as .atsp; else random ones of their sizes",
    )
    given = parser.parse_args()

    def source(name):
        return str(given.tsplib / f"{name}.atsp") if given.tsplib else STAND_INS[name]

    for table in [given.only] if given.only else tables:
        for number, row in enumerate(tables[table](source)):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|" + "---|" * len(row))
        print()


if __name__ == "__main__":
    main()
