"""`fadecast tables`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fadecast.cli.files import Role
from fadecast.cli.options import Json, value_option
from fadecast.cli.output import example, print_json, print_table, say
from fadecast.errors import InputError
from fadecast.util.files import write_atomic
from fadecast.util.text import Table


def tables(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.h", help="The header to write.")
    ],
    profile_path: Annotated[
        Path | None, typer.Argument(metavar="[PROFILE]", help="From `fadecast fit`.")
    ] = None,
    radio_name: Annotated[
        str | None,
        Role.INPUT_OR_NAME,
        value_option("--radio", "FILE.json", "Your own radio's description."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a profile, a radio or both as a C header for the nodes."""
    from fadecast.model.profile_file import load_profile
    from fadecast.model.radios import load_radio
    from fadecast.tables import c_header, profile_bytes, quantise, radio_header
    from fadecast.tables.radio import c_name

    if profile_path is None and radio_name is None:
        raise InputError("There is nothing to write", "Name a profile, or give --radio FILE.json")
    profile = None if profile_path is None else load_profile(profile_path)
    radio = None if radio_name is None else load_radio(radio_name)
    headers = [c_header(profile) if profile else "", radio_header(radio) if radio else ""]
    write_atomic(output, "\n".join(filter(None, headers)))

    fields = [field for field in quantise(profile) if field.fraction_bits] if profile else []
    result: dict[str, Any] = {"output": output}
    if profile:
        errors = {field.name: field.worst_error for field in fields}
        result |= {"bytes": len(profile_bytes(profile)), "quantisation_error": errors}
    if radio:
        result["radio"] = c_name(radio)
    if as_json:
        print_json(result)
        return
    if profile:
        rows = [(f.name, f"Q{f.fraction_bits}", f"{f.worst_error:.1e}") for f in fields]
        print_table(Table("Quantisation error", ("field", "format", "worst error"), rows, 2))
        size = result["bytes"]
        say(f"Wrote {output}: {size} bytes on a node. `fadecast verify` shows the error in dB.")
    if radio:
        say(f"Wrote {output}: give fc_control_init the settings of {c_name(radio)}_defaults().")


def register(app: typer.Typer) -> None:
    epilog = example(
        "fadecast tables lake.json -o lake.h", "fadecast tables --radio nrf52840.json -o radio.h"
    )
    app.command(epilog=epilog)(tables)
