"""The vector runner of shared/fc_selftest.h, wherever it runs: a request in, a reply out."""

import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fadecast.core.native import ffi, lib
from fadecast.devices import ports
from fadecast.errors import DeviceError
from fadecast.flash.image import Image

Runner = Callable[[bytes], bytes]

END, ESCAPE = b"\xc0", b"\xdb"
TRIES = 4
REPLY_S = 1.0
REPLY_BYTES: int = ffi.sizeof("fc_selftest_reply_t")
TAG_BYTES = 2

REFLASH = "Build the selftest firmware from this version of fadecast, and flash it"


def on_host() -> Runner:
    state, reply = ffi.new("fc_selftest_t *"), ffi.new("fc_selftest_reply_t *")
    request = ffi.new("fc_selftest_request_t *")

    def answer(data: bytes) -> bytes:
        ffi.buffer(request)[:] = data
        lib.fc_selftest_answer(state, request, reply)
        return bytes(ffi.buffer(reply))

    return answer


def on_emulator(image: Image | None = None) -> Runner:
    """By default it compiles the selftest firmware first."""
    from fadecast.chip.emulator import EmulatedBoard
    from fadecast.chip.firmware import build_selftest
    from fadecast.flash.formats import elf_pieces, join
    from fadecast.model.boards import all_boards

    board = EmulatedBoard(image or join(elf_pieces(build_selftest(all_boards()[0]))))

    def answer(request: bytes) -> bytes:
        if reply := find_reply(board.feed(frame(request)), request):
            return reply
        raise DeviceError("The emulated firmware gave no reply", "Reinstall fadecast")

    return answer


@contextmanager
def on_port(port: str) -> Iterator[Runner]:
    def answer(request: bytes) -> bytes:
        with ports.unplugging_explained(port):
            for _ in range(TRIES):
                link.write(frame(request))
                heard, deadline = b"", time.monotonic() + REPLY_S
                while time.monotonic() < deadline:
                    heard = heard[-3 * REPLY_BYTES :] + link.read_until(END, REPLY_BYTES)
                    if reply := find_reply(heard, request):
                        return reply
        raise DeviceError(f"No selftest firmware answers at {port}", REFLASH)

    with ports.open_port(port) as link:
        yield answer


def _with_crc(payload: bytes) -> bytes:
    return payload + zlib.crc32(payload).to_bytes(4, "little")


def frame(payload: bytes) -> bytes:
    return END + _with_crc(payload).replace(ESCAPE, b"\xdb\xdd").replace(END, b"\xdb\xdc") + END


def find_reply(heard: bytes, request: bytes) -> bytes | None:
    """Passes over noise, damaged frames and late replies to earlier requests."""
    for escaped in heard.split(END)[:-1]:
        content = escaped.replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", ESCAPE)
        reply = content[:REPLY_BYTES]
        if content == _with_crc(reply) and reply[:TAG_BYTES] == request[:TAG_BYTES]:
            return reply
    return None
