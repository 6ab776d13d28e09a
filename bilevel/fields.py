"""Metadata for attrs fields, by which a released class grows without outdating sweep stores."""

from reformulations.fields import ADDED, REMARK, is_significant

__all__ = ["ADDED", "REMARK", "is_significant"]
