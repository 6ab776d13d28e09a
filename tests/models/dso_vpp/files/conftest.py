import pytest

from bilevel.models.dso_vpp import read_case
from tests.models.dso_vpp.saved import contents, save


@pytest.fixture
def clean(tmp_path):
    return contents(read_case(save(tmp_path / "clean")))


@pytest.fixture
def read_with(tmp_path_factory):
    """Read the clean case with some of its tables replaced."""
    return lambda **tables: read_case(save(tmp_path_factory.mktemp("case"), **tables))
