"""Where training runs, and in what precision."""

import re

import torch

from harbench.errors import UserError, suggest


def available_devices() -> list[str]:
    cuda = [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    return [*cuda, *(["mps"] if torch.backends.mps.is_available() else []), "cpu"]


def choose_devices(wanted: str) -> list[torch.device]:
    """One device, or each GPU if there are several and none was singled out."""
    present = available_devices()
    kind = present[0].split(":")[0] if wanted == "auto" else wanted
    if chosen := [name for name in present if kind in (name, name.split(":")[0])]:
        return [torch.device(name) for name in chosen]
    cause = "is not available on this machine" if re.fullmatch(r"cuda(:\d+)?|mps", wanted) else "is not a device"
    raise UserError(f"trainer.device={wanted} {cause}. {suggest(wanted, ['auto', *present])}")


def describe(devices: list[torch.device]) -> str:
    return ", ".join(f"{d} ({torch.cuda.get_device_name(d)})" if d.type == "cuda" else str(d) for d in devices)


def mixed_precision(device: torch.device, precision: str) -> torch.dtype | None:
    """The type for autocast, or None for plain float32."""
    if precision != "auto":
        return None if precision == "float32" else getattr(torch, precision)
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float16
    return torch.float16 if device.type == "mps" else None
