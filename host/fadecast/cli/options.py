"""Options that several commands take, spelled once."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fadecast.cli.files import Role


def value_option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def with_options(
    command: Callable[..., None],
    name: str,
    options: dict[str, tuple[Any, Any]],
    combine: Callable[..., object],
) -> Callable[..., None]:
    """Replace a command's parameter `name` with `options`, each an annotation and a default.

    The command is handed what `combine` makes of their values.
    """

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        values = {option: arguments.pop(f"{name}_{option}") for option in options}
        command(**arguments, **{name: combine(**values)})

    signature, kind = inspect.signature(command, eval_str=True), inspect.Parameter.KEYWORD_ONLY
    parameters = [p for p in signature.parameters.values() if p.name != name] + [
        inspect.Parameter(f"{name}_{option}", kind, default=default, annotation=annotation)
        for option, (annotation, default) in options.items()
    ]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write an HTML report.")
]
ProfilePath = Annotated[
    Path | None,
    Role.INPUT,
    typer.Option("--profile", metavar="PROFILE", help="A profile from `fadecast fit`."),
]
RadioName = Annotated[
    str,
    Role.INPUT_OR_NAME,
    typer.Option("--radio", metavar="NAME", help="cc2538, cc1200, or your own radio's JSON file."),
]
Delivery = Annotated[
    float, typer.Option("--delivery", metavar="SHARE", help="PDR target, 0.9 to 0.999.")
]
Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="NAME",
        help="auto, periodic, taylor, mmse, orthonormal, kalman1 or kalman2.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="Seed for random draws.")]
