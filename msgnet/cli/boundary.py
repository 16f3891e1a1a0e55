"""The one place where messages are shown, and where errors become exit statuses."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import warnings
from typing import Any

import click

import msgnet
from msgnet.basics.messages import MsgnetError, MsgnetWarning, OptionError, log
from msgnet.runtime.allocation import set_thread_variables

INTERRUPTED = 130


class _Stderr(logging.Handler):
    """Looks stderr up for each message, since a progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno == logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    log.log(
        logging.WARNING if issubclass(category, MsgnetWarning) else logging.DEBUG, "%s", message
    )


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def _prepare_messages(quiet: bool, verbose: bool) -> None:
    log.handlers = [_Stderr()]
    log.propagate = False
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    if verbose:
        log.setLevel(logging.DEBUG)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # It remarks on every read-only home.
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", MsgnetWarning)
    if isinstance(sys.stdout, io.TextIOWrapper):  # Batch jobs often run in an ASCII locale.
        sys.stdout.reconfigure(errors="backslashreplace")


def _prepare_process(threads: int | None) -> None:
    signal.signal(signal.SIGTERM, _interrupt)  # As Slurm sends at the time limit.
    # Imports make millions of objects that live to the end. Searching them for cycles takes a
    # fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    set_thread_variables(threads)
    # Figures go only to files. Jupyter names a backend that other environments lack, and Matplotlib then fails to load.
    os.environ.pop("MPLBACKEND", None)


def call(function: str, *arguments: Any, quiet: bool, verbose: bool, **options: Any) -> None:
    """Call the public function of that name with the options that were set, and print its result."""
    from msgnet.options.declaration import is_set

    _prepare_messages(quiet, verbose)
    _prepare_process(options.get("threads"))
    given = {name: value for name, value in options.items() if is_set(value)}
    try:
        result = getattr(msgnet, function)(*arguments, **given)
        from msgnet.cli.tables import present

        if text := present(function, result):
            click.echo(text)
    except OptionError as error:
        raise click.UsageError(str(error)) from error
    except KeyboardInterrupt:
        click.echo(
            "Interrupted. Earlier results are whole; run the same command again to go on.", err=True
        )
        sys.exit(INTERRUPTED)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (MsgnetError, OSError, MemoryError) as error:
        if verbose:
            raise
        out_of_memory = (
            "Out of memory. Select fewer genes, or set --max-memory to what this job really has."
        )
        raise click.ClickException(
            out_of_memory if isinstance(error, MemoryError) else str(error)
        ) from error
