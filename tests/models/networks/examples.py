"""Networks small enough to work out by hand."""

from pathlib import Path

from bilevel.models.networks import Bus, DcLine, Generator, Line, Network, Polynomial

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


def awkward():
    """Least outputs, a negative load, a shifter, parallel and unlimited lines, and a DC link.

    Line 6 alone joins bus 4 to the mesh, and only the DC line reaches bus 5.
    """
    return Network(
        (Bus(1), Bus(2, -15), Bus(3, 150, 2), Bus(4, 10), Bus(5, 20)),
        (
            Generator(1, 1, 200, Polynomial(10), 40),
            Generator(2, 4, 90, Polynomial(45), 30),
        ),
        (
            Line(1, 1, 2, 1000),
            Line(2, 1, 3, 800, -35, 35),
            Line(3, 1, 3, 600, -30, 30),
            Line(4, 2, 3, 1000, -60, 60, shift=0.03),
            Line(6, 4, 3, 500, -80, 80),
        ),
        dc_lines=(DcLine(1, 3, 5, 5, 30, fixed_loss=1, loss_rate=0.05),),
    )
