"""From a request to resolved configs: one, or one for each point of a sweep."""

import itertools
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import yaml
from hydra import version as hydra_version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harbench import catalog, console
from harbench.config.components import config_keys, find_target
from harbench.config.overrides import Request, key_of, literal, parse_request
from harbench.errors import UserError, suggest

Config = dict[str, Any]
MAX_POINTS = 10_000


@dataclass
class Point:
    config: Config
    overrides: list[str]  # as Hydra takes them
    swept: dict[str, str]  # the keys in which this point differs from the others


@contextmanager
def as_user_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        cause = "\n".join(filter(None, (str(error), str(error.__cause__ or ""))))
        cause = re.split(r"\n+(See https|Config search path|\s+full_key)", cause)[0]
        raise UserError(f"The configuration cannot be read: {' '.join(cause.split())}") from error


class Composer:
    def __init__(self, request: Request) -> None:
        self.request = request
        hydra_version.setbase("1.3")
        setup_globals()
        OmegaConf.register_new_resolver("half", lambda n: max(1, n // 2) if isinstance(n, int) else 1, replace=True)
        Plugins.instance()  # registers the launchers' configs
        search_path = create_config_search_path(f"file://{catalog.CONF}")
        for folder in request.config_dirs:
            search_path.prepend("user", f"file://{folder}", SearchPathQuery(provider="schema"))
        self.loader = ConfigLoaderImpl(search_path)
        self.parser = OverridesParser.create(config_loader=self.loader)
        make_importable(request.config_dirs)

    def points_to_run(self) -> list[Point]:
        """With `--cfg` the configs are printed instead, and there are none."""
        points = self.points()
        if self.request.show:
            console.show("---\n".join(map(self._shown, points)))
        return [] if self.request.show else points

    def points(self) -> list[Point]:
        with as_user_errors():
            overrides = [self._parse(text) for text in self.request.overrides]
            fixed = [o.input_line or "" for o in overrides if not o.is_sweep_override()]
            self._check_names(fixed)
            if self.request.multirun:  # a preset may bring its own sweep
                params = self.load(list(map(self._forced, fixed))).hydra.sweeper.get("params") or {}
                given = {override.key_or_group for override in overrides}
                overrides = [self._parse(f"{k}={v}") for k, v in params.items() if key_of(k) not in given] + overrides
            axes = [self._values(override) for override in overrides]
            if math.prod(map(len, axes)) > MAX_POINTS:
                raise UserError(f"The sweep has more than {MAX_POINTS:,} points, which is over the limit.")
            return [
                Point(
                    self.compose(choice),
                    [self._forced(text) for text in choice],
                    {
                        key_of(text): text.partition("=")[2].strip("'")
                        for text, axis in zip(choice, axes)
                        if len(axis) > 1
                    },
                )
                for choice in itertools.product(*axes)
            ]

    def _parse(self, text: str) -> Override:
        try:
            return self.parser.parse_overrides([text])[0]
        except HydraException as error:
            cause = str(error).splitlines()[0]
            raise UserError(f"Cannot read the override {text} ({cause}). Quote odd values: \"key='value'\".") from error

    def _values(self, override: Override) -> list[str]:
        if not override.is_sweep_override():
            return [override.input_line or ""]
        if not self.request.multirun:
            raise UserError(
                f"{override.input_line} has several values. Add -m to sweep over them, or write a list: [a,b]."
            )
        if not override.is_discrete_sweep():
            raise UserError(f"{override.input_line}: a sweep needs a list of values, or range().")
        values = itertools.islice(override.sweep_string_iterator(), MAX_POINTS + 1)
        return [f"{override.get_key_element()}={value}" for value in values]

    @staticmethod
    def _forced(override: str) -> str:
        """Keys are checked against the components' own arguments later, so none needs Hydra's `+`."""
        key = key_of(override)
        if override.startswith("~") or key.startswith("hydra"):
            return override
        if key in catalog.GROUPS:
            return override.lstrip("+")
        return f"++{override.lstrip('+')}" if "." in key else override

    def _check_names(self, overrides: Sequence[str]) -> None:
        known = [*catalog.GROUPS, *(key for key in _defaults() if key not in ("defaults", "hydra", "when"))]
        for override in overrides:
            key, value = key_of(override), override.partition("=")[2].strip("'\"")
            if key in catalog.GROUPS and not override.startswith("~"):
                choices = catalog.choices(key, self.request.config_dirs)
                if value not in choices and (key, value) != ("experiment", "null"):
                    raise UserError(f"There is no {key} '{value}'. {suggest(value, choices)}")
            elif re.split(r"[./@]", key)[0] not in [*known, "hydra"] and not re.match(r"\+[^+]", override):
                dotted = [
                    f"{name}.{inner}"
                    for name, section in _defaults().items()
                    if name in known and isinstance(section, dict)
                    for inner in section
                ]
                same_end = [name for name in dotted if name.endswith(f".{key}")]
                hint = f"Did you mean '{same_end[0]}'?" if same_end else suggest(key, dotted if "." in key else known)
                raise UserError(f"There is no key '{key}'. {hint}")

    def load(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        return self.loader.load_configuration("config", list(overrides), mode)

    def compose(self, overrides: Sequence[str]) -> Config:
        self._check_names(overrides)
        overrides = list(map(self._forced, overrides))
        composed = self.load(overrides)
        choices = dict(composed.hydra.runtime.choices)
        typed = {key_of(text) for text in overrides}
        OmegaConf.set_struct(composed, False)
        del composed["hydra"]
        for group in catalog.COMPONENT_GROUPS:
            if not isinstance(composed.get(group), DictConfig):
                raise UserError(f"{group} cannot be left out. Choose one, as in `harbench list {group}`.")
            composed[group].name = choices.get(group) or composed[group].get("name")
        composed.experiment = choices.get("experiment")
        # What a preset says of one component holds only while that component is chosen.
        scoped = composed.pop("when", None) or {}
        for group in scoped:
            _apply(composed, scoped[group].get(composed[group].name) or {}, typed)
        if self.request.config_file:
            self._apply_file(composed, typed)
        config: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
        if "augment" not in typed and config["experiment"] and not self.request.config_file:
            config["augment"]["if_it_fits"] = True
        for group in catalog.COMPONENT_GROUPS:
            if f"{group}._target_" in typed:
                _retarget(config[group], group, typed)
        config["model"] = self._expanded("model", config["model"])
        for section, key in (("dataset", "add"), ("protocol", "test")):
            if config[section].get(key) and (section == "dataset" or config["protocol"]["name"] == "cross_dataset"):
                config[section][key] = self._named("dataset", config[section][key], f"{section}.{key}")
        return config

    def _apply_file(self, composed: DictConfig, typed: set[str]) -> None:
        """A stored config.yaml reruns its run; the command line still has the last word."""
        assert self.request.config_file
        stored = OmegaConf.load(self.request.config_file)
        if not isinstance(stored, DictConfig) or "defaults" in stored:
            raise UserError(f"{self.request.config_file} must be a run's config.yaml. Presets go in experiment/.")
        for key in map(str, stored):
            if key in typed:
                continue
            if key in catalog.COMPONENT_GROUPS and "_target_" in stored[key]:
                for stale in [name for name in composed[key] if not _is_typed(f"{key}.{name}", typed)]:
                    del composed[key][stale]
            _apply(composed, OmegaConf.masked_copy(stored, [key]), typed)

    def _named(self, group: str, given: Any, key: str) -> Config:
        """A component inside another's config, given by its name and with any of its keys changed."""
        given = given if isinstance(given, dict) else {"name": given}
        if "_target_" in given:
            return given
        choices = catalog.choices(group, self.request.config_dirs)
        if str(given.get("name")) not in choices:
            raise UserError(
                f"{key}.name: there is no {group} '{given.get('name')}'. {suggest(given.get('name'), choices)}"
            )
        composed = self.load([f"{group}={given['name']}"])
        defaults: Any = OmegaConf.to_container(composed[group], resolve=True)
        return defaults | given

    def _expanded(self, key: str, model: Config) -> Config:
        """An ensemble's members in full, so that a stored config doesn't depend on today's YAML files."""
        if model.get("base"):
            model["base"] = self._expanded(key, self._named("model", model["base"], f"{key}.base"))
        if isinstance(model.get("members"), list):
            model["members"] = [
                self._expanded(key, self._named("model", m, f"{key}.members")) for m in model["members"]
            ]
        return model

    def _shown(self, point: Point) -> str:
        with as_user_errors():
            hydra = {"hydra": OmegaConf.to_container(self.load(point.overrides).hydra)}
        shown: Any = {"job": point.config, "hydra": hydra, "all": hydra | point.config}[self.request.show or "job"]
        for part in filter(None, (self.request.package or "").split(".")):
            if not isinstance(shown, dict) or part not in shown:
                raise UserError(f"--package: there is no '{self.request.package}' in the config.")
            shown = shown[part]
        return yaml.safe_dump(shown, sort_keys=False, allow_unicode=True)


def config_of(*arguments: str) -> Config:
    return Composer(parse_request(arguments)).points()[0].config


def make_importable(folders: Sequence[Any]) -> None:
    """A user's modules lie in their config folder or beside it."""
    for folder in folders:
        sys.path.extend(str(path) for path in (folder, folder.parent) if str(path) not in sys.path)


def _defaults() -> Config:
    return yaml.safe_load((catalog.CONF / "config.yaml").read_text(encoding="utf-8"))


def _is_typed(key: str, typed: set[str]) -> bool:
    return any(key == given or key.startswith(f"{given}.") for given in typed - set(catalog.GROUPS))


def _apply(config: DictConfig, changes: Any, typed: set[str], prefix: str = "") -> None:
    """Merge `changes` in, but for the keys that the user typed."""
    plain: Any = OmegaConf.to_container(changes) if isinstance(changes, DictConfig) else changes
    for key, value in plain.items():
        if _is_typed(f"{prefix}{key}", typed):
            continue
        if isinstance(value, dict) and isinstance(config.get(key), DictConfig):
            _apply(config[key], value, typed, f"{prefix}{key}.")
        else:
            config[key] = value


def _retarget(section: Config, group: str, typed: set[str]) -> None:
    """With another `_target_`, the keys that were meant for the old one go."""
    keys = config_keys(group, find_target(section["_target_"], group))
    for key in [key for key in section if key not in keys and f"{group}.{key}" not in typed]:
        del section[key]
    section["name"] = section["_target_"].rpartition(".")[2]


def to_yaml(config: Config) -> str:
    """The config as a file that Hydra reads back the same."""

    def escaped(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: escaped(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(escaped, value))
        return literal(value) if isinstance(value, str) else value

    return OmegaConf.to_yaml(escaped(config))
