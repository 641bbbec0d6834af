"""The recording of a small run."""

import numpy as np
import pytest

from pram_sim import InputError, LimitError, Machine, MemoryRuleError


async def histogram(group):
    keys, counts = group.array([1, 0, 1, 1]), group.zeros(2, int)
    await group.step("count", lambda: 1, out=counts[keys], combine=np.add)
    doubled = await group.step("double", np.add, counts, counts)
    await group.step("forget", np.negative, doubled[::-1])


def test_a_recording_has_every_read_write_conflict_and_word():
    machine = Machine(2, exchange="constant:c=10")
    run = machine.run(histogram, on="group", watch=True)
    assert run == machine.run(histogram, on="group")
    count, double, forget = run.recording.steps
    assert list(run.recording.owners) == ["keys", "counts", "doubled", "forget"]
    assert (count.start, count.end, double.end, count.processors) == (0, 12, 13, (0, 0, 1, 1))
    assert count.reads == tuple(
        (t, t // 2, "keys", (t,), key) for t, key in enumerate([1, 0, 1, 1])
    )
    assert [(write.array, write.cell) for write in count.writes[:2]] == [
        ("counts", (1,)),
        ("counts", (0,)),
    ]
    assert count.conflicts == (("write", "counts", (1,), (0, 2, 3)),)
    assert (count.words, double.words, forget.words) == ({(0, 1): 1}, {}, {(0, 1): 1, (1, 0): 1})
    assert (count.before["counts"].tolist(), count.after["counts"].tolist()) == ([0, 0], [1, 3])
    assert (double.conflicts, double.writes[1]) == ((), (1, 1, "doubled", (1,), 6))


def test_the_step_that_breaks_a_rule_is_recorded_too():
    with pytest.raises(MemoryRuleError) as caught:
        Machine(2, memory="crew").run(histogram, on="group", watch=True)
    (step,) = caught.value.recording.steps
    assert (step.error, step.after, len(step.conflicts)) == (str(caught.value), {}, 1)


@pytest.mark.parametrize(
    ("cells", "steps", "limit"),
    [(2000, 1, "1,024 cells"), (1000, 30, "20,000 tasks"), (1, 600, "500 steps")],
)
def test_a_run_too_large_is_refused_with_the_limit(cells, steps, limit):
    async def schedule(group):
        for _ in range(steps):
            await group.step("wide", np.negative, group.zeros(cells))

    with pytest.raises(LimitError, match=f"step 'wide' takes the run past the {limit}"):
        Machine(2).run(schedule, on="group", watch=True)


def test_actors_cannot_be_watched():
    with pytest.raises(InputError, match="watch=True is for steps"):
        Machine(2).run(lambda cpu: cpu.compute(1), watch=True)
