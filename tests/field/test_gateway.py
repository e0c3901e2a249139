import json
import zlib
from pathlib import Path

import pytest

from fadecast.capture.format import SENT
from fadecast.core.native import lib
from fadecast.devices import client as client_module
from fadecast.devices.client import GatewayClient
from fadecast.devices.terminal import PseudoTerminal
from fadecast.errors import DeviceError, InputError
from fadecast.model.profile import generic_profile
from fadecast.model.profile_file import save_profile
from fadecast.network.scenario import Absence, address_of
from fadecast.tables import profile_bytes
from fadecast.wire.commands import GATEWAY
from field.networks import NODE, DirectConnection, network, serving
from field.support import logging, records_in

IMAGE = profile_bytes(generic_profile(100))


@pytest.fixture
def attach(monkeypatch):
    """Puts a network behind any port, with time-outs that run on its virtual clock."""

    def connect(engine, **options):
        connection = DirectConnection(engine, **options)
        connection.receive = lambda timeout_s, whole=connection.receive: whole(min(timeout_s, 0.1))
        monkeypatch.setattr(client_module, "time", connection)
        monkeypatch.setattr("fadecast.devices.connection.connect", lambda *_: connection)
        return connection

    return connect


def test_an_unanswered_command_is_repeated(attach):
    fates = iter([False, False, True])
    connection = attach(network(), passes=lambda _: next(fates))
    assert GatewayClient(connection, 1, 2).set_target(NODE, 0.95).settings.delivery_e4 == 9500
    assert len(connection.sent) == 3
    assert len(set(connection.sent)) == 1


def test_a_slow_reply_to_an_earlier_try_counts(attach):
    fates = iter([True] + [False] * 100)
    connection = attach(network(), passes=lambda _: next(fates))
    assert GatewayClient(connection, 0.01, 100).identify(NODE).node == NODE
    assert len(connection.sent) > 1


def test_a_profile_loads_when_every_other_command_is_lost(attach):
    connection = attach(network(), passes=lambda _: len(connection.sent) % 2 == 0)
    client = GatewayClient(connection, 0.3, 3)
    assert client.load_profile(NODE, IMAGE).settings.profile_crc == zlib.crc32(IMAGE)
    assert client.identify(NODE).settings.profile_crc == zlib.crc32(IMAGE)


def test_a_reply_that_shows_other_settings_is_no_confirmation(attach, monkeypatch):
    other = client_module.commands.set_target(0.9)
    monkeypatch.setattr(client_module.commands, "set_target", lambda _: other)
    with pytest.raises(DeviceError, match="not with the settings asked for"):
        GatewayClient(attach(network()), 1, 0).set_target(NODE, 0.95)


def test_nodes_are_found_by_any_spelling(attach):
    client = GatewayClient(attach(network(nodes=2)), 1, 0)
    assert client.find_nodes(["all", "1", "gateway"]) == [NODE, address_of(2), GATEWAY]
    for name in ("0001", "0x01", "00:12:4B:00:00:00:00:01", "0012.4b00.0000.0001"):
        assert client.find_nodes([name]) == [NODE]
    for name, cause in [("7", "lists no node"), ("", "not a node's"), ("1" * 17, "not a node's")]:
        with pytest.raises(InputError, match=cause):
            client.find_nodes([name])


def test_all_includes_nodes_that_a_full_list_of_links_leaves_out(attach):
    count = lib.FC_GATEWAY_LINKS + 2
    engine = network("cc1200", preset="static", nodes=count, hops=1)
    found = GatewayClient(attach(engine), 1, 4).find_nodes(["all"])
    assert found == [address_of(node) for node in range(1, count + 1)]


def test_all_waits_for_the_first_nodes_to_report(attach):
    away = [Absence(1, 0, 5), Absence(2, 0, 5)]
    connection = attach(network(preset="static", nodes=2, hops=1, absences=away))
    with pytest.raises(DeviceError, match="No node has reported"):
        GatewayClient(connection, 1, 0).find_nodes(["all"])
    assert GatewayClient(connection, 2, 4).find_nodes(["all"]) == [NODE, address_of(2)]


def test_an_ambiguous_ending_is_refused():
    with pytest.raises(InputError, match="Several nodes"):
        client_module._complete("01", lambda: ["00124b0000000001", "00124b0000000101"])


def test_identify_and_links(cli, attach):
    attach(network(nodes=2))
    assert "gateway, up " in cli("gateway", "identify").out
    (node,) = json.loads(cli("gateway", "identify", "--node", "2", "--json").out)["nodes"]
    assert (node["node"], node["delivery"], node["interval_ms"]) == ("00124b0000000002", 0.99, 100)
    links = json.loads(cli("gateway", "links", "--json").out)["links"]
    assert {(link["node"][-1], link["hops"]) for link in links} == {("1", 1), ("2", 2)}
    assert "00124b0000000002  00124b0000000001" in cli("gateway", "links").out


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["target", 0.955], "PDR target 95.5%"),
        (["mode", "fixed"], "fixed power"),
        (["mode", "threshold", "--threshold", -85.5], "99% above -85.5 dBm"),
        (["load", "profile.json"], f"profile {zlib.crc32(IMAGE):08x}"),
    ],
)
def test_each_change_is_confirmed_by_each_node(cli, attach, arguments, shown):
    attach(network(nodes=2))
    save_profile(generic_profile(100), Path("profile.json"))
    run = cli("gateway", *arguments, "--node", "all")
    assert run.code == 0
    assert run.out.count(shown) == 2


def test_a_silent_node_does_not_keep_the_others_from_changing(cli, attach):
    attach(network(nodes=2, hops=1, absences=[Absence(1, 1.5, 100)]))
    run = cli("gateway", "target", 0.9, "--node", "all", "--retries", 1, "--timeout", 0.5, "--json")
    assert run.code == 3
    assert [node["ok"] for node in json.loads(run.out)["nodes"]] == [False, True]
    assert "no reply to 2 tries" in run.err


@pytest.mark.parametrize(
    ("options", "arguments", "code", "cause"),
    [
        ({"changeable": False}, ["target", 0.9, "--node", 1], 3, "refuse changes"),
        ({}, ["identify", "--node", "00124b00000000ff"], 3, "no route"),
        ({}, ["mode", "threshold", "--threshold", -120, "--node", 1], 3, "outside what"),
        ({}, ["target", 99, "--node", 1], 2, "0.9 to 0.999"),
        ({}, ["mode", "turbo", "--node", 1], 2, "delivery, threshold, fixed"),
        ({}, ["load", "absent.json", "--node", 1], 2, "absent.json"),
        ({}, ["links", "--timeout", 0], 2, "time-out"),
    ],
)
def test_refusals_are_explained(cli, attach, options, arguments, code, cause):
    attach(network(**options))
    run = cli("gateway", *arguments)
    assert run.code == code
    assert cause in run.err


def test_a_silent_port_is_explained(cli):
    with PseudoTerminal() as board:
        run = cli("gateway", "links", "-p", board.path, "--timeout", 0.05, "--retries", 0)
    assert run.code == 3
    assert "the port is silent" in run.err


def test_commands_pass_through_a_logger_and_into_its_capture(cli):
    with serving(network()) as port, logging(port, Path("a.cap")):
        run = cli("gateway", "target", 0.95, "--node", f"{NODE:016x}", "-p", port, "--timeout", 10)
    assert (run.code, run.out) == (0, "00124b0000000001: PDR target 95%, method auto\n")
    sent = [record.data for record in records_in(Path("a.cap")) if record.kind == SENT]
    assert sent[0].startswith(b"@fc1 C 00124b0000000001 ")
