"""Keeps our figures and the user's matplotlib settings apart, in both directions."""

import io
from contextlib import AbstractContextManager
from typing import Any, Literal

import matplotlib.style
from matplotlib.figure import Figure

from resilient_planner.report import style

_LOOKS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": style.MUTED,
    "axes.grid": True,
    "axes.labelcolor": style.INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.1,
    "font.size": 9,
    "grid.color": style.GRID,
    "legend.frameon": False,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "text.color": style.INK,
    # A dollar sign in a name is no formula.
    "text.parse_math": False,
    "xtick.color": style.MUTED,
    "ytick.color": style.MUTED,
}


def own_looks() -> AbstractContextManager[None]:
    """Matplotlib's defaults and our changes to them. The user's settings return afterwards."""
    return matplotlib.style.context(["default", _LOOKS])


class OwnFigure(Figure):
    """Build it under `own_looks`. It keeps them later, when ticks and fonts are worked out."""

    def draw(self, renderer: Any) -> None:
        with own_looks():
            super().draw(renderer)

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        with own_looks():
            return super().get_tightbbox(*arguments, **options)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_looks():
            super().savefig(*arguments, **options)

    def legend_outside(self, loc: Literal["lower center", "center right"], **options: Any) -> None:
        """Ubuntu 24.04's matplotlib, 3.6, does not yet make room for a figure's legend itself."""
        box = self.legend(loc=loc, **options).get_window_extent()
        left, _, _, top = box.transformed(self.transFigure.inverted()).extents
        engine: Any = self.get_layout_engine()
        engine.set(rect=(0, top, 1, 1 - top) if loc == "lower center" else (0, 0, left, 1))

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only once pyplot has been used."""
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()
