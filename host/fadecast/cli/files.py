"""What every command gets for the files that it names, without asking.

Before it runs, its outputs are known to be writable, and to be no capture, input or other output.
Its reports then name its inputs and options. A `Path` argument is an input and a `Path` option is
an output, unless its annotation has another role: `Annotated[Path, Role.INPUT, typer.Option()]`.
"""

import enum
import functools
import inspect
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from fadecast.report.provenance import Provenance, recorded
from fadecast.util.files import refuse_to_overwrite, require_writable


class Role(enum.Enum):
    INPUT = enum.auto()
    INPUT_OR_NAME = enum.auto()  # such as a built-in radio's
    OUTPUT = enum.auto()
    OUTPUT_OR_STDOUT = enum.auto()  # - is allowed
    OWN_RULES = enum.auto()  # a capture, folder or link, which the command checks before it starts


def roles(command: Any) -> dict[str, Role]:
    """By parameter name, for each of a click command's parameters that takes paths."""

    def parts(annotation: Any) -> Iterator[Any]:
        yield annotation
        for argument in get_args(annotation):
            yield from parts(argument)

    declared = inspect.signature(command.callback, eval_str=True).parameters
    found = {}
    for parameter in command.params:
        annotation = list(parts(declared[parameter.name].annotation))
        if stated := [part for part in annotation if isinstance(part, Role)]:
            found[parameter.name] = stated[0]
        elif Path in annotation:
            found[parameter.name] = Role.OUTPUT if _is_option(parameter) else Role.INPUT
    return found


def guard(command: Any, name: str) -> Any:
    """Give a click command, and all those under it, the checks and the provenance."""
    for word, subcommand in getattr(command, "commands", {}).items():
        guard(subcommand, f"{name} {word}")
    if run := command.callback:

        @functools.wraps(run)
        def guarded(**arguments: Any) -> Any:
            inputs = _check_files(roles(command), arguments)
            sizes = {str(path): path.stat().st_size if path.is_file() else None for path in inputs}
            with recorded(Provenance(name, shlex.join(_option_words(command, arguments)), sizes)):
                return run(**arguments)

        command.callback = guarded
    return command


def _is_option(parameter: Any) -> bool:
    return parameter.param_type_name == "option"


def _values(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _check_files(role_of: dict[str, Role], arguments: dict[str, Any]) -> list[Path]:
    """Returns the inputs, with each folder's files, if the command is to write anything."""
    named = [(role, Path(v)) for name, role in role_of.items() for v in _values(arguments[name])]
    inputs = [path for role, path in named if role is Role.INPUT]
    inputs += [path for role, path in named if role is Role.INPUT_OR_NAME and path.is_file()]
    if not (outputs := [p for role, p in named if role not in (Role.INPUT, Role.INPUT_OR_NAME)]):
        return []
    if any(path.is_dir() for path in inputs):
        from fadecast.reading import list_files

        inputs = list_files(inputs)
    refuse_to_overwrite(outputs, inputs)
    for role, path in named:
        if role is Role.OUTPUT or (role is Role.OUTPUT_OR_STDOUT and str(path) != "-"):
            require_writable(path)
    return inputs


def _option_words(command: Any, arguments: dict[str, Any]) -> Iterator[str]:
    for option in filter(_is_option, command.params):
        flag = max(option.opts, key=len)
        for value in _values(arguments[option.name]):
            if option.is_flag:
                yield from [flag] if value else option.secondary_opts[:1]
            else:
                yield from (flag, str(getattr(value, "value", value)))
