"""Steer a drone around a tower in gusts that it cannot foresee, by planning again at every step."""

import numpy as np

import scvx

STEP = 0.5
GOAL, TOWER = np.array([10.0, 6.0]), np.array([5.0, 2.8])

problem = scvx.Problem(
    vehicle={"model": "double_integrator"},
    parameters={"goal": GOAL, "tower": TOWER},
    time={"final": 16 * STEP, "nodes": 17, "hold": "zero_order"},
    initial={"p": [0, 0], "v": [0, 0]},
    constraints={"push": "norm(a) <= 2"},
    specs={
        # From the next node on: a gust may have pushed the present one a little too close.
        "clear": "always[1,16] (norm(p - tower) >= 2)",
        "arrive": "eventually (norm(p - goal) <= 0.3)",
    },
    objective={"minimize": "integral(0.1 * sumsq(p - goal) + sumsq(a))"},
)

random = np.random.default_rng(0)
position, velocity, plan = np.zeros(2), np.zeros(2), None
for step in range(1, 41):
    # New boundary values reuse the compiled subproblem, and the last plan is a good first guess.
    plan = problem.override(initial={"p": position, "v": velocity}).solve(warm_start=plan)
    if plan.status != "solved":
        raise SystemExit(f"No plan from {position}: {plan.status}")

    acceleration = plan["a"][0] + random.normal(0, 0.2, 2)
    position = position + velocity * STEP + acceleration * STEP**2 / 2
    velocity = velocity + acceleration * STEP

    to_goal, to_tower = np.linalg.norm(position - [GOAL, TOWER], axis=1)
    print(f"t = {step * STEP:4.1f} s   goal {to_goal:5.2f} m   tower {to_tower:5.2f} m")
    if to_goal <= 0.5:
        print("Arrived.")
        break
else:
    raise SystemExit("The drone did not arrive.")
