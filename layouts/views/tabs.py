"""The views, in the order of their tabs."""

from layouts.asks.protocol import View
from layouts.views.analysis import view as analysis
from layouts.views.boundaries import view as boundaries
from layouts.views.homework import view as homework
from layouts.views.lab import view as lab
from layouts.views.lessons import view as lessons
from layouts.views.papers import view as papers

VIEWS: dict[str, View] = {
    module.VIEW.id: module.VIEW for module in (lab, analysis, boundaries, papers, lessons, homework)
}
