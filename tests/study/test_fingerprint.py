import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pram_sim.study.running.fingerprint import Fingerprinter

SCRIPT = """
import dataclasses, enum, functools
import numpy as np
RATE = 3
NAMES = {"a", "b", "c", "d"}
TABLE = np.zeros(2000)
class Colour(enum.Enum):
    RED = 11
@dataclasses.dataclass(frozen=True)
class Model:
    size: int = 4
    @property
    def cost(self):
        return self.size + 5
@functools.cache
def cached(n):
    return n + 6
def helper(n):
    return helper(n - 1) if n else RATE
def scaled(factor):
    return lambda n: n * factor
double = scaled(2)
class Times:
    def __init__(self, function, factor):
        functools.update_wrapper(self, function)
        self.factor = factor
    def __call__(self, n):
        return self.factor * self.__wrapped__(n)
wrapped = Times(abs, 9)
def run(n, extra=7):
    inner = [helper(n) + 8 + wrapped(n) for _ in NAMES]
    return inner, Model().cost, cached(n), double(n), TABLE, Colour.RED, n in {"x", "y", "z"}
"""


def digest_of(source, module="__main__"):
    namespace = {"__name__": module, "__file__": "mine.py"}
    exec(source, namespace)
    return Fingerprinter().digest(namespace["run"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RATE = 3", "RATE = 3.0"),
        ('"d"', '"e"'),
        ("np.zeros(2000)", "np.zeros(2000); TABLE[1000] = 1"),
        ("RED = 11", "RED = 12"),
        ("int = 4", "int = 40"),
        ("+ 5", "- 5"),
        ("+ 6", "+ 60"),
        ("n - 1", "n - 2"),
        ("scaled(2)", "scaled(3)"),
        ("extra=7", "extra=70"),
        ("+ 8", "+ 80"),
        ("abs, 9", "abs, 90"),
    ],
)
def test_any_change_within_reach_changes_the_digest(old, new):
    assert digest_of(SCRIPT) != digest_of(SCRIPT.replace(old, new))


def test_a_file_loaded_under_a_librarys_name_is_still_the_users():
    assert len({digest_of(f"def run(): return {n}", "random") for n in (1, 2)}) == 2


def test_comments_and_code_out_of_reach_do_not():
    assert digest_of(SCRIPT) == digest_of("# a remark\nunused = 1\n\n" + SCRIPT)


def test_the_digest_is_the_same_in_every_process_and_follows_imported_modules(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"{SCRIPT}\nimport top\ndef outer():\n    return run, top.f()\n"
        "from pram_sim.study.running.fingerprint import Fingerprinter\n"
        "print(Fingerprinter().digest(outer).hex())"
    )

    def digest(hash_seed, top=1):
        (tmp_path / "top.py").write_text(f"def f(): return {top}")
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "-B", script], env=environment)

    first = digest("1")
    assert digest("2") == first
    assert first != digest("1", top=2)


values = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | st.sampled_from([0.0, 1.0, "", "1", b"1"]),
    lambda inner: st.lists(inner, max_size=3) | st.tuples(inner, inner),
    max_leaves=4,
)


@given(values, values)
def test_plain_values_share_a_digest_only_if_they_are_spelled_alike(first, second):
    digests = Fingerprinter().digest(first), Fingerprinter().digest(second)
    assert (digests[0] == digests[1]) == (repr(first) == repr(second))


def test_an_arrays_shape_and_type_count():
    zeros = [np.zeros(4), np.zeros((2, 2)), np.zeros(4, np.int64)]
    assert len({Fingerprinter().digest(array) for array in zeros}) == 3
