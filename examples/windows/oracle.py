"""Can one machine run these jobs, one at a time and each within its time window?"""

import json
import sys

Job = dict[str, int]


def schedule(jobs: list[Job], opens: int, steps: int) -> tuple[str, list[list[int]]]:
    """Try the orders depth first. Return the verdict and, with a yes, each job's start."""
    stack: list[tuple[int, dict[int, int]]] = [(opens, {})]
    while stack:
        if (steps := steps - 1) < 0:
            return "undecided", []  # "no" is only for a search that has finished
        now, starts = stack.pop()
        # Equal jobs are interchangeable, so only one of each is tried next.
        left = {str(job): j for j, job in enumerate(jobs) if j not in starts}.values()
        if not left:
            return "yes", [[starts[j]] for j in range(len(jobs))]
        ends = {j: max(now, jobs[j]["release"]) + jobs[j]["length"] for j in left}
        if all(ends[j] <= jobs[j]["deadline"] for j in left):
            stack += [(ends[j], starts | {j: ends[j] - jobs[j]["length"]}) for j in left]
    return "no", []


for line in sys.stdin:
    question = json.loads(line)
    pieces = [item["attributes"] for item in question["items"] for _ in range(item["count"])]
    verdict, witness = schedule(pieces, question["slot"]["opens"], question["effort"] // 10)
    print(json.dumps({"id": question["id"], "verdict": verdict, "witness": witness}), flush=True)
