"""What a caller may ask of a campaign, beyond what the `.fmea` file says."""

from dataclasses import dataclass, field
from typing import Literal

from faultlens.engine.options import EngineOptions


@dataclass(frozen=True)
class CampaignOptions:
    engine: EngineOptions = field(default_factory=EngineOptions)
    order: int | Literal["all"] | None = None
    """Overrides the file's `order`."""
    enumerate: bool = False
    """Whether to enumerate the faults of every component, also without an `enumerate` statement."""
    integration: bool = False
    """Whether to check that each fault with a chart is integrated conservatively."""
    only: frozenset[str] | None = None
    """The faults to judge, by name or by a pattern such as `LBC_*`. None means all, and combinations."""
