import signal

import pytest

from bilevel.solvers.scip import settings


def pytest_addoption(parser):
    parser.addoption(
        "--mibs", metavar="FOLDER", help="MPS+AUX instances with an expected.csv, to test on."
    )
    parser.addoption(
        "--scip-seed",
        type=int,
        default=0,
        help="Shift SCIP's seeds, to show that no test is lucky.",
    )


@pytest.fixture(scope="session", autouse=True)
def scip_seed(request):
    with pytest.MonkeyPatch.context() as patch:
        if seed := request.config.getoption("--scip-seed"):
            for name in ("randomseedshift", "permutationseed", "lpseed"):
                patch.setitem(settings._ALWAYS, f"randomization/{name}", seed)
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so.

    With a handler in place, child processes start with the default too.
    """
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
