"""Prices and results for a game that was made from a PyPSA network."""

from typing import Any

from .language.expression import Expression
from .model import Model
from .result import Result


def nodal_prices(game: Model, network: Any) -> Expression:
    """The price at each snapshot and bus, per MWh, in a game from this network's linopy model.

    It is the balance's dual over the snapshot's objective weighting, like PyPSA's `marginal_price`.
    With scenarios, there is an axis for them first, and their probabilities are divided out too.
    """
    from .formats.pypsa import check_network, prices

    return prices(check_network(network, game.players.get("follower"), "nodal_prices"), network)


def to_network(result: Result, game: Model, network: Any) -> None:
    """Write the result's capacities, dispatch, flows and prices into the network, in place.

    They replace those of any earlier solve, so PyPSA's statistics and plots show this result.
    """
    from .formats.pypsa import check_network, write_back

    market = check_network(network, game.players.get("follower"), "to_network")
    write_back(result.__getitem__, list(game.players.values()), market, network)
