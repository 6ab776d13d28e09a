"""Networks small enough to work out by hand."""

from pathlib import Path

from bilevel.models.networks import Bus, Generator, Line, Network, Polynomial

SAMPLE = Path(__file__).with_name("sample.m")


def one_bus(load, *units):
    """A unit is (capacity, cost) or (capacity, cost, least output). A number is a linear cost."""
    generators = tuple(
        Generator(number, 1, most, cost if callable(cost) else Polynomial(cost), *least)
        for number, (most, cost, *least) in enumerate(units, 1)
    )
    return Network((Bus(1, load),), generators)


def triangle(cost):
    """Equal lines. The one from the cheap unit to the load congests; generator 2 has `cost`."""
    return Network(
        (Bus(1), Bus(2), Bus(3, 150)),
        (
            Generator(1, 1, 200, Polynomial(10)),
            Generator(2, 2, 100, cost),
            Generator(3, 3, 60, Polynomial(70)),
        ),
        (Line(1, 1, 2, 1000), Line(2, 1, 3, 1000, -70, 70), Line(3, 2, 3, 1000)),
    )


def edited(folder, old, new):
    """The sample with one piece of text replaced. Its tabs may be written as spaces."""
    text = SAMPLE.read_text(encoding="utf-8").replace("\t", " ")
    assert text.count(old) == 1
    (path := folder / "edited.m").write_text(text.replace(old, new), encoding="utf-8")
    return path
