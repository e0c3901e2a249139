import threading
from types import SimpleNamespace

from fadecast.devices.ports import open_port
from fadecast.devices.terminal import PseudoTerminal


def test_every_byte_reaches_a_reader_that_opens_late():
    sent = bytes(range(256)) * 100
    terminal = PseudoTerminal()

    def serve():
        with terminal:
            terminal.write(sent)
            terminal.drain()

    server = threading.Thread(target=serve, daemon=True)
    server.start()
    with open_port(terminal.path, timeout_s=60) as port:
        assert port.read(len(sent)) == sent
    server.join()


def test_the_other_side_is_heard_without_echo():
    with PseudoTerminal() as terminal:
        assert not terminal.has_reader
        assert terminal.read() == b""
        with open_port(terminal.path, timeout_s=60) as port:
            terminal.write(b"out\n")
            assert port.read(4) == b"out\n"
            port.write(b"in\r\n")
            assert terminal.read(20) == b"in\r\n"


def test_each_reader_gets_time_to_set_up_however_early_it_came(monkeypatch):
    pauses = []
    monkeypatch.setattr("fadecast.devices.terminal.time", SimpleNamespace(sleep=pauses.append))
    with PseudoTerminal() as terminal:
        for readers in (1, 2):
            with open_port(terminal.path):
                terminal.write(b"first")
                terminal.write(b"second")
            assert (len(pauses), terminal.has_reader) == (readers, False)


def test_a_new_reader_gets_nothing_that_the_last_one_left():
    with PseudoTerminal() as terminal:
        with open_port(terminal.path, timeout_s=60) as port:
            terminal.write(b"stale\n" * 500)
            assert port.read(3) == b"sta"
        assert not terminal.has_reader
        with open_port(terminal.path, timeout_s=60) as port:
            terminal.write(b"fresh\n")
            assert port.read(6) == b"fresh\n"
