"""The command line. Nothing heavy is imported until the arguments have been read."""

from __future__ import annotations

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from .._errors import MokkenError
from .parser import parse


def _run(options: Namespace) -> int:
    if options.command == "inspect":
        from .inspect import run
    elif options.command == "analyze":
        from .analyze import run
    else:
        from .crosscheck import run
    return run(options)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 for success, 1 if a cross-check disagrees, and 2 for an error."""
    options = parse(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        message = "The memory ran out. Analyse fewer items or rows at a time."
    except (MokkenError, OSError) as error:
        message = str(error)
    except Exception as error:
        if os.environ.get("PYMOKKEN_TRACEBACK"):
            raise
        message = f"{error!r}. This is a fault in pymokken; PYMOKKEN_TRACEBACK=1 shows where."
    print(f"pymokken: error: {message}", file=sys.stderr)
    return 2
