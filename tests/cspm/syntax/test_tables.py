import sys

import pytest

from faultlens.cspm.syntax.tables import load_tables


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FAULTLENS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_second_load_does_not_need_lark(cache, monkeypatch):
    made = load_tables()
    monkeypatch.setitem(sys.modules, "lark", None)
    assert load_tables() == made


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b":-", b":")]
)
def test_a_damaged_cache_is_made_again(cache, damage):
    made = load_tables()
    (file,) = cache.glob("*/*")
    damaged = damage(file.read_bytes())
    file.write_bytes(damaged)
    again = load_tables()
    assert again.rules == made.rules
    assert sorted(step for row in again.actions for step in row.values() if step < 0) == sorted(
        step for row in made.actions for step in row.values() if step < 0
    )
    assert file.read_bytes() != damaged


def test_no_cache_is_needed(cache):
    cache.write_text("a file, where the folder should be")
    assert load_tables().rules
