from pathlib import Path

import pytest

import tfl


@pytest.fixture(scope="session")
def config() -> Path:
    return Path(__file__).parents[2] / "programs/tiny/config.tdl"


@pytest.fixture(scope="session")
def tiny(config: Path) -> tfl.Program:
    return tfl.Program(config)
