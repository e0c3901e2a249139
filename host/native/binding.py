"""Builds fadecast._native from the sources that nodes compile, plus the host's array loops.

The declarations come from the headers themselves, so the two cannot disagree. A header is
exposed unless it defines inline functions.
"""

import os
import re
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI

FOLDERS = (Path("shared"), Path("host/native"), Path("host/native/board"))


def public_headers() -> dict[str, str]:
    """Text by file name, each header after the ones that it includes."""
    texts = {path.name: path.read_text() for f in FOLDERS for path in sorted(f.glob("*.h"))}
    includes = {name: re.findall(r'#include "(.+)"', text) for name, text in texts.items()}
    ordered = TopologicalSorter(includes).static_order()
    return {name: texts[name] for name in ordered if "static inline" not in texts[name]}


def declarations(header: str) -> str:
    """What cffi can parse: declarations and integer constants, without other directives."""
    header = re.sub(r"/\*.*?\*/", "", header.replace("\\\n", ""), flags=re.DOTALL)
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    header = header.replace("extern const", "extern")  # cffi gives no address for a constant
    lines = []
    for line in map(str.strip, header.splitlines()):
        if re.fullmatch(r"#define \w+ +-?(0x)?[0-9A-Fa-f]+[uU]?", line) or line[:1] != "#":
            lines.append(line)
        elif computed := re.fullmatch(r"#define (\w+) +\(.*\)", line):
            lines.append(f"#define {computed[1]} ...")
    return "\n".join(lines)


headers = public_headers()
builder = FFI()
builder.cdef("\n".join(map(declarations, headers.values())))
builder.set_source(
    "fadecast._native",
    "\n".join(f'#include "{name}"' for name in headers),
    sources=[path.as_posix() for f in FOLDERS for path in sorted(f.glob("*.c"))],
    depends=[path.as_posix() for f in FOLDERS for path in sorted(f.glob("*.h"))],
    include_dirs=[str(folder) for folder in FOLDERS],
    extra_compile_args=["-O2", "-fvisibility=hidden", "-w"] if os.name == "posix" else [],
)
