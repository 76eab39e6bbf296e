"""Keeps the tests away from the user's cache of parsers."""

import gc

import pytest

# Builds make many objects that stay, and the collector would go over them again and again.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LRMIX_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def usual_collector():
    """Python's own threshold, for the tests that watch the collector."""
    raised = gc.get_threshold()
    gc.set_threshold(700)
    yield
    gc.set_threshold(*raised)
