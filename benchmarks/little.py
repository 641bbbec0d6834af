"""The baseline for searches: Little's method in plain numpy, with no simulation."""

import heapq
import itertools
import math

import numpy as np


def search(distances, nesting=math.inf):
    """The length of the best tour within this nesting, and the number of stages it took."""
    n = len(distances)
    cities = list(range(n))
    order = itertools.count()
    best, stages = math.inf, 0
    waiting = [(-math.inf, 0, 0, 0.0, np.array(distances), cities, cities, {}, {}, None)]
    while waiting and waiting[0][0] < best:
        _, _, depth, bound, matrix, rows, columns, start_of, end_of, last = heapq.heappop(waiting)
        while True:
            stages += 1
            bound += reduce(matrix)
            if bound >= best:
                break
            if len(matrix) == 2:
                best = bound
                break
            row, column, degree = choose(matrix, rows, last)
            if degree < math.inf and depth < nesting and bound + degree < best:
                without = matrix.copy()
                without[row, column] = np.inf
                state = (bound, without, rows, columns, start_of, end_of, last)
                heapq.heappush(waiting, (bound + degree, next(order), depth + 1, *state))
            city, last = rows[row], columns[column]
            start, end = start_of.get(city, city), end_of.get(last, last)
            start_of, end_of = {**start_of, end: start}, {**end_of, start: end}
            rows, columns = rows[:row] + rows[row + 1 :], columns[:column] + columns[column + 1 :]
            matrix = np.delete(np.delete(matrix, row, axis=0), column, axis=1)
            matrix[rows.index(end), columns.index(start)] = np.inf
    return best, stages


def reduce(matrix):
    taken = 0.0
    for lines in (matrix, matrix.T):
        minima = lines.min(axis=1)
        taken += minima.sum()
        if taken == math.inf:
            break
        lines -= minima[:, None]
    return taken


def choose(matrix, rows, last):
    zero_rows, zero_columns = np.nonzero(matrix == 0)
    in_rows = np.partition(matrix, 1, axis=1)[:, 1]
    in_columns = np.partition(matrix, 1, axis=0)[1]
    degrees = in_rows[zero_rows] + in_columns[zero_columns]
    tied = np.flatnonzero(degrees == degrees.max()).tolist()
    taken = next((zero for zero in tied if rows[zero_rows[zero]] == last), tied[0])
    return int(zero_rows[taken]), int(zero_columns[taken]), degrees[taken]
