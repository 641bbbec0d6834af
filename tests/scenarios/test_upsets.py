"""A finding that holds only on average says so."""

from pram_sim.study import Plot, sweep


def test_a_finding_counts_the_repeats_that_its_leader_loses(tmp_path):
    def time(way, n, seed):
        return {"time": 10 if way == "steady" else {1: [1, 1, 1, 10, 11], 2: [9] * 5}[n][seed]}

    plots = [Plot("lines", "n"), Plot("break_even", "n")]
    grid = {"way": ["steady", "lucky"], "n": [1, 2]}
    lines, duel = sweep(time, grid, repeats=5, plots=plots, out=tmp_path, jobs=1).findings
    assert "loses in some repeats: 1 of 5 at n = 1." in lines  # a tie is no loss
    assert "loses in some repeats: 1 of 5 at n = 1." in duel
