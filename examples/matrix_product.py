"""The product of two matrices, as a sum of outer products.

Step k adds column k of A times row k of B to C, with a task for each cell of C. A whole row of
tasks reads one cell of A, so this needs concurrent reads: CREW.

A processor that owns rows of C needs all of B. One that owns a tile needs only a strip of A and a
strip of B. The schedule is the same for both, and the machine counts the words.
"""

import numpy as np

from pram_sim import Machine


async def matrix_product(group, left, right, layout="tiles"):
    if left.shape[1] != right.shape[0]:
        raise ValueError(f"cannot multiply shapes {left.shape} and {right.shape}")
    a, b = group.array(left, layout=layout), group.array(right, layout=layout)
    c = group.zeros((a.shape[0], b.shape[1]), np.result_type(left, right), layout=layout)
    for k in range(len(b)):
        await group.step("add products", lambda c, a, b: c + a * b, c, a[:, k, None], b[k], out=c)
    return c.values


if __name__ == "__main__":
    left, right = np.random.default_rng(0).integers(10, size=(2, 32, 32))
    machine = Machine(16, memory="crew", exchange="bsp:g=1,l=0")
    print(f"Matrices of {len(left)} rows on {machine.processors} processors; a word costs a task")
    for layout in ("rows", "tiles"):
        run = machine.run(matrix_product, left, right, layout, on="group")
        steps = run.steps["add products"]
        print(f"{layout}: {steps.count} steps, work {run.work}, time {run.time:g}", end=", ")
        print(f"{steps.words} words in {steps.messages} messages")
