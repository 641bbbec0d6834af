"""One self-contained HTML page of paragraphs, tables and pictures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any

from pram_sim.files import PathLike, atomic_writer
from pram_sim.report.text import format_value, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report:
    """A page that works offline. All that it is given stays text; equal content, equal bytes.

    ```
    report = Report("A ring")
    report.facts({"Processors": 8, "Time": 26.0})
    with report.figure("Time", "It doubles with each step.") as figure:
        figure.subplots().plot([1, 2, 3], [1, 2, 4])
    report.write("ring.html")
    ```
    """

    def __init__(self, title: str) -> None:
        self._title = printable(title)
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        """Begin a section."""
        self._add("heading", text=printable(text))

    def paragraph(self, text: str, *, warning: bool = False) -> None:
        """Add prose. A warning stands out."""
        self._add("paragraph", text=printable(text), warning=warning)

    def facts(self, facts: Mapping[str, object]) -> None:
        """Add named values. Numbers are formatted for reading, and None is a dash."""
        self._add("facts", facts=[(printable(k), format_value(v)) for k, v in facts.items()])

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table with a header. Columns of numbers are set flush right."""
        body = list(rows)
        numeric = [
            all(isinstance(row[i], Real | None) for row in body) for i in range(len(columns))
        ]
        cells = [[format_value(cell) for cell in row] for row in body]
        self._add("table", columns=list(map(printable, columns)), rows=cells, numeric=numeric)

    @contextmanager
    def figure(self, heading: str, finding: str, *, height: float = 3.8) -> Iterator["Figure"]:
        """Add a picture under its heading and the sentence that says what it shows.

        Draw inside the block, on the matplotlib figure that it gives: 9 inches by `height`.
        The colours "C0" to "C7" are blue, vermilion, green, purple, orange, sky, black and grey.
        """
        from pram_sim.report.drawing import styled_figure, to_svg

        with styled_figure(height, salt=str(len(self._blocks))) as figure:
            yield figure
            svg = to_svg(figure)
        self.heading(heading)
        self._add("figure", finding=printable(finding), svg=svg)

    def write(self, path: PathLike) -> None:
        """Save the page, whole or not at all."""
        write_page("report.html", path, title=self._title, blocks=self._blocks)

    def _repr_html_(self) -> str:
        return _rendered("notebook.html", title=self._title, blocks=self._blocks)

    def _add(self, kind: str, **content: object) -> None:
        self._blocks.append({"kind": kind, **content})


def write_page(template: str, path: PathLike, **content: object) -> None:
    page = _rendered(template, **content)
    with atomic_writer(path) as stream:
        stream.write(page + "\n")


def _rendered(template: str, **content: object) -> str:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("pram_sim.report", "templates"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template(template).render(content)
