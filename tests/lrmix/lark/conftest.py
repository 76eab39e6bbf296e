import pytest


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, and the default for `specialize`."""
    monkeypatch.setenv("LRMIX_CACHE_DIR", str(folder := tmp_path / "cache"))
    monkeypatch.delenv("LRMIX_SPECIALIZE", raising=False)
    return folder
