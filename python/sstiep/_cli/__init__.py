"""The `sstiep` command: runs one subcommand, delivers its outcome and reports errors."""

import os
import sys
import traceback
import warnings
from argparse import Namespace
from collections.abc import Sequence

from .._base.errors import InputError, InputWarning
from .arguments import parse
from .catalogue import COMMANDS
from .job import Job
from .outputs import check_destinations, deliver
from .progress import ProgressLine

_BAD_INPUT, _INTERNAL_ERROR, _INTERRUPTED, _BROKEN_PIPE = 2, 70, 130, 141


def _run(options: Namespace, job: Job) -> int:
    """Run the subcommand, write its files and its report, and return its exit code."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: job.warn(message)
        job.progress.begin("starting")
        check_destinations(options)
        outcome = COMMANDS[options.command].run(job)
        outcome = outcome._replace(report="\n".join([outcome.report, *job.understanding]))
        deliver(outcome, options, job.progress)
    return outcome.code


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `sstiep` command and return its exit code. Errors are printed, and not raised."""
    options = parse(sys.argv[1:] if argv is None else argv)
    job, code = Job(options, ProgressLine()), _BAD_INPUT
    try:
        return _run(options, job)
    except BrokenPipeError:
        # Python flushes standard output at exit, which would fail again on the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        complaint, code = "interrupted", _INTERRUPTED
    except OSError as error:
        complaint = f"{error.filename!r}: {error.strerror}" if error.filename else str(error)
    except InputError as error:
        complaint = job.explained(error)
    except ImportError as error:
        complaint = str(error)
    except MemoryError:
        complaint = "out of memory; reduce the order of the problem"
    except Exception:  # An uncaught exception would exit with 1, which means "infeasible".
        complaint, code = f"internal error\n{traceback.format_exc().rstrip()}", _INTERNAL_ERROR
    finally:
        job.progress.close()
    job.progress.say(f"sstiep: {complaint}")
    return code
