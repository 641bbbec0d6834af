"""What each group or rank did when, kept within a bounded size."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pram_sim.record.link_loads import LinkLoads, LinkRecorder
from pram_sim.record.traffic_map import TrafficMap, TrafficRecorder

LIMIT = 200_000  # entries of each kind
NOISE = "noise"  # the name of a span in which a detour held up a rank


class Span(NamedTuple):
    """A stretch of activity on one track. `busy` is the processor-time spent computing in it."""

    track: int
    start: float
    end: float
    name: str
    busy: float


class Arrow(NamedTuple):
    """A message or a hand-over, from one track to another."""

    source: int
    sent: float
    target: int
    received: float
    name: str


@dataclass(frozen=True)
class Timeline:
    """What each rank or group did when."""

    tracks: str
    """What a track is: a "rank" or a "group". Both count from 0."""
    spans: tuple[Span, ...]
    """Stretches of activity: `track`, `start`, `end`, `name`, and the processor-time `busy`."""
    arrows: tuple[Arrow, ...]
    """Messages and hand-overs: tracks `source` and `target`, times `sent` and `received`, `name`.
    """
    allocated: tuple[tuple[float, int], ...]
    """Each change: the time, and the processors allocated from then on."""
    coarsened: bool
    """Whether neighbouring spans were merged, and arrows and changes thinned, to fit."""
    traffic: TrafficMap | None = None
    """Who sent how much to whom, as `words[sender][receiver]` for cells of `ranks_per_cell`.

    None if no word moved, or if steps exchanged for free, which is not counted.
    """
    links: LinkLoads | None = None
    """The `busiest` of the `used` links; None unless bytes flowed under the model `links`.

    Each has a `name`, its `bytes`, and as `load` the share of its bandwidth in each `interval`.
    """


class TimelineRecorder:
    """Collects a timeline. Each track's spans must come in the order of their times."""

    def __init__(self, tracks: str) -> None:
        self._tracks = tracks
        self._spans: list[Span] = []
        self._room = LIMIT
        self._merged = False
        self._arrows = _Thinned()
        self._allocated = _Thinned()
        self.traffic, self.links = TrafficRecorder(), LinkRecorder()

    def span(self, track: int, start: float, end: float, name: str, busy: float) -> None:
        self._spans.append(Span(track, start, end, name, busy))
        if len(self._spans) > self._room:
            self._merge_spans()

    def arrow(self, source: int, sent: float, target: int, received: float, name: str) -> None:
        self._arrows.add(Arrow(source, sent, target, received, name))

    def allocated(self, time: float, processors: int) -> None:
        self._allocated.add((time, processors))

    def finish(self) -> Timeline:
        coarsened = self._merged or self._arrows.stride > 1 or self._allocated.stride > 1
        arrows, allocated = self._arrows.entries(), self._allocated.entries()
        loads = self.traffic.finish(), self.links.finish()
        return Timeline(self._tracks, tuple(self._spans), arrows, allocated, coarsened, *loads)

    def _merge_spans(self) -> None:
        merged: list[Span] = []
        unpaired: dict[int, int] = {}
        for span in self._spans:
            place = unpaired.pop(span.track, None)
            if place is None:
                unpaired[span.track] = len(merged)
                merged.append(span)
            else:
                first = merged[place]
                name = span.name if span.name == first.name else "several"
                end = max(first.end, span.end)
                merged[place] = Span(span.track, first.start, end, name, first.busy + span.busy)
        self._spans, self._merged = merged, True
        self._room = max(LIMIT, len(merged) * 3 // 2)  # every track keeps a span, however many


class _Thinned:
    """Every `stride`th entry, and the last."""

    def __init__(self) -> None:
        self.stride = 1
        self._seen = 0
        self._kept: list[Any] = []
        self._last: Any = None

    def add(self, entry: Any) -> None:
        if self._seen % self.stride == 0:
            self._kept.append(entry)
            if len(self._kept) > LIMIT:
                self._kept, self.stride = self._kept[::2], self.stride * 2
        self._seen, self._last = self._seen + 1, entry

    def entries(self) -> tuple[Any, ...]:
        missing_last = bool(self._kept) and self._kept[-1] is not self._last
        return (*self._kept, self._last) if missing_last else tuple(self._kept)
