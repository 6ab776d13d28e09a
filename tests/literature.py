"""Load the small problems from the literature in `tests/problems`; each names its source."""

import json
from pathlib import Path

import bilevel as bl

PROBLEMS = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "problems").glob("*.json"))
}


def build(spec):
    game = bl.Model(spec["name"])
    players = {"leader": game.leader(), "follower": game.follower()}
    x = {
        v["name"]: players[v["owner"]].variable(
            v["name"], lb=v["lb"], ub=v["ub"], integer=v["integer"]
        )
        for v in spec["variables"]
    }

    def expression(terms):
        linear = sum(weight * x[name] for name, weight in terms["linear"].items())
        return terms["constant"] + linear + sum(w * x[u] * x[v] for u, v, w in terms["quadratic"])

    for role, player in players.items():
        for at, row in enumerate(spec[role]["constraints"]):
            player.constraint(f"row{at}", expression(row["expr"]).between(row["lb"], row["ub"]))
        aim = player.minimize if spec[role]["sense"] == "min" else player.maximize
        aim(expression(spec[role]["objective"]))
    return game
