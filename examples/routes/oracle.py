"""How long is a van's shortest round trip through these stops?"""

import json
import sys
from functools import cache
from math import dist

Point = tuple[float, ...]


def shortest(depot: Point, stops: list[Point]) -> tuple[float, list[int]]:
    """Return the least length and its order of stops (Held and Karp)."""

    @cache
    def finish(here: Point, left: frozenset[int]) -> tuple[float, list[int]]:
        ways = []
        for s in left:
            length, order = finish(stops[s], left - {s})
            ways.append((dist(here, stops[s]) + length, [s] + order))
        return min(ways, default=(dist(here, depot), []))

    return finish(depot, frozenset(range(len(stops))))


for line in sys.stdin:
    question = json.loads(line)
    van, items = question["slot"], question["items"]
    depot = tuple(van["depot"])
    stops = [tuple(i["attributes"]) for i in items for _ in range(i["count"])]
    length, order = shortest(depot, stops)
    reply = {"id": question["id"], "verdict": "no"}
    if length <= van["range"]:
        reply["verdict"] = "yes"
        reply["value"] = length
        reply["witness"] = [[order.index(s) + 1] for s in range(len(stops))]
        # No stop adds more to a route than a trip of its own.
        reply["saving"] = [2 * dist(depot, i["attributes"]) for i in items]
    print(json.dumps(reply), flush=True)
