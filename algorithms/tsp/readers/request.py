"""What every reader is given beside its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from algorithms.tsp.instance import Floats, Instance
from pram_sim import InputError
from pram_sim.options import unknown


@dataclass(frozen=True)
class Request:
    """One reading: what messages call its source, its options, and the warnings so far."""

    source: str
    name: str
    sheet: str | None = None
    empty_is_missing: bool = False
    missing: float | str | None = None  # the number or the word that stands for no arc
    columns: Mapping[str, str] = field(default_factory=dict)  # a heading or a number, by role
    warnings: list[str] = field(default_factory=list)

    def describe(self, place: str, cause: str) -> str:
        return f"{self.source}, {place}: {cause}" if place else f"{self.source}: {cause}"

    def error(self, place: str, cause: str) -> InputError:
        return InputError(self.describe(place, cause))

    def warn(self, place: str, cause: str) -> None:
        self.warnings.append(self.describe(place, cause))

    def refuse_sheet(self) -> None:
        """For a source that has no sheets."""
        if self.sheet is not None:
            raise self.error("", "a sheet was asked for, but this is not an xlsx workbook")

    def refuse_columns(self) -> None:
        """For a source that has no headings."""
        if self.columns:
            raise self.error("", "columns were named, but this is not a list of places or of arcs")

    def choose_sheet(self, titles: Sequence[str], what: str) -> str:
        """The table that was asked for, or else the only one."""
        if self.sheet is None and len(titles) > 1:
            cause = f"several {what}: {listing(titles)}"
            raise self.error("", f"{cause}. Choose one with --sheet (in Python, sheet=)")
        for title in titles:
            if self.sheet is None or title.casefold() == self.sheet.casefold():  # as in Excel
                return title
        raise self.error("", str(unknown("sheet", self.sheet, titles)))

    def instance(
        self,
        distances: Floats,
        city_names: list[str] | None = None,
        coordinates: Floats | None = None,
        *,
        geographic: bool = False,
    ) -> Instance:
        """The instance that was read. If it is refused, the message names the source."""
        names = tuple(city_names) if city_names else None
        try:
            return Instance(
                distances, self.name, names, coordinates, geographic, tuple(self.warnings)
            )
        except InputError as error:
            cause = str(error).removeprefix(f"{self.name}: ")
            raise type(error)(self.describe("", cause)) from None


def quoted(text: str) -> str:
    """A user's text as a message shows it: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def listing(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, texts[:12])) + ", …" * (len(texts) > 12)
