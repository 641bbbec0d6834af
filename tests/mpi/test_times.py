"""A script's simulated times, against closed forms and against the same program as actors."""

import pickle

import numpy as np
import pytest

from algorithms.primitives import all_reduce, broadcast
from pram_sim import InputError, Machine, replay
from pram_sim.mpi.rank import Rank

HOCKNEY = {"exchange": "hockney:alpha=100,beta=2,unit=us"}
PING = """
    data = np.zeros(50)
    comm.{} if rank else comm.{}
    now = MPI.Wtime()
    """


@pytest.mark.parametrize(
    ("receive", "send", "size"),
    [
        ("Recv(data)", "Send(data, 1)", 400),
        ("Recv(data)", "Send([data, 1, MPI.DOUBLE.Create_vector(5, 2, 10).Commit()], 1)", 80),
        ("recv()", "send('x' * 300, 1)", len(pickle.dumps("x" * 300, 5))),
        ("bcast(None)", "bcast({1: 2})", len(pickle.dumps({1: 2}, 5))),
    ],
)
def test_a_message_is_priced_by_its_real_size(receive, send, size, simulate):
    done = simulate(PING.format(receive, send), machine=HOCKNEY)
    assert done.time == 100 + 2 * size
    assert done.results[1]["now"] == pytest.approx(done.time / 1e6)


@pytest.mark.parametrize(("unit", "second"), [("", 1), (",unit=ms", 1e3), (",unit=ns", 1e9)])
def test_clocks_follow_simulated_time_in_the_models_unit(unit, second, simulate):
    done = simulate(
        """
        from time import perf_counter, sleep
        from timeit import default_timer
        sleep(3600 * rank)
        comm.Barrier()
        clocks = MPI.Wtime(), time.time(), perf_counter(), default_timer(), time.time_ns() / 1e9
        """,
        machine={"exchange": f"constant:c=0{unit}"},
    )
    assert (done.time, done.result["clocks"]) == (3600 * second, (3600,) * 5)
    totals = {name: (each.count, each.time / second) for name, each in done.steps.items()}
    assert totals == {"Barrier": (2, 3600), "sleep": (2, 3600)}


def test_a_unit_that_is_no_time_is_refused(simulate):
    with pytest.raises(InputError, match="this exchange model is in flop"):
        simulate("pass", machine={"exchange": "cray-t3e"})


@pytest.mark.parametrize(
    ("reducing", "broadcasting"),
    [("auto", "auto"), ("ring", "binomial"), ("recursive-doubling", "scatter-all-gather")],
)
def test_collectives_take_as_long_as_those_of_actors(reducing, broadcasting, simulate):
    async def program(cpu):
        data = await all_reduce(cpu, np.ones(4000), np.add, size=None, algorithm=reducing)
        await broadcast(cpu, data, root=2, size=None, algorithm=broadcasting)
        await cpu.barrier()

    code = "a = np.ones(4000); comm.Allreduce(MPI.IN_PLACE, a); comm.Bcast(a, 2); comm.Barrier()"
    machine = {"exchange": "alps"}
    done = simulate(code, 9, machine=machine, all_reduce=reducing, broadcast=broadcasting)
    assert done.finish == Machine(9, **machine).run(program).finish
    assert sum(each.time for each in done.steps.values()) == pytest.approx(sum(done.finish))


def test_a_synchronous_send_waits_and_a_non_blocking_collective_overlaps(simulate):
    code = "(time.sleep(1), comm.recv()) if rank else comm.{}(0, 1)"
    assert simulate(code.format("send")).finish == (0, 1)
    assert simulate(code.format("ssend")).finish == (1, 1)
    code = "request = comm.Ibarrier(); time.sleep(5); request.Wait()"
    assert simulate(code, 4, machine={"exchange": "constant:c=3"}).time == 6


def test_measured_computing_is_cpu_time_at_the_processors_speed(simulate):
    done = simulate(
        """
        import threading
        before = time.process_time()
        threading.Event().wait(0.05)
        waited = time.process_time() - before
        comm.Barrier()
        sum(range(300_000))
        """,
        compute="measured",
        machine={"speeds": [1, 1e-4]},
    )
    assert done.result["waited"] < 0.025
    assert done.finish[1] > 1  # a millisecond or more, at a ten-thousandth of the speed
    assert done.work < done.time / 100


