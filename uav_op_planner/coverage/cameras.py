"""What a camera sees from a height. The long side of its picture lies across the pass."""

import re
from typing import NamedTuple

from uav_op_planner.errors import InputError


class Camera(NamedTuple):
    #: Of the sensor and the lens, in millimetres.
    width: float
    height: float
    focal_length: float
    #: Across the picture.
    pixels: float

    def footprint(self, height: float) -> tuple[float, float]:
        """Metres across the pass and along it."""
        scale = height / self.focal_length
        return self.width * scale, self.height * scale

    def height_for(self, gsd: float) -> float:
        """Metres above the ground at which a pixel is `gsd` centimetres wide."""
        return gsd / 100 * self.pixels * self.focal_length / self.width


#: Nominal figures. A lens that can be changed is the usual one for mapping.
CAMERAS = {
    "mavic-2-pro": Camera(13.2, 8.8, 10.26, 5472),
    "mavic-3e": Camera(17.3, 13.0, 12.29, 5280),
    "mini-4-pro": Camera(9.6, 7.2, 6.72, 4032),
    "phantom-4-pro": Camera(13.2, 8.8, 8.8, 5472),
    "sony-a6000": Camera(23.5, 15.6, 16.0, 6000),
    "sony-rx1r-ii": Camera(35.9, 24.0, 35.0, 7952),
    "zenmuse-p1": Camera(35.9, 24.0, 35.0, 8192),
}
_FIGURES = re.compile(r"\s*[x×,; ]\s*".join([r"(\d{1,6}(?:\.\d+)?)"] * 4))  # noqa: RUF001


def camera_of(text: str) -> Camera:
    """By its name, however that is spelt, or by its figures."""
    if (figures := _FIGURES.fullmatch(text.strip())) and all(map(float, figures.groups())):
        return Camera(*map(float, figures.groups()))
    for name, camera in CAMERAS.items():
        if _key(name) == _key(text):
            return camera
    raise InputError(
        f"the camera {text!r:.60} is not known. Give one of {', '.join(CAMERAS)}; or the sensor's "
        "width and height and the focal length in mm, and the pixels across: 13.2x8.8,8.8,5472."
    )


def _key(name: str) -> str:
    return re.sub(r"dji|sony|[\W_]", "", name.casefold())
