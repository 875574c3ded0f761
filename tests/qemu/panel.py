"""A panel on the guest's screen: the pictures that it should be sent, and the light that it makes of any picture."""

from collections.abc import Callable

from guest import HEIGHT, WIDTH
from specbos import Xyz

WHITE_CD_M2 = 250.0
LEAK = 0.001
GAMMA = 2.2
# The rows give X, Y and Z of red, green and blue, from IEC 61966-2-1.
SRGB = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
SPOT_PIXELS = 12


def light(picture: bytes, x: int, y: int) -> Xyz:
    """Gives the mean over a square around a pixel."""
    left, top = x - SPOT_PIXELS // 2, y - SPOT_PIXELS // 2
    starts = (3 * (row * WIDTH + left) for row in range(top, top + SPOT_PIXELS))
    spot = b"".join(picture[start : start + 3 * SPOT_PIXELS] for start in starts)
    opened = [sum((level / 255) ** GAMMA for level in spot[colour::3]) / SPOT_PIXELS**2 for colour in range(3)]
    # The backlight is a little brighter to the right and at the bottom, as no real one is even.
    backlight = WHITE_CD_M2 * (1 + 0.1 * (x / WIDTH - 0.5) + 0.03 * (y / HEIGHT - 0.5))
    passed = [backlight * (LEAK + (1 - LEAK) * share) for share in opened]
    big_x, big_y, big_z = (sum(a * b for a, b in zip(row, passed, strict=True)) for row in SRGB)
    return big_x, big_y, big_z


def field(red: int, green: int, blue: int) -> bytes:
    return bytes((red, green, blue)) * WIDTH * HEIGHT


def chequer(column_of: Callable[[int], int], row_of: Callable[[int], int]) -> bytes:
    """Draws white and black cells. The functions give the cell of a sub-pixel across, and of a line down."""
    rows = [bytes(255 * ((column_of(at) + odd + 1) % 2) for at in range(3 * WIDTH)) for odd in (0, 1)]
    return b"".join(rows[row_of(y) % 2] for y in range(HEIGHT))


def quarter(at: int, length: int) -> int:
    return sum(at >= edge * length // 4 for edge in (1, 2, 3))


PICTURES = {
    "black": field(0, 0, 0),
    "white": field(255, 255, 255),
    "red": field(255, 0, 0),
    "green": field(0, 255, 0),
    "blue": field(0, 0, 255),
    "grey": field(128, 128, 128),
    "rgb:1,127,254": field(1, 127, 254),
    "mosaic": chequer(lambda at: quarter(at // 3, WIDTH), lambda y: quarter(y, HEIGHT)),
    "subpixel-chequer:1": chequer(lambda at: at, lambda y: y),
}


def name_of(picture: bytes) -> str | None:
    """Names the picture if every sub-pixel is right."""
    return next((name for name, known in PICTURES.items() if known == picture), None)
