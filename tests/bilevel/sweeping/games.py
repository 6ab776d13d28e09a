"""A game that solves at once, and ways for its scenarios to go wrong."""

import ctypes
import faulthandler
import os
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil

import bilevel as bl

STOPPING_SECONDS = 20
"""Ctrl-C takes a moment, so a sweep that is still at work after this long has missed it."""


def shop(cap, demand=4.0):
    """Sales are `demand - price`, so the profit is `cap (demand - cap)` up to half the demand."""
    game = bl.Model("shop")
    seller, buyer = game.leader("seller"), game.follower("buyer")
    price = seller.variable("price", lb=0, ub=cap)
    buy = buyer.variable("buy", lb=0, ub=10)
    buyer.minimize(price * buy + 0.5 * (demand - buy) ** 2)
    seller.maximize(price * buy)
    return SimpleNamespace(game=game, seller=seller, price=price, buy=buy)


def eventful(scenario):
    built = shop(scenario["cap"])
    match scenario["event"]:
        case "raise":
            raise ValueError("no such day")
        case "exit":
            sys.exit(3)
        case "segfault":
            faulthandler.disable()
            ctypes.string_at(0)
        case "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        case "infeasible":
            built.seller.constraint("too_much", built.buy >= 9)
        case "print":
            print("chatter", flush=True)
            os.write(1, b"from C")
    return built


EVENTS = ["none", "raise", "segfault", "print", "kill", "infeasible", "exit", "none"]
EVENTFUL = [{"cap": 1 + k / 8, "event": event} for k, event in enumerate(EVENTS)]


def sales(result, built):
    return {"bought": result[built.buy], "both": result[bl.stack([built.price, built.buy])]}


def note(path, text):
    with open(path, "a") as file:
        file.write(f"{text}\n")


def notes(path):
    return Path(path).read_text().split() if Path(path).exists() else []


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it did not happen within a minute")


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