def test_transfers_start_after_the_computing_that_comes_before_them(simulate):
    done = simulate(
        """
        if rank == 0:
            first = comm.isend(1, 1)
            sum(range(1_000_000))
            second = comm.isend(2, 1)
            MPI.Request.waitall([first, second])
        else:
            times = [(comm.recv(), MPI.Wtime())[1] for _ in range(2)]
        """,
        compute="measured",
    )
    first, second = done.results[1]["times"]
    assert first < second / 2
    assert second > done.finish[0] * 0.9


def test_the_time_for_which_a_send_holds_the_cpu_is_that_calls(simulate):
    code = "comm.recv() if rank else comm.isend(0, 1).wait()"
    done = simulate(code, compute="measured", machine={"exchange": "hockney:alpha=5,beta=0"})
    assert done.steps["isend"].time + done.steps["wait"].time == pytest.approx(5)


@pytest.mark.parametrize("compute", ["none", "measured"])
@pytest.mark.parametrize(
    "loop",
    [
        "while not comm.iprobe(): pass\ncomm.recv()",
        "request = comm.irecv()\nwhile not request.Test(): time.sleep(0.01)",
    ],
)
def test_a_loop_that_polls_ends_when_its_message_comes(loop, compute, simulate):
    done = simulate(f"if rank: time.sleep(3); comm.send(1, 0); sys.exit()\n{loop}", compute=compute)
    assert done.finish[0] == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(
    "loop", ["while not comm.iprobe(): turns += 1", "while MPI.Wtime() < 3: turns += 1"]
)
def test_a_loop_that_counts_its_turns_is_hurried_and_told_so(loop, simulate):
    code = f"if rank: time.sleep(3); comm.send(1, 0); sys.exit()\nturns = 0\n{loop}\ncomm.recv()"
    with pytest.warns(UserWarning, match="10,000 times in a row"):
        done = simulate(code)
    assert done.finish[0] == pytest.approx(3, rel=0.01)
    assert done.result["turns"] < 20_000


def test_a_loop_that_works_between_its_polls_pays_just_for_them(simulate):
    done = simulate("work = list(range(12_000))\nwhile work: work.pop(); comm.Iprobe()", 1)
    assert done.time == pytest.approx(12_000 * 100e-9)


@pytest.mark.parametrize("exchange", ["alps", "hockney:alpha=1e-6,beta=1e-9"])
def test_the_schedule_in_goal_replays_to_the_same_time(exchange, simulate, tmp_path):
    done = simulate(
        """
        time.sleep(rank / 1000)
        half = comm.Split(rank % 2)
        half.Sendrecv_replace(np.ones(100), 1 - half.rank)
        comm.allreduce(rank)
        """,
        4,
        compute="measured",
        machine={"exchange": exchange},
        goal=tmp_path / "run.goal",
    )
    in_ns, scale = ("alps", 1) if exchange == "alps" else ("hockney:alpha=1000,beta=1", 1e9)
    assert replay(tmp_path / "run.goal", exchange=in_ns).time == pytest.approx(
        done.time * scale, rel=0.01
    )


@pytest.mark.parametrize("levels", [("alps", "constant:c=1e-6"), ("constant:c=1e-6", "alps")])
def test_seconds_are_not_taken_for_the_other_levels_nanoseconds(levels, simulate):
    machine = {"cores": 2, "exchange": levels[0], "exchange_within": levels[1]}
    with pytest.raises(InputError, match=r"has no unit, .* add unit=ns"):
        simulate("pass", machine=machine)


@pytest.mark.parametrize(
    ("cells", "op", "charged"),
    [(1, "MPI.SUM", 0), (4096, "MPI.SUM", 2), (1, "MPI.Op.Create(lambda *_: None, True)", 2)],
)
def test_numpys_overhead_is_not_charged_for_a_small_reduction(
    cells, op, charged, simulate, monkeypatch
):
    timed, compute = [], Rank.compute
    monkeypatch.setattr(Rank, "compute", lambda *args: timed.append(1) or compute(*args))
    code = f"comm.Allreduce(np.ones({cells}), total := np.zeros({cells}), {op})"
    done = simulate(code, compute="measured")
    assert len(timed) == charged
    assert op != "MPI.SUM" or set(done.result["total"]) == {2}


def test_one_speed_is_that_of_all_ranks(simulate):
    done = simulate("sum(range(10_000))", compute="measured", machine={"speeds": "1e-6"})
    assert sum(done.finish) == pytest.approx(done.work * 1e6)
