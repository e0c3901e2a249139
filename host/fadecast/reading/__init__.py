"""One reader behind every command: tables, JSON, captures and serial logs in, traces out.

Each file passes through four stages, a folder each: `structure` (or `free_text`) makes a table,
`links` splits it by sender and receiver, `accounting` gives each row a sample or a reason, and
`doubt` checks the result. pipeline.py joins them.
"""

from fadecast.reading.ledger import Account
from fadecast.reading.options import ReadOptions
from fadecast.reading.trace_csv import write_traces
from fadecast.reading.traces import Reading, list_files, read_traces

__all__ = ["Account", "ReadOptions", "Reading", "list_files", "read_traces", "write_traces"]
