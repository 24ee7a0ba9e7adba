"""Draw bayesrc/earth/land.png from a Natural Earth shapefile of land or countries, which is in the public domain.

Usage: python scripts/land_mask.py ne_110m_land.shp. It needs pyshp.
"""

import sys
from itertools import pairwise
from pathlib import Path

import shapefile
from PIL import Image, ImageDraw

PIXELS_A_DEGREE = 4

image = Image.new("1", (360 * PIXELS_A_DEGREE, 180 * PIXELS_A_DEGREE))
for shape in shapefile.Reader(sys.argv[1]).shapes():
    for start, end in pairwise([*shape.parts, len(shape.points)]):
        ring = [(PIXELS_A_DEGREE * (x + 180), PIXELS_A_DEGREE * (90 - y)) for x, y in shape.points[start:end]]
        ImageDraw.Draw(image).polygon(ring, fill=1)
image.save(Path(__file__).parent.parent / "bayesrc" / "earth" / "land.png", optimize=True)
