"""The summary of `search`, on one screen, and the rows that `solve` has too."""

import textwrap

from algorithms.search import Result
from algorithms.search.asking import shown
from algorithms.search.options import rules_of
from algorithms.search.result import plain
from pram_sim.cli.machine_options import described
from pram_sim.cli.terminal import Row, cost_rows, print_rows, say, tenths
from pram_sim.exchange.spec import time_unit
from pram_sim.report import counted, format_number, printable

_ROOM_FOR_A_NODE = 180  # characters
_STOPS = {
    "max-stages": ("It reached the limit on stages", "a higher --max-stages"),
    "time-limit": ("It reached the time limit", "a longer --time-limit"),
    "interrupt": ("It was interrupted", "a run to the end"),
    "memory-limit": ("It reached the limit on memory", "a smaller machine"),
}


def print_summary(name: str, result: Result, *, in_steps: bool) -> None:
    aim = "the greatest value" if result.maximise else "the least value"
    walk = result.value is None and result.root_bound is None
    say(printable(name) + ("" if walk else f": {aim}"), style="bold")
    nodes = counted(result.nodes, "node")
    if result.value is not None and (result.wasted_nodes or result.root_bound is not None):
        nodes += f", {result.wasted_nodes:,} of them wasted on a bound worse than the value"
    moves = counted(result.handovers, "hand-over"), counted(result.refused_steals, "refused steal")
    search = [("Search", nodes), ("", ", ".join(moves))]
    print_rows(
        [
            *_verdict_rows(result),
            *_best_rows(result),
            *measurement_rows(result, search, in_steps=in_steps),
            *(("Note", note) for note in result.notes),
        ]
    )


def _verdict_rows(result: Result) -> list[Row]:
    value, bound = result.value, result.bound
    if result.status == "infeasible":
        how = "walked" if result.root_bound is None else "searched"
        return [("Result", f"The whole tree was {how}. It holds no solution.")]
    if result.status == "optimal":
        first = "" if result.root_bound is None else f" (first bound {exact(result.root_bound)})"
        return [("Value", f"{exact(value)}, proven optimal{first}")]
    side = "above" if result.maximise else "below"
    known = "" if bound is None else f"; no solution is {side} {exact(bound)}"
    if is_unmatched(result):
        return [
            ("Result", f"No solution found; none is as good as {exact(bound)}."),
            *way_on("To find one", result),
        ]
    if value is None:
        return [("Result", f"No solution so far{known}."), *way_on("To finish", result)]
    verdict = f"{exact(value)}, not proven{known}{gap(value, bound)}"
    return [("Value", verdict), *way_on("To prove it", result)]


def _best_rows(result: Result) -> list[Row]:
    if result.found_at is None:
        return []
    node = result.best.state if type(result.best).__module__ == "pybnb.node" else result.best
    text = shown(node)
    if " at 0x" in text:  # an address says nothing
        text = shown(plain(node))
    elif isinstance(node, tuple) and type(node) is not tuple:  # cut its end, and not its middle
        text = repr(node)[: 2 * _ROOM_FOR_A_NODE]
    if len(text := " ".join(text.split())) > _ROOM_FOR_A_NODE or "..." in text:
        text = f"{textwrap.shorten(text, _ROOM_FOR_A_NODE, placeholder=' …')} (all in --json)"
    share = f", {tenths(result.found_at / result.time)} into the run" if result.time else ""
    return [("Best node", text), ("Found at", _time(result.found_at, result) + share)]


def measurement_rows(result: Result, search: list[Row], *, in_steps: bool) -> list[Row]:
    """The machine and what it measured, with the rows on the `search` in their place."""
    options, branches, size = result.options, result.branches, result.group_size
    machine = (
        f"{counted(result.processors, 'processor')}: "
        f"{counted(result.processors // size, 'group')} of {format_number(size)}, "
        f"at most {result.peak_processors // size:,} in use"
    )
    wiring = described(vars(options))
    wiring += ", priced control" * (options.control == "priced")
    if layout := getattr(options, "layout", None):
        wiring += f", layout {layout}"
    chain = f", in {counted(result.critical_path.steps, 'step')} one after another"
    fates = (
        f"{branches.abandoned:,} abandoned: {branches.explored:,} explored, "
        f"{branches.pruned:,} pruned, {branches.left:,} left"
    )
    return [
        ("Machine", machine),
        ("", f"{options.memory} memory, " * in_steps + wiring),
        ("Time", _time(result.time, result) + chain * in_steps),
        *cost_rows(result.run, counted(result.work, "task")),
        *[("Longest steps", _longest_steps(result))] * in_steps,
        *search,
        ("Branches", fates),
    ]


def exact(value: float | None) -> str:
    """Whole numbers in full, and fractions without their last, noisy digits."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def gap(value: float, bound: float | None) -> str:
    if bound is None or not value:
        return ""
    return f", a gap of {tenths(abs((value - bound) / value))}"


def is_unmatched(result: Result) -> bool:
    """Whether the search ended, and nothing was as good as the incumbent that it was given."""
    ended = result.status == "unknown" and not result.stopped_by and not result.branches.left
    return ended and result.bound is not None and result.bound == result.options.incumbent


def way_on(label: str, result: Result) -> list[Row]:
    """The options that stand between this run and a proof, if any do."""
    if is_unmatched(result):
        side = "lower" if result.maximise else "higher"
        return [(label, f"It takes a {side} --incumbent, or none.")]
    options, needs, why = result.options, [], ""
    if options.returns != "all":
        needs.append("--returns all")
    elif options.nesting is not None:
        needs.append("no --nesting")
    if result.stopped_by:
        why, need = _STOPS[result.stopped_by]
        wide = not rules_of(options).order.dives or result.processors == result.group_size
        if result.stopped_by == "memory-limit" and wide and options.order != "depth":
            need = "--order depth"
        needs.append(need)
    return [(label, f"{why}{'. ' * bool(why)}It takes {' and '.join(needs)}.")] * bool(needs)


def _time(time: float, result: Result) -> str:
    unit = time_unit(result.options.exchange, result.options.exchange_within)
    return f"{format_number(time)} {unit or ''}".rstrip()


def _longest_steps(result: Result) -> str:
    steps = result.run.steps
    total = sum(step.time for step in steps.values())
    longest = sorted(steps, key=lambda name: -steps[name].time)[:3]
    return ", ".join(f"{name} {tenths(steps[name].time / total)}" for name in longest if total)
