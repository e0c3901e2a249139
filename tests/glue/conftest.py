import pytest

from glue.mote import Builder, Mote


@pytest.fixture(scope="session")
def builder(tmp_path_factory):
    return Builder(tmp_path_factory.mktemp("glue"))


@pytest.fixture
def boot(builder):
    """Options are macros, as in a project-conf.h. The gateway is number 1."""

    def start(radio="cc2538", mac="csma", role="none", **options):
        library = builder.load(radio, mac, role, options)
        return Mote(library, radio, 1 if role == "gateway" else 2)

    return start
