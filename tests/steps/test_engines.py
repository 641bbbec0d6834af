"""The engines agree on any program: in values, types, times, refusals and warnings."""

import contextlib
import dataclasses
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import ENGINES, EXCHANGES, MEMORIES

from algorithms.primitives import pack, prefix_sums, sort, spread, total
from pram_sim import InputError, Machine, PramError, remembered, routine
from pram_sim.steps import block, vector_engine

SHAPE = (2, 3, 4)
TYPES = [bool, np.int8, np.uint8, np.int64, np.int64, np.uint64, np.float32, float, float, complex]
FUNCTIONS = [
    np.add,
    np.maximum,
    np.equal,
    lambda a, b: a,
    lambda a, b: a * b + a,
    lambda a, b: np.where(a == b, 100, 90),
    lambda a, b: -0.0 * a,
    lambda a, b: (abs(a) + 0.1) ** 1.7,
    lambda a, b: True,
]
LAYOUTS = [None, None, None, "blocks", "cyclic", "rows", "columns", "tiles"]
CONTROLS = ["free", "priced"]
COMBINERS = [None, None, None, np.add, np.minimum, lambda earlier, later: later]
VIEWS = [  # of a 4 × 4 × 4 array, that broadcast to SHAPE
    lambda array, places: array[:2, 1:],
    lambda array, places: array[2:, 1:],
    lambda array, places: array[::-2, :3, ::-1],
    lambda array, places: array[2:, :, :3].T,
    lambda array, places: array[3, 1],
    lambda array, places: array[1:3, :3, :1],
    lambda array, places: array[1, 2, 3],
    lambda array, places: array[1, 2, 3].broadcast_to(SHAPE),
    lambda array, places: array[:2, :3].rotated(),
    lambda array, places: array[2:, :1].broadcast_to(SHAPE).rotated(),
    lambda array, places: array[:2, 1:][..., places(4, 0, 4)],
    lambda array, places: array.reshape(-1)[places(SHAPE, 0, 64)],
    lambda array, places: array[0, places((3, 1), -4, 4), places(4, 0, 5)],
    lambda array, places: array[places(2, 0, 4), 1:],
    lambda array, places: array[:2, places(3, 0, 4)],
]


@routine(lambda values, times: (values != 0) * 1.0)
async def marks(group, values, times):
    for _ in range(times + (values.dtype.kind == "f")):
        values = await group.step("mark", lambda x: x != 0, values)
    if values.dtype == bool:
        values = await group.step("widen", lambda x: x * 1.0, values)
    return values


@remembered
async def packed_and_sorted(group, values):
    return *await pack(group, values), *await sort(group, values)


PRIMITIVES = [
    packed_and_sorted,
    total,
    prefix_sums,
    lambda group, values: total(group, values, np.maximum),
    lambda group, values: group.random(values.shape, layout=values.layout),
    pack,
    sort,
    lambda group, values: spread(group, values, (2, *values.shape)),
    lambda group, values: marks(group, values, 1),
    lambda group, values: marks(group, values, 2),
]


