import itertools
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text


class Picture:
    """A saved figure, and each text that was drawn on it with its place."""

    def __init__(self, figure):
        self.figure, self.boxes = figure, {}

    @property
    def texts(self):
        return [text.get_text() for text in self.boxes]

    def collisions(self):
        frame = self.figure.bbox.padded(1)
        cut = [
            text.get_text()
            for text, box in self.boxes.items()
            if not (frame.contains(*box.p0) and frame.contains(*box.p1))
        ]
        # The box of a slanted label is far larger than its letters.
        upright = [item for item in self.boxes.items() if item[0].get_rotation() % 90 == 0]
        return cut + [
            (a.get_text(), b.get_text())
            for (a, one), (b, other) in itertools.combinations(upright, 2)
            if one.padded(-1).overlaps(other.padded(-1))
        ]


@pytest.fixture
def pictures(monkeypatch):
    """The PNG files saved during the test, by stem."""
    saved, current = {}, []
    save, draw = Figure.savefig, Text.draw

    def saving(figure, file, **options):
        current[:] = [Picture(figure)]
        if Path(file).suffix == ".png":
            saved[Path(file).stem] = current[0]
        save(figure, file, **options)
        current.clear()

    def drawing(text, renderer):
        draw(text, renderer)
        if current and isinstance(renderer, RendererAgg) and text.get_visible() and text.get_text():
            current[0].boxes[text] = Text.get_window_extent(text, renderer)

    monkeypatch.setattr(Figure, "savefig", saving)
    monkeypatch.setattr(Text, "draw", drawing)
    return saved
