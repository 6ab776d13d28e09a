import signal

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--mibs", metavar="FOLDER", help="MPS+AUX instances with an expected.csv, to test on."
    )


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so.

    With a handler in place, child processes start with the default too.
    """
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)