class Program:
    """Each action is the one before with a choice or two changed, as a cache would mistake it."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.choices, self.seen = {}, []
        self.layouts = LAYOUTS[: self.random.choice([1, 8, 8])]

    def choose(self, what, options):
        if what not in self.choices or self.random.random() < 0.12:
            self.choices[what] = self.random.integers(10**6)
        return options[self.choices[what] % len(options)]

    def array(self, group, dtype):
        values = (self.random.integers(0, 4, (4, 4, 4)) * 1.1).astype(dtype)
        return group.array(values, layout=self.random.choice(self.layouts))

    def constant_or_shared(self, what, make):
        values = make(np.random.default_rng(self.choose(what, range(5))))
        return self.choose((what, "kind"), [np.array, self.group.array])(values)

    def view(self, role):
        def places(shape, low, high):
            return self.constant_or_shared(role, lambda random: random.integers(low, high, shape))

        return self.choose((role, "view"), VIEWS)(self.choose((role, "of"), self.arrays), places)

    async def step(self):
        function = self.choose("function", FUNCTIONS)
        other = self.choose("second operand", [self.view("other"), np.ones(SHAPE, np.int8), 2])
        options = {"weight": self.choose("weight", [1, 1, 1, 3, 0.3])}
        if outputs := self.choose("outputs", [0, 1, 1, 2]):
            options["out"] = self.view("out")
            options["combine"] = self.choose("combine", COMBINERS)
            if share := self.choose("mask", [None, None, None, 0.4, 0.01]):
                shape = SHAPE[self.choose("axes", range(3)) :]
                options["where"] = self.constant_or_shared("on", lambda r: r.random(shape) < share)
        if outputs == 2:
            options["out"] = options["out"], self.view("second")
            return await self.group.step(
                "two", lambda a, b: (function(a, b), a == b), self.view("one"), other, **options
            )
        return await self.group.step("one", function, self.view("one"), other, **options)

    async def primitive(self):
        rows = self.choose("rows", [np.s_[0], np.s_[1, 2], np.s_[:2, 0, :3], np.s_[3, :, 1]])
        values = self.choose("input", self.arrays)[rows]
        return await self.choose("primitive", PRIMITIVES)(self.group, values)

    async def line(self):
        async with self.group.straight_line("line"):
            await self.primitive()
            self.seen.append(self.group.now)
            return await self.step()

    async def take(self):
        offer = self.choose("giver", self.groups).offer()
        values = np.arange(self.choose("cells", [1, 5, 24]))
        if steal := self.choose("steal", [False, True]):
            return await self.group.take(offer, values, steal=steal)
        layout, words = self.choose("laid out", self.layouts), self.choose("words", [0, 3])
        return await self.group.take_parts(
            offer, np.ones((3, 5)), values, layout=layout, words=words
        )

    async def steer(self):
        view = self.view("look")
        self.seen.append(repr(view.item(0) if self.choose("one", [False, True]) else view.values))
        return ()

    async def run(self, pool):
        sizes = self.random.choice([1, 2, 5, 5, 30], 3)
        self.groups = [await pool.allocate(size) for size in sizes]
        homes = [self.groups[place] for place in self.random.choice([0, 0, 0, 1, 2], 4)]
        self.arrays = [self.array(home, self.random.choice(TYPES)) for home in homes]
        actions = [
            *[self.step] * 5,
            self.primitive,
            self.primitive,
            self.line,
            self.take,
            self.steer,
        ]
        for _ in range(25):
            self.group = self.choose("group", [self.groups[0], *self.groups])
            try:
                made = await self.choose("action", actions)()
            except PramError:
                made = ()
            for array in [*(made if isinstance(made, tuple | list) else [made]), *self.arrays]:
                with contextlib.suppress(IndexError):  # of an output that a mask had spared
                    self.seen.append(
                        (array.dtype, array.shape, array.layout, array.peek().tobytes())
                    )
            self.seen.append(self.group.now)
        return self.seen


def outcome(seed, **machine):
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        machine = Machine(100, allocation_cost=3, **machine)
        run = machine.run(Program(seed).run, on="pool", timeline=bool(seed % 2))
    return dataclasses.replace(run, results=()), run.result, [str(w.message) for w in caught]


@settings(max_examples=70)
@given(
    seed=st.integers(0, 10**6),
    memory=st.sampled_from([None, "crcw-sum", "crcw-priority", *MEMORIES]),
    exchange=st.sampled_from(["free", "free", *EXCHANGES]),
    topology=st.sampled_from(["full", "ring", "hypercube"]),
    control=st.sampled_from(CONTROLS),
    block_tasks=st.sampled_from([1, 9, 12, 1000, 1000]),
)
def test_the_engines_agree_on_random_programs(seed, memory, block_tasks, **machine):
    machine |= {"memory": memory} if memory else {}
    defined = outcome(seed, engine="actors", **machine)
    assert outcome(seed, engine="auto", **machine) == defined
    with pytest.MonkeyPatch.context() as patch:
        for module in (block, vector_engine):
            patch.setattr(module, "BLOCK_TASKS", block_tasks)
        assert outcome(seed, engine="vector", **machine) == defined


@pytest.fixture(params=ENGINES)
def run(request):
    def run(schedule, on="group", processors=2, **machine):
        machine = Machine(processors, engine=request.param, memory="crcw-sum", **machine)
        return machine.run(schedule, on=on)

    return run


def test_a_lone_write_keeps_the_sign_of_zero(run):
    async def schedule(group):
        cells = group.zeros(2)
        await group.step("negate", np.negative, cells, out=cells[np.array([1, 0])])
        return np.signbit(cells.values).tolist()

    assert run(schedule).result == [True, True]


def test_outputs_of_different_types_do_not_round_each_other(run):
    async def schedule(group):
        cells, large = group.zeros(4, int), group.array([2**53 + 1] * 2)
        await group.step("two", lambda x: (x, np.uint64(1)), large, out=(cells[:2], cells[2:]))
        return cells.values.tolist()

    assert run(schedule).result == [2**53 + 1, 2**53 + 1, 1, 1]


def test_a_new_array_is_never_one_that_the_function_keeps(run):
    kept, buffer = np.array(5.0), np.empty(4)

    def increment(x):
        return np.add(x, 1, out=buffer) if np.ndim(x) else x + 1

    async def schedule(group):
        made = [await group.step("add", increment, group.array([k] * 4)) for k in (0.0, 1.0, 2.0)]
        for _ in range(2):
            five = await group.step("set", lambda: kept)
            await group.step("negate", np.negative, five, out=five)
        return [array.item(0) for array in made]

    assert (run(schedule).result, kept) == ([1, 2, 3], 5)


@pytest.mark.parametrize("size", [5, 301])
def test_unsigned_numbers_are_added_up(run, size):
    async def schedule(group):
        ones = group.array(np.ones(size, np.uint64))
        return (await total(group, ones)).item(), (await prefix_sums(group, ones)).item(-1)

    assert run(schedule).result == (size, size)


def test_tasks_that_are_all_switched_off_write_nothing_of_any_type(run):
    async def schedule(group):
        cells = group.array([7, 7])
        await group.step("off", np.abs, group.zeros(2), out=cells, where=np.zeros(2, bool))
        return cells.values.tolist()

    assert run(schedule).result == [7, 7]


@pytest.mark.parametrize(
    ("dtype", "values", "places", "fault"),
    [
        (np.int8, [1, 300], [0, 1], "the value 300"),
        (np.uint8, [-1, 3], [0, 1], "the value -1"),
        (np.int64, np.array([1, 2**63], np.uint64), [0, 1], "the value 9223372036854775808"),
        (np.int8, [1] * 300, [0] * 300, "a total of 300"),
        (np.int8, [True] * 300, [0] * 300, "a total of 300"),
        (np.int64, [2**62] * 4, [1] * 4, "a total of 1.8446"),
    ],
)
def test_a_whole_number_never_wraps(run, dtype, values, places, fault):
    async def schedule(group):
        cells = group.zeros(2, dtype)
        with pytest.raises(InputError, match=f"step 'store': {fault}.* does not fit an array of"):
            await group.step("store", lambda x: x, group.array(values), out=cells[np.array(places)])
        return cells.values.tolist()

    assert run(schedule).result == [0, 0]


def test_a_step_met_before_is_still_refused_when_its_values_no_longer_fit(run):
    async def schedule(group):
        wide, narrow = group.array([1, 2]), group.zeros(2, np.int8)
        for _ in range(10):
            await group.step("double", np.multiply, wide, 2, out=wide)
            await group.step("store", np.positive, wide, out=narrow)

    with pytest.raises(InputError, match=r"step 'store': the value 128 does not fit"):
        run(schedule)


def test_a_price_is_kept_for_one_mask(run):
    async def schedule(group):
        cells, out = group.zeros(8), group.zeros(8)
        for tasks in (1, 8):
            await group.step("turn", np.abs, cells[::-1], out=out, where=np.arange(8) < tasks)

    assert run(schedule, processors=4, exchange="bsp:g=1,l=0").critical_path.exchange == 1 + 2


def test_a_price_is_kept_for_one_place_in_the_network(run):
    async def schedule(pool):
        groups = [await pool.allocate(2) for _ in range(3)]
        for place in (0, 1):  # ranks 0 and 2 differ in one bit, 2 and 4 in two
            await groups[place].step("fetch", np.abs, groups[place + 1].zeros(8))

    measured = run(schedule, "pool", 8, exchange="constant:c=10", topology="hypercube")
    assert measured.critical_path.exchange == 10 + 20


def test_the_short_way_is_kept_for_one_stride_of_the_output(run):
    async def schedule(group):
        cells = group.zeros(4)
        for out in (cells, cells[0].broadcast_to((4,))):
            await group.step("fill", np.positive, 1.0, out=out)
        return cells.item(0)

    assert run(schedule).result == 4
