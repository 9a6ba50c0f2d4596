"""Can one machine run these jobs in their windows? If not, which clash?"""

import json
import sys

Job = list[int]  # release, length, deadline


def schedule(jobs: dict[int, Job], now: int = 0) -> dict[int, int] | None:
    """Return each job's start, or None if no order is on time."""
    starts = {j: max(now, release) for j, (release, _, _) in jobs.items()}
    if any(starts[j] + length > due for j, (_, length, due) in jobs.items()):
        return None
    for j in jobs:
        rest = schedule(without(jobs, j), starts[j] + jobs[j][1])
        if rest is not None:
            return rest | {j: starts[j]}
    return None if jobs else {}


def without(jobs: dict[int, Job], j: int) -> dict[int, Job]:
    return {k: job for k, job in jobs.items() if k != j}


def conflict(jobs: dict[int, Job]) -> list[int]:
    """Drop every job without which the others still do not fit."""
    for j in list(jobs):
        if schedule(without(jobs, j)) is None:
            jobs = without(jobs, j)
    return list(jobs)


for line in sys.stdin:
    question = json.loads(line)
    items = question["items"]
    item_of = [i for i, item in enumerate(items) for _ in range(item["count"])]
    jobs = {j: items[i]["attributes"] for j, i in enumerate(item_of)}
    reply = {"id": question["id"]}
    if (starts := schedule(jobs)) is not None:
        reply |= {"verdict": "yes", "witness": [[starts[j]] for j in jobs]}
    else:
        clash = [item_of[j] for j in conflict(jobs)]
        counts = [clash.count(i) for i in range(len(items))]
        reply |= {"verdict": "no", "conflict": counts}
    print(json.dumps(reply), flush=True)
