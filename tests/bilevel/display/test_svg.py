import pytest

from bilevel.display.svg import compact


@pytest.mark.parametrize(
    ("path", "short"),
    [
        ("M 1 2 \nL 2.004 2 \nL 3 2 \nL 3 5.5 \nL 1 5.5 \nz\n", "M1.0 2.0h2.0v3.5h-2.0z"),
        ("M 0 0 \nL 5 0 \nL 2 0 \nM 7 -1 \nL 8 1 \n", "M0.0 0.0h5.0l-3.0 0.0M7.0 -1.0l1.0 2.0"),
        ("M 0 0 C 1 1 2 2 3 0", "M 0 0 C 1 1 2 2 3 0"),
    ],
)
def test_a_shorter_path_draws_the_same_lines(path, short):
    assert compact(f'<path d="{path}" x="1"/>') == f'<path d="{short}" x="1"/>'
