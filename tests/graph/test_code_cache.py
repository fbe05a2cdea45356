"""Whatever befalls the stored machine code costs only the time to compile it again."""

import importlib.util
import resource
import sys

import pytest

from veilroute.graph import code_files, compiled

SOURCE = """
from veilroute.graph.compiled import entry

@entry
def doubled(number):
    return 2 * number
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the entry as a new process would have it."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (source := tmp_path / "doubling.py").write_text(SOURCE)

    def started():
        monkeypatch.setattr(compiled, "_entries", [])
        compiled._target.cache_clear()
        spec = importlib.util.spec_from_file_location(source.stem, source)
        monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.doubled

    yield started
    compiled._target.cache_clear()


def had_to_compile(doubled):
    assert doubled(21) == 42
    return bool(doubled.dispatcher.stats.cache_misses)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damaged",
    [lambda _: b"", lambda content: content[:100], flipped],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(start, tmp_path, ending, damaged):
    assert had_to_compile(start())
    (file,) = tmp_path.glob(f"__pycache__/*.{ending}")
    file.write_bytes(damaged(file.read_bytes()))
    assert not compiled.is_on_disk(start())
    assert had_to_compile(start())
    assert compiled.is_on_disk(start())
    assert not had_to_compile(start())


def test_code_that_finds_no_room_on_the_disk_stays_in_memory(start):
    doubled, limits = start(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (16, limits[1]))
    try:
        answer = doubled(21)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert answer == 42
    assert not compiled.is_on_disk(doubled)


def test_a_folder_that_cannot_be_written_to_is_still_read(start, monkeypatch):
    assert had_to_compile(start())
    monkeypatch.setattr(code_files, "_can_be_written", lambda _: False)
    assert not had_to_compile(start())


def test_it_compiles_where_no_folder_can_be_made(start, tmp_path, monkeypatch):
    (blocker := tmp_path / "__pycache__").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocker))
    assert had_to_compile(start())
    assert had_to_compile(start())


def test_the_code_of_another_cpu_does_not_count_as_stored(start, monkeypatch):
    assert had_to_compile(start())
    assert compiled.is_on_disk(start())
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert not compiled.is_on_disk(start())
