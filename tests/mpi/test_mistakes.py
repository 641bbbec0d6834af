"""Where a real run would hang or corrupt, a simulated one explains."""

import warnings

import pytest

from pram_sim import DeadlockError, InputError, PramError


def test_a_deadlock_names_the_ranks_their_lines_and_what_came_instead(simulate):
    with pytest.raises(DeadlockError) as caught:
        simulate(
            """
            if rank == 0: comm.send("x", 1, tag=11)
            if rank == 1: comm.recv(source=0, tag=12)
            if rank == 2: sys.exit(3)
            if rank > 2: comm.Barrier()
            """,
            6,
        )
    assert str(caught.value).splitlines() == [
        "deadlock after 0 simulated seconds:",
        "  rank 1 waits in recv at script.py:3: if rank == 1: comm.recv(source=0, tag=12)",
        "    for a message from rank 0 with tag 12 (one from rank 0 with tag 11 is unreceived)",
        "  ranks 3-5 wait in Barrier at script.py:5: if rank > 2: comm.Barrier()",
        "    for ranks 0-2 to call it",
        "  rank 0 has ended",
        "  rank 2 exited with status 3 at script.py:4: if rank == 2: sys.exit(3)",
    ]


@pytest.mark.parametrize("compute", ["none", "measured"])
@pytest.mark.parametrize(
    ("code", "explanation"),
    [
        ("comm.Send(np.ones(9999), 1 - rank)", "rank 0 for rank 1 to receive 79,992 bytes"),
        ("comm.sendrecv(1, 1 - rank, recvtag=2)", "for a message from any rank with tag 2"),
        ("comm.sendrecv('x' * 9999, 1) if rank == 0 else comm.send(1, 0)", "rank 1 to receive"),
        ("comm.probe(tag=4)", "ranks 0-1 wait in probe .*\n.* from any rank with tag 4"),
        ("MPI.Request.waitall([comm.isend(1, 0), comm.irecv(tag=1)])", "any rank with tag 1"),
        ("MPI.Request.waitany([comm.irecv(), comm.irecv()])", "any rank, or 1 more"),
        ("rank and comm.Ibarrier().Wait()", "rank 1 waits in Wait .*\n.* rank 0 to call it"),
        ("while not comm.iprobe(): pass", "any rank, in a loop that polls"),
        ("comm.Split(0, -rank).recv(source=1)", r"from rank 0 \(1 in its communicator\)"),
    ],
)
def test_every_kind_of_wait_is_explained(code, explanation, compute, simulate):
    with pytest.raises(DeadlockError, match=explanation):
        simulate(code, compute=compute, machine={"exchange": "alps"})


@pytest.mark.parametrize(
    ("first", "second", "difference"),
    [
        ("bcast(1)", "Barrier()", ("bcast", "Barrier")),
        ("bcast(1)", "bcast(1, 1)", ("bcast with root 0", "bcast with root 1")),
        ("Bcast(np.ones(2))", "Bcast(np.ones(3))", ("with 16 bytes", "with 24 bytes")),
        ("allreduce(1)", "allreduce(1, MPI.MAX)", ("with MPI.SUM", "with MPI.MAX")),
        ("Scan(None, np.ones(1))", "Scan(None, np.ones(1, 'i8'))", ("of float64", "of int64")),
        ("Gather(np.ones(2), np.ones(4))", "Gather(np.ones(1), None)", ("each rank", "each rank")),
    ],
)
def test_collectives_that_do_not_match_are_shown_side_by_side(first, second, difference, simulate):
    lines = "rank 0 calls .*{} at script.py:2: .*\n  rank 1 calls .*{} at script.py:3: "
    with pytest.raises(InputError, match=lines.format(*difference)):
        simulate(f"if rank == 0: comm.{first}\nelse: comm.{second}")


