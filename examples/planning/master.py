"""Write plan.lp and plan.blocks: the cheapest machines for some jobs."""

import json

import pulp

# Each job's release, length and deadline.
JOBS = {
    "cast": (0, 4, 6), "forge": (0, 3, 5), "mill": (2, 4, 9),
    "turn": (3, 2, 7), "drill": (4, 3, 10), "weld": (5, 4, 11),
    "grind": (7, 3, 12), "paint": (8, 3, 12),
}
# Each machine's cost and power, for an hour.
MACHINES = {"old": (2, 5), "new": (3, 3), "hired": (6, 2)}

model = pulp.LpProblem("plan", pulp.LpMinimize)
x = pulp.LpVariable.dicts("x", (JOBS, MACHINES), cat=pulp.LpBinary)
hours = {m: pulp.lpSum(JOBS[j][1] * x[j][m] for j in JOBS) for m in MACHINES}

model += pulp.lpSum(MACHINES[m][0] * hours[m] for m in MACHINES)
for j in JOBS:
    model += pulp.lpSum(x[j].values()) == 1
for m in MACHINES:
    model += hours[m] <= 12  # The oracle knows it, but this saves questions.
    model += x["grind"][m] + x["paint"][m] <= 1  # Dust spoils paint.
model += pulp.lpSum(MACHINES[m][1] * hours[m] for m in MACHINES) <= 92
model.writeLP("plan.lp")

# The machines schedule alike, so their blocks need no attributes.
blocks = [
    {"name": m,
     "items": [{"column": x[j][m].name, "attributes": JOBS[j]} for j in JOBS]}
    for m in MACHINES
]
oracle = {"kind": "planning", "version": "1", "monotone": True}
with open("plan.blocks", "w") as file:
    json.dump({"oracle": oracle, "blocks": blocks}, file)
