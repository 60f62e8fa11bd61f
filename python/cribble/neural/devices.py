"""Where the model runs, and in what precision."""

import torch


def choose_device(name: str | None) -> torch.device:
    """The device of this name, or else a GPU if there is one."""
    if name is None:
        accelerator = torch.accelerator.current_accelerator() if torch.accelerator.is_available() else None
        return accelerator or torch.device("cpu")
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:
        raise ValueError(f"the device `{name}` cannot be used: {error}") from error


def mixed_precision(device: torch.device) -> torch.autocast:
    """Multiplies matrices in bfloat16 where the hardware does that itself. Emulation is slower than single precision."""
    if device.type == "cuda":
        # PyTorch asks the current device, which need not be this one.
        with torch.cuda.device(device):
            is_supported = torch.cuda.is_bf16_supported(including_emulation=False)
            return torch.autocast("cuda", torch.bfloat16, enabled=is_supported)
    has_bfloat16 = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.autocast("cpu", torch.bfloat16, enabled=device.type == "cpu" and has_bfloat16())
