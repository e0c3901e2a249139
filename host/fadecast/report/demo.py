"""The demo's report: the sections of `fit`, `eval` and `sim` on one page."""

from pathlib import Path

from fadecast.report.evaluation import add_evaluation
from fadecast.report.page import Page
from fadecast.report.profile import add_profile
from fadecast.report.retries import add_retries
from fadecast.report.sim import add_study
from fadecast.sim.demo import Demo
from fadecast.sim.summary import LEGEND
from fadecast.util.text import Table


def write_report(demo: Demo, path: Path) -> None:
    page = Page("fadecast on simulated links")
    page.heading("Where full power is not enough")
    page.paragraph(" ".join(demo.rough_lines()))
    add_retries(page, demo.rough)
    page.heading("Where it is more than enough")
    page.paragraph(" ".join(demo.link_lines()))
    rows = [(step, " ".join(lines)) for step, lines in demo.steps().items()]
    page.table(Table("In short", ("step", "result"), rows, label_columns=2))
    page.heading("Power control")
    add_study(page, demo.study)
    page.paragraph(" ".join(LEGEND))
    add_evaluation(page, demo.evaluation)
    add_profile(page, demo.fit.profile, demo.fit)
    page.save(path)
