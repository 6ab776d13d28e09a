"""Run the program as a user would, and read what it prints."""

import json
import subprocess
import sys

import pytest


def run_python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600, **options)


def run_bilevel(*arguments, **options):
    # As for the installed script, the current folder is not searched for packages.
    return run_python("-P", "-m", "bilevel", *arguments, **options)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))
