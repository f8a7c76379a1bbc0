import pytest


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """These tests read only the words of a page, and drawing takes most of its time."""
    monkeypatch.setattr("cplump.page.figures.picture", lambda draw, size: b"")
