"""The sentences that say what a run's pictures show."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass

from pram_sim.record.run import Run
from pram_sim.record.traffic_map import TrafficMap
from pram_sim.report.text import counted, format_number, percent

SHARES = {
    "computing": "computing",
    "exchanging": "exchanging",
    "idle": "idle while allocated",
    "unallocated": "unallocated",
    "noise": "held up by noise",
}
PATH = {
    "computing": "computing",
    "exchange": "exchange",
    "waiting": "waiting for processors",
    "noise": "noise",
}


def shortened(name: str, most: int = 32) -> str:
    """A user's name, on one line that leaves room for the picture."""
    name = " ".join(name.split()) or "(no name)"
    return name if len(name) <= most else f"{name[: most - 1]}…"


def largest(parts: Mapping[str, float]) -> str:
    return max(parts, key=parts.__getitem__)


@dataclass(frozen=True)
class Findings:
    run: Run
    unit: str | None

    def time(self, time: float) -> str:
        unit = self.unit or ("time unit" if time == 1 else "time units")
        return f"{format_number(time, 4)} {unit}"

    def activity(self, totals: Mapping[str, float], tracks: int, kind: str) -> str:
        most = largest(totals)
        who = f"The one {kind}" if tracks == 1 else f"The {tracks:,} {kind}s"
        occupied = sum(totals.values())
        return (
            f"{who} ran for {self.time(self.run.time)}. Of the time in which a {kind} was "
            f"occupied, {percent(totals[most] / occupied)} went to “{shortened(most)}”."
        )

    def processors(self) -> str:
        run, split = self.run, self.run.split
        mean = run.processors * (split.computing + split.exchanging + split.idle + split.noise)
        whole, peak = format_number(run.processors), format_number(run.peak_processors)
        peak = "all" if run.peak_processors == run.processors else peak
        allocation = (
            f"Of the {whole} processors, {peak} were allocated at the peak and "
            f"{format_number(mean)} on average."
            if split.unallocated
            else f"The whole machine of {whole} was allocated throughout."
        )
        return (
            f"{allocation} The mean number computing was "
            f"{format_number(run.processors * split.computing)}, and exchanging "
            f"{format_number(run.processors * split.exchanging)}."
        )

    def finishes(self) -> str:
        finish = self.run.finish
        first, last = min(finish), max(finish)
        if first == last:
            return f"Every rank finished after {self.time(last)}."
        others = finish.count(last) - 1
        who = f"Rank {finish.index(last)}" + (f" and {others:,} more" if others else "")
        return (
            f"{who} finished last, after {self.time(last)}. The first finished after "
            f"{self.time(first)}, and half had finished after "
            f"{self.time(statistics.median_low(finish))}."
        )

    def split(self) -> str:
        parts = vars(self.run.split)
        most = largest(parts)
        text = f"The processors spent {percent(parts[most])} of their time {SHARES[most]}"
        if most == "computing":
            return f"{text}."
        return f"{text}, and {percent(parts['computing'])} computing."

    def critical_path(self) -> str:
        path = self.run.critical_path
        parts = {name: getattr(path, name) for name in PATH}
        most = largest(parts)
        text = (
            f"The chain of events that ends the run is {self.time(path.length)} long, and "
            f"{percent(parts[most] / path.length)} of it is {PATH[most]}."
        )
        if path.latency_slope is None:
            return text
        return f"{text} One more unit of latency adds {self.time(path.latency_slope)}."

    def traffic(self, traffic: TrafficMap) -> str:
        width = traffic.ranks_per_cell

        def busiest(totals: list[float], verb: str) -> str:
            most = max(totals)
            first, ties = totals.index(most) * width, totals.count(most) - 1
            last = min(first + width, self.run.processors) - 1
            who = f"Rank {first:,}" if first == last else f"Ranks {first:,} to {last:,}"
            others = counted(ties, "other" if width == 1 else "other such range")
            tied = f", as did {others}" * bool(ties)
            return f"{who} {verb} the most, {counted(most, 'word')}{tied}."

        sent = [sum(row) for row in traffic.words]
        received = [sum(column) for column in zip(*traffic.words, strict=True)]
        cell = (
            "one sender and one receiver"
            if width == 1
            else f"{width:,} senders and {width:,} receivers, so the diagonal holds the words "
            "within a range"
        )
        return (
            f"In all, {counted(sum(sent), 'word')} moved. {busiest(sent, 'sent')} "
            f"{busiest(received, 'received')} A cell stands for {cell}; a white one has none."
        )

    def calls(self) -> str:
        times = {name: total.time for name, total in self.run.steps.items()}
        most, within = largest(times), sum(times.values())
        return (
            f"On average a rank spent {percent(within / self.run.processors / self.run.time)} of "
            f"the run within calls, and {percent(times[most] / within)} of that in {most}."
        )

    def steps(self) -> str:
        times = {name: total.time for name, total in self.run.steps.items()}
        most = largest(times)
        return (
            f"“{shortened(most)}” took the longest: {percent(times[most] / sum(times.values()))} "
            "of the time of all steps, added over the groups."
        )
