"""Draws chart.png and caffeine.png beside this file."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

SIDE = 512
HERE = Path(__file__).parent


def chart() -> Image.Image:
    """A star of spokes between groups of ever finer bars, over a grey ramp."""
    side = 4 * SIDE  # drawn large and reduced, for smooth edges
    picture = Image.new("L", (side, side), 235)
    draw = ImageDraw.Draw(picture)
    box = [0.22 * side, 0.05 * side, 0.78 * side, 0.61 * side]
    for angle in range(0, 360, 15):
        draw.pieslice(box, angle, angle + 7.5, fill=15)
    left = 0.04 * side
    for width in side * 0.03 * 0.78 ** np.arange(8):
        for bar in range(3):
            offset = 2 * bar * width
            draw.rectangle(
                [left + offset, 0.64 * side, left + offset + width, 0.84 * side], fill=15
            )
        left += 7.4 * width + 0.004 * side
    for column, top in ((0.04, 0.05), (0.82, 0.05)):
        for width in side * 0.022 * 0.72 ** np.arange(6):
            for bar in range(3):
                y = top * side + 2 * bar * width
                draw.rectangle([column * side, y, (column + 0.14) * side, y + width], fill=15)
            top += 7.6 * width / side
    for step in range(12):
        x = (0.04 + step * 0.92 / 12) * side
        draw.rectangle([x, 0.88 * side, x + 0.92 / 12 * side, 0.96 * side], fill=step * 23)
    return picture.resize((SIDE, SIDE), Image.Resampling.LANCZOS)


def caffeine() -> Image.Image:
    """A sketch of the projected electron density: a Gaussian on each atom of an ideal skeleton."""

    def towards(degrees: float) -> complex:
        return complex(np.exp(1j * np.radians(degrees)))

    # The six-ring, bonds of 1.4 Å: C5, C6, N1, C2, N3, C4. The five-ring shares C4 and C5.
    six = [1.4 * towards(30 + 60 * k) for k in range(6)]
    centre = six[0].real + 0.7 / np.tan(np.radians(36))
    five = [centre + 0.7 / np.sin(np.radians(36)) * towards(a) for a in (72, 0, -72)]
    atoms = [*zip(six, (6, 6, 7, 6, 7, 6), strict=True), *zip(five, (7, 6, 7), strict=True)]
    atoms += [(six[1] + 1.23 * towards(90), 8), (six[3] + 1.23 * towards(210), 8)]
    atoms.append((five[1] + 1.08, 1))
    for nitrogen, angle in ((six[2], 150), (six[4], 270), (five[0], 72)):
        carbon = nitrogen + 1.47 * towards(angle)
        atoms += [(carbon, 6), *((carbon + 0.95 * towards(angle + t), 1) for t in (-70, 0, 70))]
    y, x = np.mgrid[5.2 : -5.2 : SIDE * 1j, -5 : 5.4 : SIDE * 1j]
    density = sum(charge * np.exp(-(abs(x + 1j * y - at) ** 2) / 0.36) for at, charge in atoms)
    level = (density / np.max(density)) ** 0.6
    stops = [
        (0.03, 0.03, 0.12),
        (0.1, 0.25, 0.65),
        (0.1, 0.7, 0.7),
        (0.98, 0.8, 0.2),
        (1, 0.97, 0.9),
    ]
    planes = [np.interp(level, np.linspace(0, 1, 5), values) for values in zip(*stops, strict=True)]
    return Image.fromarray((255 * np.stack(planes, axis=-1)).round().astype(np.uint8))


if __name__ == "__main__":
    chart().save(HERE / "chart.png", optimize=True)
    caffeine().save(HERE / "caffeine.png", optimize=True)
