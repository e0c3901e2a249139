"""A profile as report sections."""

from matplotlib.ticker import MaxNLocator

from fadecast.fit import Fit
from fadecast.fit.autocorrelation import measure
from fadecast.fit.deviations import Deviations
from fadecast.fit.models import as_two_states, model_autocorrelation
from fadecast.fit.summary import model_table, weight_table
from fadecast.model.profile import LAGS, Profile
from fadecast.report.page import COLOURS, Page

_LAST_LAG_DRAWN = 3 * LAGS


def add_profile(page: Page, profile: Profile, fitted: Fit | None) -> None:
    page.heading("Profile")
    page.paragraph(f"From {profile.source}.")
    for note in fitted.notes if fitted else ():
        page.paragraph(f"Note: {note}.")
    page.table(model_table(profile))
    add_autocorrelation(page, profile, fitted.deviations if fitted else None, "the fitted readings")
    page.table(weight_table(profile, range(1, LAGS + 1)))


def add_autocorrelation(page: Page, profile: Profile, data: Deviations | None, name: str) -> None:
    """The profile's table and models, beside the readings in `data`, which `name` describes."""
    caption = (
        "Autocorrelation about the running mean. On short traces the Kalman models may lie above "
        "it, as they include slow fading that the mean takes out."
    )
    with page.figure(caption, height_in=3) as figure:
        axes = figure.subplots()
        if data is not None:
            measured = measure(data, _LAST_LAG_DRAWN).correlation
            axes.plot(measured, ".", color="black", ms=4, label=name, zorder=3)
        axes.plot(profile.autocorrelation, color=COLOURS[2], lw=2, label="the profile's table")
        models = {"kalman1": as_two_states(profile.kalman1), "kalman2": profile.kalman2}
        for colour, (label, model) in zip(COLOURS[4:], models.items(), strict=False):
            implied = model_autocorrelation(model, _LAST_LAG_DRAWN)
            axes.plot(implied, color=colour, lw=1.2, label=label)
        axes.axhline(0, color="black", lw=0.5)
        axes.set(xlabel=f"lag (samples of {profile.slot_ms} ms)", ylabel="correlation")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(loc="outside upper center", ncols=4)
