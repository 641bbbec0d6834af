"""A run's timeline as Trace Event JSON, the format that Perfetto opens."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from pram_sim.errors import InputError
from pram_sim.files import PathLike, atomic_writer
from pram_sim.record.run import Run
from pram_sim.record.timeline import NOISE, Span, Timeline

VERSION = 1

NANOSECONDS = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": 10**9}
_LONGEST = 10**15  # nanoseconds: up to here, a float of microseconds keeps each one apart
_PARTS = 10**9  # of a processor: counters add whole numbers, and so come back to exactly 0
_PROCESS = 1

Event = dict[str, Any]


def write_trace(run: Run, path: PathLike, *, unit: str | None = None) -> None:
    """Write the timeline of a run for Perfetto. `unit` is that of the run's times, such as "ns".

    The file is Trace Event JSON:

    - Each group or rank is a thread, named as in `group 3 ·`. Perfetto adds the thread's id after
      the dot. A rank whose CPUs work at once has further lanes.
    - Each step, straight line of steps, computation, send and receive is a slice. Its argument
      `computing` is the processor-time spent on tasks.
    - Each hand-over or message is a flow between markers, such as `message out` and `message in`.
    - The counters are `allocated processors`, `busy processors` (computing, averaged over each
      slice) and, for ranks, `exchanging processors` (absent if the timeline was coarsened).
    - Times in "ns", "us", "ms" or "s" are shown as they are, rounded to a nanosecond. Otherwise one
      unit is shown as 1 µs. If slices would vanish or the run would pass 10¹⁵ ns, the scale changes
      by powers of 1,000, and the name of the process gives it.
    - `otherData` holds the file's `version` (1), `time_per_microsecond`, and whether the timeline
      was `coarsened`.
    """
    trace = _Trace(timeline_of(run), run.time, unit)
    about = {"generator": "pram-sim", "version": VERSION, **trace.about}
    # Perfetto would show a \u escape as it stands.
    encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, ensure_ascii=False).encode
    with atomic_writer(path) as stream:
        stream.write(f'{{"displayTimeUnit":"ns","otherData":{encode(about)},"traceEvents":[')
        for number, event in enumerate(trace.events()):
            stream.write(f"{',' if number else ''}\n{encode(event)}")
        stream.write("\n]}\n")


def require_run(run: Run) -> Run:
    if not isinstance(run, Run):
        raise InputError(f"expected a Run, not a {type(run).__name__}; a search has one as .run")
    return run


def timeline_of(run: Run) -> Timeline:
    timeline = require_run(run).timeline
    if timeline is None:
        raise InputError("the run has no timeline: run it with timeline=True (solve: record=True)")
    return timeline


def exchanging(timeline: Timeline) -> list[Span]:
    """The spans in which a rank only exchanged. Merged spans hold idle time too, so none count."""
    if timeline.tracks != "rank" or timeline.coarsened:
        return []
    return [span for span in timeline.spans if not span.busy and span.name != NOISE]


class _Trace:
    """Times are rounded to whole nanoseconds once, so that spans that touch do not overlap."""

    def __init__(self, timeline: Timeline, end: float, unit: str | None) -> None:
        self._timeline = timeline
        true_scale = NANOSECONDS.get(unit or "")
        self._scale = _fitting(true_scale or 1000, timeline, end)
        self._title, shown = "pram-sim", 1000 / self._scale
        if self._scale != true_scale:
            self._title += f" (1 µs = {shown:g} {unit or 'time unit' + 's' * (shown != 1)})"
        self.about = {"time_per_microsecond": shown, "coarsened": timeline.coarsened}
        self._lanes = self._pack()
        self._threads = {lane: tid for tid, lane in enumerate(sorted(self._lanes), _PROCESS + 1)}

    def events(self) -> Iterator[Event]:
        return chain(self._names(), self._slices(), self._flows(), self._counters())

    def _tick(self, time: float) -> int:
        return round(time * self._scale)

    def _pack(self) -> dict[tuple[int, int], list[Span]]:
        """Slices of a thread must nest, so a rank whose CPUs work at once gets several lanes."""
        lanes: defaultdict[tuple[int, int], list[Span]] = defaultdict(list)
        for span in sorted(self._timeline.spans):
            start, number = self._tick(span.start), 0
            while (lane := lanes[span.track, number]) and self._tick(lane[-1].end) > start:
                number += 1
            lane.append(span)
        for arrow in self._timeline.arrows:
            lanes.setdefault((arrow.source, 0), [])
            lanes.setdefault((arrow.target, 0), [])
        return lanes

    def _event(self, phase: str, name: str, tid: int, tick: int, **more: Any) -> Event:
        return {"ph": phase, "name": name, "pid": _PROCESS, "tid": tid, "ts": tick / 1000, **more}

    def _names(self) -> Iterator[Event]:
        yield self._event("M", "process_name", _PROCESS, 0, args={"name": self._title})
        for (track, lane), tid in self._threads.items():
            name = f"{self._timeline.tracks} {track}" + (f", lane {lane + 1}" if lane else "")
            # Perfetto writes the thread's id after its name; the dot keeps two numbers apart.
            yield self._event("M", "thread_name", tid, 0, args={"name": f"{name} ·"})
            yield self._event("M", "thread_sort_index", tid, 0, args={"sort_index": tid})

    def _slices(self) -> Iterator[Event]:
        for lane, tid in self._threads.items():
            for span in self._lanes[lane]:
                start, end = self._tick(span.start), self._tick(span.end)
                more = {"args": {"computing": span.busy}} if span.busy else {}
                duration = (end - start) / 1000
                yield self._event("X", span.name, tid, start, dur=duration, cat="span", **more)

    def _flows(self) -> Iterator[Event]:
        """An arrow joins slices, not times, so each end gets a slice of no length to bind to."""
        arrows = [
            (
                arrow.name,
                (self._threads[arrow.source, 0], self._tick(arrow.sent)),
                (self._threads[arrow.target, 0], self._tick(arrow.received)),
            )
            for arrow in self._timeline.arrows
        ]
        anchors = {tail: f"{name} out" for name, tail, _ in arrows}
        for name, _, head in arrows:
            alone = anchors.get(head, f"{name} in") == f"{name} in"
            anchors[head] = f"{name} in" if alone else f"{name} in and out"
        for place, name in anchors.items():
            yield self._event("X", name, *place, dur=0, cat="arrow")
        for number, (name, tail, head) in enumerate(arrows, 1):
            yield self._event("s", name, *tail, cat="arrow", id=number)
            yield self._event("f", name, *head, cat="arrow", id=number, bp="e")

    def _counters(self) -> Iterator[Event]:
        timeline = self._timeline
        levels: dict[str, dict[int, float]] = {
            "allocated": {self._tick(time): count for time, count in timeline.allocated},
            "busy": self._levels(timeline.spans, lambda span: span.busy / (span.end - span.start)),
        }
        if spans := exchanging(timeline):
            levels["exchanging"] = self._levels(spans, lambda span: 1)
        for name, level in levels.items():
            for tick, count in level.items():
                yield self._event("C", name, _PROCESS, tick, args={"processors": count})

    def _levels(self, spans: Iterable[Span], count: Callable[[Span], float]) -> dict[int, float]:
        """The total over the spans that are open, from each time at which it changes."""
        changes: Counter[int] = Counter()
        for span in spans:
            if span.end > span.start:
                parts = round(count(span) * _PARTS)
                changes[self._tick(span.start)] += parts
                changes[self._tick(span.end)] -= parts
        levels, total = {0: 0.0}, 0
        for tick, change in sorted(changes.items()):
            if change:
                total += change
                levels[tick] = total / _PARTS
        return levels


def _fitting(scale: float, timeline: Timeline, end: float) -> float:
    """Nanoseconds to a unit of time: `scale`, unless spans would vanish or the run overflow."""
    shortest = min((span.end - span.start for span in timeline.spans), default=1)
    while shortest * scale < 0.5 and 0 < end * scale * 1000 <= _LONGEST:
        scale *= 1000
    while end * scale > _LONGEST:
        scale /= 1000
    return scale
