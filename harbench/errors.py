"""Failures that are shown as one message, without a traceback."""

import difflib
import errno
from collections.abc import Iterable


class HarbenchError(Exception):
    """The work could not be finished."""

    exit_status = 1


class UserError(HarbenchError):
    """A mistake in the command or the data. The message names the cause and the way out."""

    exit_status = 2


class Mismatch(UserError):
    """Components that don't fit together. A sweep skips such a point."""


def listing(items: Iterable[object], most: int = 12) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """The sentences that follow 'there is no such thing': the nearest choice, then all of them."""
    by_folded = {str(choice).casefold(): str(choice) for choice in choices}
    if not by_folded:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1, cutoff=0.55)
    guess = f"Did you mean '{by_folded[nearest[0]]}'? " if nearest else ""
    return f"{guess}Choose from: {listing(by_folded.values(), most=30)}."


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"The disk is full, or a quota is reached ({error}). Finished work is kept: "
            "free some space and run the same command again."
        )
    return str(error) if isinstance(error, HarbenchError | OSError) else f"{type(error).__name__}: {error}"
