"""A study's print layout, which follows its selected design and keeps what the user has changed in it."""

from .following import LayoutKeeper
from .layouts import export_pdf, layout_of

__all__ = ["LayoutKeeper", "export_pdf", "layout_of"]
