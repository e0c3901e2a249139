"""`fadecast tables`."""

from pathlib import Path
from typing import Annotated

import typer

from fadecast.cli.options import Json
from fadecast.cli.output import example, print_json, print_table, say
from fadecast.util.files import refuse_to_overwrite, write_atomic
from fadecast.util.text import Table


def tables(
    profile: Annotated[Path, typer.Argument(metavar="PROFILE", help="From `fadecast fit`.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.h", help="The header to write.")
    ],
    as_json: Json = False,
) -> None:
    """Write a profile as a C header for the nodes."""
    from fadecast.model.profile_file import load_profile
    from fadecast.tables import c_header, profile_bytes, quantise

    refuse_to_overwrite([output], [profile])
    loaded = load_profile(profile)
    write_atomic(output, c_header(loaded))
    fields = [field for field in quantise(loaded) if field.fraction_bits]
    size = len(profile_bytes(loaded))
    if as_json:
        errors = {field.name: field.worst_error for field in fields}
        print_json({"output": output, "bytes": size, "quantisation_error": errors})
        return
    rows = [(f.name, f"Q{f.fraction_bits}", f"{f.worst_error:.1e}") for f in fields]
    print_table(Table("Quantisation error", ("field", "format", "worst error"), rows, 2))
    say(f"Wrote {output}: {size} bytes on a node. `fadecast verify` shows the error in dB.")


def register(app: typer.Typer) -> None:
    app.command(epilog=example("fadecast tables lake.json -o lake.h"))(tables)
