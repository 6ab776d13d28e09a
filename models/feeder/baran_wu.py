"""The 33-bus feeder that MATPOWER calls case33bw, with its five tie lines open.

The data are those of M. E. Baran and F. F. Wu, "Network reconfiguration in distribution systems for
loss reduction and load balancing", IEEE Transactions on Power Delivery 4(2), 1989. The limits and
the substation's cost are those of MATPOWER's case.
"""

from ..networks import Polynomial
from .grid import Branch, Feeder, Node, Source

_KILOVOLTS, _BASE_POWER = 12.66, 10.0

# For buses 2 to 33: the bus upstream, the line's ohms, and the load in kW and kVAr.
_TABLE = (
    (1, 0.0922, 0.0470, 100, 60),
    (2, 0.4930, 0.2511, 90, 40),
    (3, 0.3660, 0.1864, 120, 80),
    (4, 0.3811, 0.1941, 60, 30),
    (5, 0.8190, 0.7070, 60, 20),
    (6, 0.1872, 0.6188, 200, 100),
    (7, 0.7114, 0.2351, 200, 100),
    (8, 1.0300, 0.7400, 60, 20),
    (9, 1.0440, 0.7400, 60, 20),
    (10, 0.1966, 0.0650, 45, 30),
    (11, 0.3744, 0.1238, 60, 35),
    (12, 1.4680, 1.1550, 60, 35),
    (13, 0.5416, 0.7129, 120, 80),
    (14, 0.5910, 0.5260, 60, 10),
    (15, 0.7463, 0.5450, 60, 20),
    (16, 1.2890, 1.7210, 60, 20),
    (17, 0.7320, 0.5740, 90, 40),
    (2, 0.1640, 0.1565, 90, 40),
    (19, 1.5042, 1.3554, 90, 40),
    (20, 0.4095, 0.4784, 90, 40),
    (21, 0.7089, 0.9373, 90, 40),
    (3, 0.4512, 0.3083, 90, 50),
    (23, 0.8980, 0.7091, 420, 200),
    (24, 0.8960, 0.7011, 420, 200),
    (6, 0.2030, 0.1034, 60, 25),
    (26, 0.2842, 0.1447, 60, 25),
    (27, 1.0590, 0.9337, 60, 20),
    (28, 0.8042, 0.7006, 120, 70),
    (29, 0.5075, 0.2585, 200, 600),
    (30, 0.9744, 0.9630, 150, 70),
    (31, 0.3105, 0.3619, 210, 100),
    (32, 0.3410, 0.5302, 60, 40),
)


def baran_wu() -> Feeder:
    ohms, rows = _KILOVOLTS**2 / _BASE_POWER, list(enumerate(_TABLE, 2))
    buses = [Node(bus, kw / 1000, kvar / 1000) for bus, (*_, kw, kvar) in rows]
    lines = [Branch(bus - 1, up, bus, r / ohms, x / ohms) for bus, (up, r, x, _, _) in rows]
    root, substation = Node(1, 0, 0, 1, 1), Source(1, 1, Polynomial(20.0), 0, 10, -10, 10)
    return Feeder([root, *buses], lines, [substation], _BASE_POWER, "case33bw")
