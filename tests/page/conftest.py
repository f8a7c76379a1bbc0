import pytest


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Drawing is slow, and tests/plots looks at the pictures."""
    monkeypatch.setattr("cplump.page.figures.picture", lambda draw, size: b"")
