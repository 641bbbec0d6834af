"""The salesman's page: that of any search, in his words and with his map."""

from dataclasses import replace

from algorithms.search.report.page import add_pictures, add_summary
from algorithms.tsp.report.routes import add_routes
from algorithms.tsp.report.terms import TourTerms
from algorithms.tsp.solution import Solution
from pram_sim import InputError
from pram_sim.report import Report, counted


def report_of(solution: Solution, *, brief: bool = False) -> Report:
    if not isinstance(solution, Solution):
        raise InputError(f"expected the Solution of a search, not a {type(solution).__name__}")
    if solution.search is None or (solution.run.timeline is None and not brief):
        raise InputError("the search was not recorded: solve it with record=True for a report")
    instance, result, terms = solution.instance, solution.search, TourTerms(solution)
    report = Report(f"{instance.name}, {counted(instance.cities, 'city', 'cities')}")
    # The search may have rounded the distances, but the solution has the input's own length.
    told = replace(result, value=solution.length, bound=solution.lower_bound, notes=solution.notes)
    add_summary(report, told, terms)
    add_routes(report, solution)
    add_pictures(report, result, terms, brief)
    return report
