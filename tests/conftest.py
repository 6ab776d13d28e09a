def pytest_addoption(parser):
    parser.addoption(
        "--mibs", metavar="FOLDER", help="MPS+AUX instances with an expected.csv, to test on."
    )
