"""Parsing a command's flags."""

import argparse
from typing import NoReturn

from harbench.errors import UserError


class Parser(argparse.ArgumentParser):
    """Reports a mistake as any other, rather than ending the process."""

    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}. See `{self.prog} --help`.")
