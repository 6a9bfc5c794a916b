"""SDF elements and solids. ElementTree escapes names that come from the scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from resilient_planner.gazebo.looks import Colour

FLOOR_MASK = 0xFFFF
SOLID_MASK = 0x0001
"""Two shapes collide when their masks share a bit."""


def element(tag: str, *children: Element, name: str | None = None, **values: Any) -> Element:
    """`values` become child elements that hold text."""
    parent = Element(tag, {} if name is None else {"name": name})
    parent.extend(leaf(key, value) for key, value in values.items())
    parent.extend(children)
    return parent


def leaf(tag: str, value: Any) -> Element:
    child = Element(tag)
    child.text = _text(value)
    return child


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return " ".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def pose(
    x: float = 0.0, y: float = 0.0, z: float = 0.0, roll: float = 0.0, yaw: float = 0.0
) -> tuple[float, ...]:
    return (x, y, z, roll, 0.0, yaw)


def plugin(system: str, filename: str, **settings: Any) -> Element:
    loaded = element("plugin", name=f"gz::sim::systems::{system}", **settings)
    loaded.set("filename", f"gz-sim-{filename}-system")
    return loaded


@dataclass(frozen=True)
class Solid:
    """A geometry of even density, centred on its pose."""

    geometry: Element
    inertia_per_kg: tuple[float, float, float]

    @classmethod
    def box(cls, x: float, y: float, z: float) -> "Solid":
        moments = ((y * y + z * z) / 12, (x * x + z * z) / 12, (x * x + y * y) / 12)
        return cls(element("box", size=(x, y, z)), moments)

    @classmethod
    def cylinder(cls, radius: float, length: float) -> "Solid":
        across = (3 * radius**2 + length**2) / 12
        shape = element("cylinder", radius=radius, length=length)
        return cls(shape, (across, across, radius**2 / 2))

    @classmethod
    def sphere(cls, radius: float) -> "Solid":
        moment = 0.4 * radius**2
        return cls(element("sphere", radius=radius), (moment, moment, moment))


def inertial(solid: Solid, mass_kg: float, at: Sequence[float] = pose()) -> Element:
    ixx, iyy, izz = (mass_kg * moment for moment in solid.inertia_per_kg)
    inertia = element("inertia", ixx=ixx, ixy=0, ixz=0, iyy=iyy, iyz=0, izz=izz)
    return element("inertial", inertia, pose=at, mass=mass_kg)


def visual(name: str, geometry: Element, colour: Colour, at: Sequence[float] = pose()) -> Element:
    material = element("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return element("visual", element("geometry", geometry), material, name=name, pose=at)


def collision(
    name: str, geometry: Element, mask: int, friction: float, at: Sequence[float] = pose()
) -> Element:
    surface = element(
        "surface",
        element("contact", collide_bitmask=mask),
        element("friction", element("ode", mu=friction, mu2=friction)),
    )
    return element(
        "collision", element("geometry", geometry), surface, name=f"{name}_collision", pose=at
    )
