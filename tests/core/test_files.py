import os
import stat
from pathlib import Path

import pytest

from fadecast.errors import InputError
from fadecast.report.page import Page
from fadecast.util.files import open_atomic, refuse_to_overwrite, write_atomic
from fadecast.util.text import Table


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), open_atomic(tmp_path / "out") as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_a_link_and_the_permissions_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomic(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomic(tmp_path / "pipe", "through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)


@pytest.mark.parametrize("name", ["missing/out", "."])
def test_an_unwritable_path_gets_advice(tmp_path, name):
    with pytest.raises(InputError, match="Cannot write"):
        write_atomic(tmp_path / name, "text")


def test_a_dash_is_never_taken_for_a_file_name():
    refuse_to_overwrite([Path("-")], ["-"])
    with pytest.raises(InputError, match="standard output"):
        write_atomic("-", "text")


def test_two_outputs_cannot_share_a_name(tmp_path):
    with pytest.raises(InputError, match="also another"):
        refuse_to_overwrite([tmp_path / "a", None, tmp_path / "x/../a"], [])


def test_users_text_stays_text_in_a_report(tmp_path):
    name = '"><script>$\\bad{$'
    page = Page(name)
    page.heading(name)
    page.paragraph(name)
    page.table(Table(name, [name], [[name]]))
    with page.figure(name) as figure:
        figure.suptitle(name)
    page.save(tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text()
    assert "<script" not in html
    assert html.count("&quot;&gt;&lt;script&gt;") == 9
