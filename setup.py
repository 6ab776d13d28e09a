"""Find the packages. pyproject.toml cannot, since `models` is installed as `bilevel.models`."""

from setuptools import find_namespace_packages, setup

ROOTS = {"bilevel": "bilevel", "bilevel.models": "models", "reformulations": "reformulations"}

inner = [f"{root}.{name}" for root in ROOTS for name in find_namespace_packages(ROOTS[root])]
setup(packages=[*ROOTS, *inner], package_dir=ROOTS)
