"""What the config of an older model folder leaves unsaid, because it had no choice."""

from typing import Any

_FORMAT_1_DEFAULTS: dict[str, dict[str, Any]] = {
    "harbench.encoders.features.Features": {"displacement": "drift"},
    "harbench.networks.pretrained.Pretrained": {"resize": None, "normalisation": "imagenet", "stages": "last"},
}


def from_format_1(config: Any) -> Any:
    """The config with the values that format 1 took for granted, in an ensemble's members too."""
    if isinstance(config, list):
        return list(map(from_format_1, config))
    if not isinstance(config, dict):
        return config
    stated = {key: from_format_1(value) for key, value in config.items()}
    return _FORMAT_1_DEFAULTS.get(str(config.get("_target_")), {}) | stated
