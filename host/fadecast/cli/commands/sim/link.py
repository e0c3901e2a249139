"""`fadecast sim`: one link at a time in closed loop."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadecast.cli.options import (
    Delivery,
    Json,
    Method,
    ProfilePath,
    RadioName,
    Report,
    Seed,
    value_option,
)
from fadecast.cli.output import note, print_json, print_table, progress, say
from fadecast.cli.reading import OptionalTracePaths, Reader, takes_reading_options
from fadecast.errors import InputError, require_whole
from fadecast.util.text import Table

if TYPE_CHECKING:
    from fadecast.sim.link import Link
    from fadecast.sim.retries import RetryStudy
    from fadecast.sim.study import Study

_MOST_LINKS_IN_DETAIL = 3


@takes_reading_options
def simulate(
    reader: Reader,
    paths: OptionalTracePaths = None,
    presets: Annotated[
        list[str] | None, value_option("--preset", "NAME", "A synthetic channel; can be repeated.")
    ] = None,
    list_presets: Annotated[bool, typer.Option("--list", help="List the presets.")] = False,
    radio_name: RadioName = "cc2538",
    delivery: Delivery = 0.99,
    threshold_dbm: Annotated[
        float | None, value_option("--threshold", "DBM", "Keep received power above this instead.")
    ] = None,
    method: Method = "auto",
    profile: ProfilePath = None,
    min_dbm: Annotated[
        int | None, value_option("--min-power", "DBM", "Lowest power to use.")
    ] = None,
    max_dbm: Annotated[
        int | None, value_option("--max-power", "DBM", "Highest power to use.")
    ] = None,
    sensitivity_dbm: Annotated[
        int | None, value_option("--sensitivity", "DBM", "The receiver's, if not the radio's own.")
    ] = None,
    receiver_error_db: Annotated[
        float | None,
        value_option("--receiver-error", "DB", "Receivers need this much more than is stated."),
    ] = None,
    receiver_width_db: Annotated[
        float | None,
        value_option("--receiver-width", "DB", "From 10 to 90 % received.  [default: 2.2]"),
    ] = None,
    headroom_db: Annotated[
        float | None,
        value_option("--headroom", "DB", "Move each link to this link margin at full power."),
    ] = None,
    packets: Annotated[
        int | None, value_option("--packets", "N", "Packets on each preset.  [default: 6000]")
    ] = None,
    interval_s: Annotated[
        float | None,
        value_option(
            "--interval", "SECONDS", "Between a preset's packets.  [default: 0.1; cc1200 0.5]"
        ),
    ] = None,
    retries: Annotated[
        int | None,
        value_option("--retries", "N", "Most for a packet.  [default: 3; traces 0; queued 7]"),
    ] = None,
    places: Annotated[int, value_option("--queue", "N", "Packets that the sender can hold.")] = 8,
    deadline_s: Annotated[
        float, value_option("--deadline", "SECONDS", "A queued packet is lost after this long.")
    ] = 5.0,
    seed: Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="TRACE.csv", help="Save fadecast's run as a trace."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Run the controller in closed loop beside its rivals.

    Links follow recorded traces or synthetic presets; with neither, every preset runs. Where full
    power misses the PDR target, held retries are also compared with CSMA's and a fixed wait.
    `fadecast sim network` simulates five nodes and a gateway instead.
    """
    from fadecast.model.profile_file import load_profile
    from fadecast.model.radios import load_radio
    from fadecast.sim import link, retry_summary, summary
    from fadecast.sim.loop import Aim
    from fadecast.sim.presets import PRESETS, load_preset
    from fadecast.sim.queue import Mac
    from fadecast.sim.retries import study_retries
    from fadecast.sim.study import study_link

    if list_presets:
        _list_presets(as_json)
        return
    radio = load_radio(radio_name)
    if sensitivity_dbm is not None:
        radio = replace(
            radio, sensitivity_dbm=require_whole("sensitivity", sensitivity_dbm, -140, -60)
        )
    loaded = load_profile(profile) if profile else None
    aim = Aim(delivery, threshold_dbm, method, loaded, min_dbm, max_dbm)
    mac = Mac(**_given(retries=retries), places=places, deadline_s=deadline_s)

    for_all = _given(seed=seed, retries=retries, headroom_db=headroom_db)
    for_all |= _given(receiver_error_db=receiver_error_db, receiver_width_db=receiver_width_db)
    for_presets = _given(packets=packets, interval_s=interval_s)
    names = list(dict.fromkeys(presets or ([] if paths else PRESETS)))
    if for_presets and not names:
        raise InputError(
            "--packets and --interval are for presets",
            "Leave them out; --packet-interval states the time between a trace's packets",
        )
    reader.require_traces(paths)
    makers: list[Callable[[], Link]] = []
    for name in names:
        load_preset(name)
        makers.append(partial(link.preset_link, name, radio, **for_all, **for_presets))
    telemetry = []
    if paths:
        reading = reader.read(paths)
        traces, telemetry = reading.traces, reading.telemetry
        usable = [trace for trace in traces if link.long_enough(trace)]
        if usable and (short := len(traces) - len(usable)):
            note(f"Left out {short} of {len(traces)} links as too short to simulate.")
        makers += [partial(link.recorded_link, t, radio, **for_all) for t in usable or traces]

    studies: list[Study] = []
    rough: list[RetryStudy] = []
    with progress("Simulating") as update:
        for make_link in makers:
            update(len(studies), len(makers))
            made = make_link()
            studies.append(study_link(made, aim))
            if retry_study := study_retries(made, aim, mac, seed):
                rough.append(retry_study)

    _save(studies, rough, output, report)
    if as_json:
        data = summary.as_data(studies) | {"held_retries": list(map(retry_summary.as_data, rough))}
        print_json({"seed": seed, "threshold_dbm": threshold_dbm, **data, "telemetry": telemetry})
    else:
        _print(studies, rough)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _list_presets(as_json: bool) -> None:
    from fadecast.sim.presets import PRESETS

    if as_json:
        print_json({"presets": {name: preset.summary for name, preset in PRESETS.items()}})
    else:
        rows = [(name, p.summary, f"{p.headroom_db:g} dB") for name, p in PRESETS.items()]
        print_table(Table("Presets", ("name", "channel", "link margin"), rows, label_columns=2))


