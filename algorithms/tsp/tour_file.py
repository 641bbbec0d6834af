"""Writing routes as a TSPLIB tour file."""

from collections.abc import Sequence

from pram_sim.files import PathLike, atomic_writer


def write_tour(path: PathLike, name: str, routes: Sequence[Sequence[int]]) -> None:
    """Write `routes`, each a list of cities counted from 1, as the tours of one file."""
    lines = [
        f"NAME : {' '.join(name.split())}",
        "TYPE : TOUR",
        f"DIMENSION : {len({city for route in routes for city in route})}",
        "TOUR_SECTION",
        *(str(city) for route in routes for city in (*route, -1)),
    ]
    # A second -1 closes the section, but TSPLIB's own files of a single tour leave it out.
    if len(routes) != 1:
        lines.append("-1")
    with atomic_writer(path) as stream:
        stream.write("\n".join([*lines, "EOF", ""]))
