"""Finds boards/, shared/ and firmware/, in a wheel or in a checkout."""

from pathlib import Path


def resource(relative: str) -> Path:
    package = Path(__file__).resolve().parents[1]
    bundled = package / "_bundled"
    return (bundled if bundled.is_dir() else package.parents[1]) / relative
