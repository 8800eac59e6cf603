"""Hydra's flags and overrides, made to take what people really type."""

import argparse
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harbench.errors import UserError, suggest

_TEXT_KEY = re.compile(
    r"(.*\.)?(path|pattern)|output_dir|data_root|run_name|tracking\.(uri|experiment)|dataset\.(acc|gyro)_unit"
)
_NAME_KEY = re.compile(
    r"(dataset|protocol)\.(.*\.)?(classes|subjects|devices|positions|train|test|merge\b.*|columns\b.*)"
)
_PLAIN_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_./-]*|0|[1-9][0-9]*")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""


@dataclass
class Request:
    overrides: list[str] = field(default_factory=list)
    multirun: bool = False
    config_dirs: list[Path] = field(default_factory=list)
    config_file: Path | None = None  # stands in for conf/config.yaml
    show: str | None = None
    package: str | None = None

    def alone(self, overrides: Sequence[str]) -> list[str]:
        """The arguments that run one point by itself."""
        folders = [part for folder in self.config_dirs for part in ("--config-dir", str(folder))]
        own = [
            re.sub(r"='([^'\"\\]+)'$", _unquoted, text).removeprefix("++")
            for text in overrides
            if not key_of(text).startswith("hydra")
        ]
        return [*folders, *([str(self.config_file)] if self.config_file else []), *own]


def _unquoted(match: re.Match[str]) -> str:
    return f"={match[1]}" if _TEXT_KEY.fullmatch(key_of(match.string)) else match[0]


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}. See `{self.prog} --help`.")


def parse_request(arguments: Sequence[str] | str, command: str = "run") -> Request:
    parser = Parser(prog=f"harbench {command}", add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-c", "--cfg", choices=["job", "hydra", "all"])
    parser.add_argument("-p", "--package")
    parser.add_argument("--resolve", action="store_true")  # configs are always shown resolved
    parser.add_argument("-cd", "--config-dir", action="append", default=[])
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    given = parser.parse_intermixed_args(
        shlex.split(arguments) if isinstance(arguments, str) else list(map(str, arguments))
    )
    folders = [
        Path(folder).expanduser().resolve() for folder in [*filter(None, [given.config_path]), *given.config_dir]
    ]
    for folder in folders:
        if not folder.is_dir():
            raise UserError(f"The config folder {folder} does not exist.")
    request = Request(multirun=given.multirun, config_dirs=folders, show=given.cfg, package=given.package)
    if given.config_name or given.config_path:
        name = f"{(given.config_name or 'config').removesuffix('.yaml')}.yaml"
        request.config_file = next((f / name for f in [*folders, Path.cwd()] if (f / name).is_file()), None)
        if request.config_file is None:
            present = [path.stem for folder in folders for path in folder.glob("*.yaml")]
            raise UserError(f"There is no config file {name}. {suggest(name, present)}")
    for override in given.overrides:
        if "=" not in override and override.endswith((".yaml", ".yml")):
            request.config_file = Path(override).expanduser().resolve()
            if not request.config_file.is_file():
                raise UserError(f"The config file {override} does not exist.")
        else:
            request.overrides.append(protect(override, request.multirun))
    return request


def plain_pairs(arguments: Sequence[str]) -> dict[str, str]:
    """KEY=VALUE arguments of the commands that don't go through Hydra."""
    for argument in arguments:
        if "=" not in argument:
            raise UserError(f"'{argument}' is not of the form key=value.")
    return {key_of(argument): argument.partition("=")[2] for argument in arguments}


def parse_values(overrides: Sequence[str]) -> dict[str, Any]:
    """Overrides as nested values, read by Hydra's grammar but merged into nothing."""
    values = OmegaConf.create()
    try:
        for override in OverridesParser.create().parse_overrides([protect(text, False) for text in overrides]):
            OmegaConf.update(values, override.key_or_group, override.value())
        plain: Any = OmegaConf.to_container(values, resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        raise UserError(f"Cannot read {' '.join(overrides)}: {str(error).splitlines()[0]}") from error
    return plain


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~").strip()


def literal(text: str) -> str:
    """Text that OmegaConf will not read as an interpolation."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def quoted(text: str) -> str:
    if re.fullmatch(_QUOTED, text):  # the user has quoted it for Hydra already
        text = re.sub(r"\\(['\"])", r"\1", text[1:-1])
    return QuotedString(literal(text), Quote.single).with_quotes()


def protect(override: str, multirun: bool) -> str:
    """Quote paths and names, most of which Hydra's grammar would refuse or misread."""
    prefix, equals, value = override.partition("=")
    key = key_of(override)
    if not equals and not override.startswith("~"):
        raise UserError(f"'{override}' is not an override. Write key=value, as in model=dcnn or trainer.epochs=5.")
    if not equals or value == "null" or key.startswith("hydra"):
        return override
    if _NAME_KEY.fullmatch(key) and value.startswith(("[", "{")):
        return f"{prefix}={_quote_names(value)}"
    if _TEXT_KEY.fullmatch(key) or _NAME_KEY.fullmatch(key):
        if not value:
            raise UserError(f"{key} has no value. Give one, or write {key}=null.")
        whole = not multirun or re.fullmatch(_QUOTED, value) or os.path.exists(os.path.expanduser(value))
        parts = [value] if whole else re.findall(f"(?:{_QUOTED})(?=,|$)|[^,]+", value)
        plain = (
            re.compile(r"\d+(\.\d+)?") if key.endswith("_unit") else _PLAIN_WORD if _NAME_KEY.fullmatch(key) else None
        )
        return f"{prefix}={','.join(p if plain and _stays(p, plain) else quoted(p) for p in parts)}"
    return override


def _stays(word: str, plain: re.Pattern[str]) -> bool:
    return bool(plain.fullmatch(word)) and word.lower() not in ("true", "false", "inf", "nan")


def _quote_names(value: str) -> str:
    """Quote the items of a list or a dict of names. Hydra's grammar has no way to quote a dict's keys."""

    def item(match: re.Match[str]) -> str:
        word = match[0].strip()
        is_key = value[match.end() : match.end() + 1] == ":"
        return word if not word or is_key or _stays(word, _PLAIN_WORD) else quoted(word)

    return re.sub(rf"\s*(?:{_QUOTED})|" + (r"[^\[\],]+" if value.startswith("[") else r"[^\[\]{},:]+"), item, value)
