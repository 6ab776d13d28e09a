"""A small case as text, to be saved in many ways."""

import attrs
import numpy as np

CLEAN = {
    "vpps": "vpp,max_purchase,max_sale\nNord,10,10\nSüd,8,7.5\n",
    "turbines": "vpp,a,b,c,max_power,ramp_down,ramp_up\nSüd,0.08,0.9,1.2,6,-3.5,3\n",
    "batteries": "vpp,e,max_power,capacity,soc_initial,soc_min,soc_max\n"
    "Süd,0.05,0.6,1,0.4,0.2,0.9\n",
    "profiles": "period,vpp,demand,wind\n"
    "1,Nord,2.2,0\n2,Nord,1.875,1.5\n3,Nord,3,1.6\n1,Süd,4,0\n2,Süd,5.5,0\n3,Süd,6,0\n",
    "prices": "period,purchase,sale\n1,0.4,-0.1\n2,0.75,0.35\n3,1.2,0.5\n",
}


def save(folder, **changed):
    """The clean tables, with some replaced by text or bytes, or left out for None."""
    folder.mkdir(exist_ok=True)
    for name, text in (CLEAN | changed).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def contents(case):
    """A form of a case that compares by value, without the remarks on where it came from."""
    return attrs.asdict(
        case,
        filter=attrs.filters.exclude("currency", "source", "notes"),
        value_serializer=lambda _, __, v: v.tolist() if isinstance(v, np.ndarray) else v,
    )


def edited(**changes):
    """Some of the clean tables, each with pairs of old and new text exchanged."""
    tables = {}
    for name, pairs in changes.items():
        tables[name] = CLEAN[name]
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in tables[name]
            tables[name] = tables[name].replace(old, new)
    return tables


def timed(labels, profiled=None):
    """The tables of one VPP whose demand and purchase price count the rows from 1."""
    prices = [f"{label},{at},0\n" for at, label in enumerate(labels, 1)]
    profiles = [f"{label},Süd,{at},0\n" for at, label in enumerate(profiled or labels, 1)]
    return {
        "vpps": "vpp,max_purchase,max_sale\nSüd,10,10\n",
        "prices": "period,purchase,sale\n" + "".join(prices),
        "profiles": "period,vpp,demand,wind\n" + "".join(profiles),
    }
