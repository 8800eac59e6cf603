"""What the config of an older model folder leaves unsaid, because it had no choice."""

from collections.abc import Callable
from typing import Any

_FORMAT_1_DEFAULTS: dict[str, dict[str, Any]] = {
    "harbench.encoders.features.Features": {"displacement": "drift"},
    "harbench.networks.pretrained.Pretrained": {"resize": None, "normalisation": "imagenet", "stages": "last"},
}


def each_section(config: Any, change: Callable[[dict[str, Any]], dict[str, Any]]) -> Any:
    """The config with `change` applied to each of its mappings, the innermost first, as in an ensemble's members."""
    if isinstance(config, list):
        return [each_section(item, change) for item in config]
    if not isinstance(config, dict):
        return config
    return change({key: each_section(value, change) for key, value in config.items()})


def from_format_1(config: Any) -> Any:
    """The config with the values that format 1 took for granted."""
    return each_section(config, lambda section: _FORMAT_1_DEFAULTS.get(str(section.get("_target_")), {}) | section)
