"""The `sellby` command: signals, streams and exit codes. The commands are in the modules beside."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main() -> NoReturn:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What is piped or saved keeps every name whole, whatever the locale.
            stream.reconfigure(
                encoding=None if stream.isatty() else "utf-8", errors="backslashreplace"
            )
    try:
        code = invoke(sys.argv[1:])
    except KeyboardInterrupt as stop:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        print("\nStopped.", *stop.args, file=sys.stderr)
        code = INTERRUPTED
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Every file is closed or was never in place. A normal exit would wait for solver threads
    # after Ctrl-C, and takes longer to unload the libraries than a small sweep takes to run.
    os._exit(code)


def invoke(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    import click

    from pipeline.cli.commands import sellby
    from pipeline.errors import InputError, RunError, log

    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with sellby.make_context("sellby", list(arguments)) as context:
            sellby.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except BrokenPipeError:
        return DONE
    except (InputError, RunError, OSError) as error:
        print(error, file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        print("Out of memory. Use fewer --workers, or a smaller selection.", file=sys.stderr)
        return FAILED
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
    return DONE
