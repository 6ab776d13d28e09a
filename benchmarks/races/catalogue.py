"""The races by name."""

from typing import Any

from .games import (
    attack,
    bands,
    carbon,
    closure,
    delay,
    expansion,
    hazmat,
    investment,
    maxflow,
    offering,
    tariff,
)
from .race import Race

RACES: dict[str, Race[Any]] = {
    "offering": offering.RACE,
    "attack": attack.RACE,
    "expansion": expansion.RACE,
    "delay": delay.RACE,
    "carbon": carbon.RACE,
    "tariff": tariff.RACE,
    "maxflow": maxflow.RACE,
    "closure": closure.RACE,
    "investment": investment.RACE,
    "hazmat": hazmat.RACE,
    "bands": bands.RACE,
}
