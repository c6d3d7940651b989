"""The command line: a thin layer over the Python interface."""

import gc
import os
import signal
import sys

from modeloffice.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130
_NO_MEMORY = "the memory ran out. Use fewer --workers, fewer years or paths, or a smaller file."
_RESUMABLE = ("run", "solvency", "capital", "rbc", "stress", "optimise", "frontier")


def main() -> None:
    # The libraries make a million lasting objects; searching them for garbage takes a second.
    gc.set_threshold(200_000)
    # So that drafts are removed, as on Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from modeloffice.cli.commands import app
        from modeloffice.cli.terminal import start_messages

        start_messages()
        app(prog_name="modeloffice")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        _leave(BAD_INPUT)
    except MemoryError:
        print(f"Error: {_NO_MEMORY}", file=sys.stderr)
        _leave(BAD_INPUT)
    except KeyboardInterrupt:
        _interrupted()
    except SystemExit as stop:
        if stop.code == INTERRUPTED:  # typer's word for Ctrl-C
            _interrupted()
        gc.freeze()
        raise


def _interrupted() -> None:
    more = " A long run continues with --resume." if set(sys.argv[1:2]) & set(_RESUMABLE) else ""
    print(f"Stopped. No partial output was left.{more}", file=sys.stderr)
    _leave(INTERRUPTED)


def _leave(status: int) -> None:
    """Exit without waiting for threads, which may be compiling or stuck in a user's rule."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
