"""What tests need from outside the project: a reason to skip, but under CI a failure."""

import os
import shutil

import pytest


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def program(name):
    path = shutil.which(name)
    need(path, f"{name} is not installed")
    return path
