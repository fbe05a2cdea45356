"""Running a native decoder in a process of its own, with bounds on its memory and its time.

A file that crashes the decoder, or asks it for gigabytes, is then only refused. A decoder that is
killed says nothing about its file, so the whole request fails, and may be sent again. Arguments and
results go through pipes, and the process cannot dump its memory to disk.
"""

import importlib
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO, Any

from veilroute import limits
from veilroute.errors import InvalidInput, Problem, TooLarge, Unavailable
from veilroute.formats.tables.decoder_processes import run_child
from veilroute.formats.tables.own_memory import own_memory

# The signals that a process brings on itself. Any other was sent to it.
_CRASHES = ("SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL", "SIGTRAP")
_OUT_OF_TIME = "SIGXCPU"
_SIGNAL_NAMES = {each.value: each.name for each in signal.Signals}
_IS_CONFINED = ContextVar("is_confined", default=True)


class DecoderLost(Unavailable):
    code = "worker_lost"

    @classmethod
    def because(cls, cause: str) -> "DecoderLost":
        return cls(
            f"The process that decodes the file {cause}. The machine may be short of memory. "
            "Nothing was stored or charged: try again."
        )


@dataclass(frozen=True)
class Decoder:
    """`function` is named as module:name, so that only the child loads its libraries."""

    function: str
    # Follows the file's name, where it crashes the decoder.
    damage: str
    # The memory that a byte of the file may take. With None, neither memory nor time is bounded.
    growth: int | None = limits.DECODER_BYTES_A_PACKED_BYTE
    may_write: bool = False

    def run(self, name: str, size_bytes: int, *args: Any) -> Any:
        """Calls the function with the file's name and `args`."""
        if not _IS_CONFINED.get():
            return self.load()(name, *args)
        request = pickle.dumps((self, size_bytes, (name, *args)))
        try:
            child = run_child(self.function.partition(":")[0], request)
        except OSError as error:
            raise DecoderLost.because(f"could not be started ({error.strerror})") from None
        ending = _SIGNAL_NAMES.get(-child.status, f"signal {-child.status}")
        if child.status < 0 and ending not in (*_CRASHES, _OUT_OF_TIME):
            raise DecoderLost.because(f"was killed ({ending})")
        if ending == _OUT_OF_TIME or (child.status and b"alloc" in child.complaint):
            raise _too_demanding(name)
        if ending in _CRASHES:
            raise InvalidInput(f"{name} {self.damage}")
        if child.status:
            raise RuntimeError(f"{self.function} ended with status {child.status}.")
        outcome = pickle.loads(child.answer)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def load(self) -> Any:
        module, _, name = self.function.partition(":")
        return getattr(importlib.import_module(module), name)


@contextmanager
def unconfined() -> Iterator[None]:
    """Decoders run in this process. Only for a file that this process has itself just written."""
    before = _IS_CONFINED.set(False)
    try:
        yield
    finally:
        _IS_CONFINED.reset(before)


def serve(request: IO[bytes]) -> None:
    """The child's whole life."""
    decoder, size_bytes, args = pickle.load(request)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    try:
        function = decoder.load()
        _restrain(decoder, size_bytes)
        outcome = function(*args)
    except Problem as problem:
        outcome = problem
    except MemoryError:
        outcome = _too_demanding(args[0])
    except Exception as error:
        outcome = RuntimeError(f"{decoder.function} failed with {type(error).__name__}")
    with answers:
        pickle.dump(outcome, answers)


def _restrain(decoder: Decoder, size_bytes: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    bounds = {resource.RLIMIT_CORE: 0} | ({} if decoder.may_write else {resource.RLIMIT_FSIZE: 0})
    if decoder.growth:
        room = limits.DECODER_BYTES + min(decoder.growth * size_bytes, limits.MAX_UNPACKED_BYTES)
        bounds[resource.RLIMIT_AS] = own_memory().virtual_bytes + room
        bounds[resource.RLIMIT_CPU] = (
            limits.DECODER_SECONDS + limits.DECODER_SECONDS_A_MIB * size_bytes // limits.MIB
        )
    for kind, bound in bounds.items():
        # It fails where a tighter bound holds already, and for memory on macOS.
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (bound, resource.getrlimit(kind)[1]))


def _too_demanding(name: str) -> TooLarge:
    return TooLarge(
        f"{name} takes far more memory or time to decode than a file of its size should. It is "
        "damaged, or unpacks to too much."
    )