def _save(
    studies: Sequence["Study"],
    rough: Sequence["RetryStudy"],
    output: Path | None,
    report: Path | None,
) -> None:
    if output:
        from fadecast.reading import write_traces

        write_traces([study.trace for study in studies], output)
        note(f"Wrote {output}")
    if report:
        from fadecast.report.sim import write_report

        write_report(studies, rough, report)
        note(f"Wrote {report}")


def _print_link(table: Table, verdict: Iterable[str]) -> None:
    print_table(table)
    for line in (*verdict, ""):
        say(line)


def _print(studies: Sequence["Study"], rough: Sequence["RetryStudy"]) -> None:
    from fadecast.sim import summary

    if len(studies) > _MOST_LINKS_IN_DETAIL:
        print_table(summary.overview_table(studies))
        print_table(summary.standings_table(studies))
    else:
        for study in studies:
            _print_link(summary.link_table(study), summary.verdict(study))
    for line in summary.LEGEND:
        say(line)
    if rough:
        say()
        _print_retries(rough)
    if any(study.full_power.delivery < study.target for study in studies):
        note("Even full power misses the target on a link. --headroom DB brings it into range.")
    else:
        note("For fades that no power can bridge, try --preset rough-sea --headroom 1.")


def _print_retries(studies: Sequence["RetryStudy"]) -> None:
    from fadecast.sim import retry_summary as summary

    if len(studies) > _MOST_LINKS_IN_DETAIL:
        print_table(summary.overview_table(studies))
    else:
        for study in studies:
            _print_link(summary.link_table(study), summary.verdict(study))
    for line in summary.LEGEND:
        say(line)
