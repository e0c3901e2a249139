"""Whatever is public is documented, and answers a wrong type with advice."""

import inspect
import pkgutil
from contextlib import suppress
from importlib import import_module

import numpy as np
import pytest

import fadecast
from fadecast import FadecastError, PowerController, RadioMap, Trace, maps, reading, tables, verify
from fadecast.evaluate import evaluate
from fadecast.fit import profile_from_motion
from fadecast.model.profile import generic_profile
from fadecast.reference import Forecaster
from fadecast.reference import forecast as reference_forecast
from fadecast.wire import Decoder, commands, format_address
from release.golden_run import FIXTURES

PACKAGES = [
    fadecast,
    *(
        import_module(module.name)
        for module in pkgutil.iter_modules(fadecast.__path__, "fadecast.")
        if module.ispkg and module.name != "fadecast.cli"
    ),
]

READINGS = np.rint(-80 + 6 * np.sin(np.arange(60) / 4))
TRACE = Trace("link", READINGS, 0.1)
PROFILE = generic_profile()
CHANNEL = maps.Channel((0, 0), -40, 3, 4, 20, 1)
XY = maps.best_positions(8, 5, 50)
MAP = RadioMap.fit(XY, READINGS[:8], channel=CHANNEL)
CASE = verify.Case("case", READINGS[:3], None)

# Each callable with good values for the parameters that have no default.
CALLS = [
    (fadecast.forecast, READINGS),
    (fadecast.fit_traces, [TRACE]),
    (fadecast.read_traces, ["trace.csv"]),
    (fadecast.read_attempts, FIXTURES / "link-v1/profiled.cap.gz"),
    (fadecast.load_profile, "profile.json"),
    (fadecast.save_profile, PROFILE, "saved.json"),
    (fadecast.load_radio, "cc2538"),
    (fadecast.Profile, *list(vars(PROFILE).values())[:5]),
    (PowerController,),
    (PowerController().next_power,),
    (PowerController().acked, -80),
    (PowerController().wait_s, 1, 1, 1, 1),
    (PowerController().forecast, 1),
    (RadioMap.fit, XY, READINGS[:8], (0, 0)),
    (MAP.predict, XY),
    (MAP.channel_at, (1, 1)),
    (MAP.connectivity, XY, -90),
    (MAP.measure_next, XY),
    (maps.Channel, (0, 0), -40, 3, 4, 20, 1),
    (maps.SimulatedField, CHANNEL),
    (maps.best_positions, 8, 5, 50),
    (evaluate, [TRACE]),
    (profile_from_motion, 1, 10, 3, 1, 100),
    (reading.list_files, ["trace.csv"]),
    (reading.write_traces, [TRACE], "written.csv"),
    (lambda **options: reading.read_traces(["trace.csv"], reading.ReadOptions(**options)),),
    (Forecaster,),
    (reference_forecast, READINGS, (1,)),
    (tables.c_header, PROFILE),
    (tables.profile_bytes, PROFILE),
    (tables.radio_header, "cc2538"),
    (verify.trace_cases, [TRACE]),
    (verify.built_in_cases,),
    (verify.check_against_floats, CASE),
    (verify.junit_xml, []),
    (Decoder().decode, [b"text"]),
    (format_address, 1),
    (commands.set_target, 0.95),
    (commands.set_mode, "fixed"),
    (commands.load_profile, b"image"),
]
WRONG = [object(), None, "text", 3.5, [3], [READINGS], TRACE]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_every_public_name_has_a_docstring_of_its_own(package):
    things = {name: getattr(package, name) for name in package.__all__}
    bare = [
        name
        for name, thing in things.items()
        if callable(thing) and (thing.__doc__ or f"{name}(").startswith(f"{name}(")
    ]
    assert bare == []


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0].__qualname__)
def test_a_wrong_type_in_any_place_is_taken_or_refused_with_advice(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reading.write_traces([TRACE], "trace.csv")
    fadecast.save_profile(PROFILE, "profile.json")

    def run(arguments):
        result = function(**arguments)
        return list(result) if inspect.isgenerator(result) else result

    function, *values = call
    names = parameters(function)
    good = dict(zip(names, values, strict=False))
    run(good)
    escaped = {}
    for name in names:
        for wrong in WRONG:
            try:
                with suppress(FadecastError):
                    run(good | {name: wrong})
            except Exception as error:
                escaped[name] = f"{type(wrong).__name__}: {error!r}"
    assert escaped == {}


def parameters(function):
    """By name, with those that ** stands for."""
    found = inspect.signature(function).parameters
    if "options" in found and found["options"].kind is inspect.Parameter.VAR_KEYWORD:
        target = function.__base__ if inspect.isclass(function) else reading.ReadOptions
        return parameters(target)
    return list(found)


@pytest.mark.parametrize(
    ("call", "argument", "advice"),
    [
        (fadecast.fit_traces, TRACE, "traces is of type Trace. Give a list of Traces"),
        (fadecast.fit_traces, [READINGS], "An entry of traces is of type ndarray"),
        (fadecast.fit_traces, [Trace("a", READINGS, 0.1, [0])], "differ in length"),
        (fadecast.read_traces, [3], "is 3. Give a path"),
    ],
)
def test_everyday_slips_are_named(call, argument, advice):
    with pytest.raises(FadecastError, match=advice):
        call(argument)
