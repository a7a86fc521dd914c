"""Makes Matplotlib's SVG smaller, with no change that a reader would see."""

import base64
import io
import re

from PIL import Image

PHOTOGRAPH = "photograph"
"""The gid of an image that lies under all else, and so needs no transparency."""

_IMAGE = re.compile(r'<image xlink:href="data:image/png;base64,([^"]*)"([^>]*)>')
_OUTLINE = re.compile(r'<path d="[^"]*"')
_IDLE = re.compile(r"(?<=\.\d\d)\d+|\n")


def compacted(svg: str) -> str:
    """Users' text cannot match these patterns, since its "<" is escaped."""
    svg = _OUTLINE.sub(lambda path: _IDLE.sub("", path[0]), svg)
    return _IMAGE.sub(_smaller_image, svg)


def _smaller_image(found: re.Match[str]) -> str:
    image, file = Image.open(io.BytesIO(base64.b64decode(found[1]))).convert("RGBA"), io.BytesIO()
    kind = "jpeg" if f'id="{PHOTOGRAPH}"' in found[2] else "png"
    if kind == "jpeg":
        on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
        on_white.convert("RGB").save(file, kind, quality=82)
    else:
        image.quantize(64, Image.Quantize.FASTOCTREE).save(file, kind, compress_level=3)
    data, rest = base64.b64encode(file.getvalue()).decode(), re.sub(r' id="[^"]*"', "", found[2])
    return f'<image xlink:href="data:image/{kind};base64,{data}"{rest}>'
