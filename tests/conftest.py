import logging
from itertools import count

import pytest
from hypothesis import settings
from support import ROOT, install, write_case

from railhaul.core import load_case

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_hidden_failure(request, caplog):
    """The search survives a fault in one of its parts, which must not hide that from the tests."""
    caplog.set_level(logging.INFO, "railhaul.search")
    yield
    if not request.node.get_closest_marker("survives_failures"):
        records = caplog.get_records("call")
        assert not [record.exc_info for record in records if record.name == "railhaul.search"]


@pytest.fixture
def folder(tmp_path):
    """Writes a variant of the tiny case, and returns its folder."""
    numbers = count()
    return lambda settings="", **tables: write_case(
        tmp_path / f"case{next(numbers)}", settings, **tables
    )


@pytest.fixture
def tiny(folder):
    """Loads a variant of the tiny case."""
    return lambda overrides=None, settings="", **tables: load_case(
        folder(settings, **tables), overrides
    )


@pytest.fixture(scope="session")
def examples_site(tmp_path_factory):
    """A folder in which the example package is installed."""
    return install(
        ROOT / "examples" / "railhaul-examples", tmp_path_factory.mktemp("site") / "examples"
    )
