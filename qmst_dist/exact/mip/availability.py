"""Moved to protocol.py."""

from qmst_dist.exact.mip.protocol import require_mip

__all__ = ["require_mip"]