@pytest.mark.parametrize(
    ("code", "explanation"),
    [
        ("comm.Sendrecv_replace(np.ones(2 + rank), 1 - rank)", "rank 1 has 24 bytes, .* for 16"),
        ("comm.isend('x' * 40_000, rank); comm.irecv().wait()", "room for 32,768: give irecv"),
        ("comm.Send([np.ones(2), 3, MPI.DOUBLE], 0)", "16 bytes, .* would run past its end"),
        ("comm.Gatherv(np.ones(1 + rank), [np.ones(9), 1])", "rank 1 has 16 bytes, .* for 8"),
        ("comm.Gather(np.ones(2), np.ones(2))", "one has 16 bytes, and the other 8 for each"),
        ("comm.Scatter(np.ones(5), np.ones(2))", "5 items do not divide among 2 ranks"),
        ("comm.Bcast(np.ones((2, 2))[:, 0])", "not contiguous"),
        ("comm.Bcast([1, 2, 3])", "Python objects go by the methods in lower case"),
        ("comm.bsend(1, 0)", "MPI.Attach_buffer, which has given 0"),
        ("MPI.Finalize(); comm.Barrier()", "Barrier was called after MPI.Finalize"),
        ("MPI.Win.Create(None)", "MPI.Win is not in pram-sim's stand-in"),
        ("comm.Spawn('x')", "MPI.Intracomm.Spawn is not in pram-sim's stand-in"),
        ("MPI.Comm.Join(1)", "MPI.Comm.Join is not in pram-sim's stand-in"),
        ("import mpi4py.futures", "mpi4py.futures is not in pram-sim's stand-in"),
        ("comm.Get_Rank()", "Did you mean Get_rank"),
        (
            "from concurrent import futures; "
            "futures.ThreadPoolExecutor().submit(comm.barrier).result()",
            "called from a thread",
        ),
    ],
)
def test_a_wrong_call_fails_at_the_users_line(code, explanation, simulate):
    with pytest.raises(Exception, match=explanation) as caught:
        simulate(code)
    assert ("script.py", 2) in [(each.path.name, each.lineno + 1) for each in caught.traceback]


def test_an_exception_ends_the_run_with_its_ranks_traceback_alone(simulate, capsys):
    with pytest.raises(ZeroDivisionError) as caught:
        simulate(
            """
            try:
                comm.Barrier()
                1 / (rank - 1)
                comm.Barrier()
            finally:
                print("rank", rank, "cleans up")
            """,
            3,
        )
    assert caught.value.__notes__ == ["in rank 1 at simulated time 0"]
    assert capsys.readouterr().out == "rank 1 cleans up\n"


def test_no_handler_catches_an_abort(simulate):
    with pytest.raises(PramError, match=r"rank 1 called Abort\(7\) at script.py:2"):
        simulate("try: comm.Abort(7) if rank else comm.recv()\nexcept BaseException: pass")


BIG = "data = np.ones(9999); "


@pytest.mark.parametrize(
    ("code", "warning"),
    [
        ("rank or comm.bcast(1)", "ranks 1-2 never joined the bcast that rank 0 called at"),
        ("rank or comm.send(1, 2, 5)", "rank 2 never received a message from rank 0 with tag 5"),
        ("comm.Bcast(np.ones(2, 'i8' if rank else 'd'))", "int64, and the other side has float64"),
        ("comm.Sendrecv(np.ones(1, 'f'), rank, 0, np.ones(1))", "the other side has float32"),
        (BIG + "r = comm.Isend(data, rank); data += 1; comm.Recv(+data); r.Wait()", "changed the"),
        (BIG + "comm.Send(data, (rank + 1) % 3); comm.Recv(data)", "a real MPI would hang"),
    ],
)
def test_what_a_real_mpi_may_let_pass_gets_a_warning(code, warning, simulate):
    with pytest.warns(UserWarning, match=warning):
        simulate(code, 3)


@pytest.mark.parametrize(
    "code",
    [
        "r = comm.Irecv(+data); comm.Send(data, (rank + 1) % 3); r.Wait()",
        "comm.Send(data, rank + 1 if rank < 2 else MPI.PROC_NULL); rank and comm.Recv(data)",
        "rank and comm.Recv(data); comm.Send(data, (rank + 1) % 3); rank or comm.Recv(data)",
    ],
)
def test_large_sends_in_a_safe_order_get_none(code, simulate):
    with warnings.catch_warnings(action="error"):
        assert simulate(f"{BIG}\nfor _ in range(3): {code}", 3).steps["Send"].count == 9
