import math
from dataclasses import dataclass

import numpy as np
import pytest

from fadecast.errors import InputError
from fadecast.reading import Account, ReadOptions, read_traces


@dataclass
class Result:
    traces: list
    notes: str
    account: Account

    @property
    def links(self):
        """Each link's readings by slot, None where the packet was lost."""
        return {
            trace.link: [None if math.isnan(x) else x for x in trace.rssi_dbm.tolist()]
            for trace in self.traces
        }

    @property
    def only(self):
        (readings,) = self.links.values()
        return readings

    @property
    def slot_s(self):
        return self.traces[0].slot_s


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file named `data`, with these reading options.

    Whatever is read, every row must be accounted for.
    """

    def run(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reading = read_traces([path], ReadOptions(**options))
        (account,) = reading.accounts
        fates = account.readings, account.duplicates, account.failed, account.markers
        assert account.rows == sum(fates) + sum(account.skipped.values())
        assert account.readings == sum(np.isfinite(t.rssi_dbm).sum() for t in reading.traces)
        return Result(reading.traces, "\n".join(reading.notes), account)

    return run


@pytest.fixture
def refusal(read):
    """The message with which that content is refused."""

    def run(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return run
