"""Natural-neighbour (Sibson) weights: the area that a query's Voronoi cell takes from each sample.

The areas are summed over the Delaunay triangles whose circumcircles hold the query. Those form
a tree, which is walked for all queries at once.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial import Delaunay, QhullError

from fadecast.util.arrays import Floats

_MAX_TRIANGLES = 1000  # for one query; only points along one circle give more
_NUDGE = 1e-7  # towards a triangle's centre, so that no query is on a vertex or the hull


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _circumcentre(a: Floats, b: Floats) -> Floats:
    """Of the triangle with corners at the origin, `a` and `b`."""
    scaled = np.sum(a * a, -1, keepdims=True) * b - np.sum(b * b, -1, keepdims=True) * a
    return scaled[..., ::-1] * [1, -1] / (2 * _cross(a, b))[..., None]


def _circle_holds_origin(corners: Floats) -> Floats:
    """Positive if it does. The corners run anticlockwise."""
    opposite = _cross(np.roll(corners, -1, axis=-2), np.roll(corners, -2, axis=-2))
    return np.sum(np.sum(corners**2, axis=-1) * opposite, axis=-1)


class NaturalNeighbours:
    def __init__(self, xy_m: Floats) -> None:
        self._origin_m = xy_m.mean(axis=0)
        self._xy_m = xy_m - self._origin_m
        try:
            self._mesh = Delaunay(self._xy_m)
        except QhullError:  # all on one line
            self._mesh = None

    def weights(self, queries_m: Floats) -> csr_array:
        """A row for each query, which sums to 1, or is empty where the weights are undefined."""
        shape = (len(queries_m), len(self._xy_m))
        if self._mesh is None:
            return csr_array(shape)
        with np.errstate(divide="ignore", invalid="ignore"):  # flat triangles: weeded out below
            areas = self._stolen_areas(queries_m - self._origin_m, shape)
            total = areas.sum(axis=1)
            scale = np.repeat(1 / total, np.diff(areas.indptr))
            areas.data = np.where(np.isfinite(scale) & (scale > 0), areas.data * scale, 0)
        areas.eliminate_zeros()
        return areas

    def _stolen_areas(self, queries_m: Floats, shape: tuple[int, int]) -> csr_array:
        vertices, across = self._mesh.simplices, self._mesh.neighbors
        home = self._mesh.find_simplex(queries_m)
        centres = self._xy_m[vertices[home]].mean(axis=1)
        queries_m = queries_m + _NUDGE * (centres - queries_m)
        query = np.flatnonzero(home >= 0)
        triangle, came_from = home[query], np.full(len(query), -2)
        visits = np.zeros(len(queries_m), int)
        found = [(np.empty(0), query[:0], query[:0])]
        while len(query):
            origin = queries_m[query, None]
            corner = self._xy_m[vertices[triangle]] - origin
            beyond = across[triangle]  # over the edge opposite each corner
            holds = _circle_holds_origin(self._xy_m[vertices[beyond]] - origin[:, None]) > 0
            back = beyond == came_from[:, None]
            onward = holds & (beyond >= 0) & ~back

            # A point on each edge's bisector: where the new cell cuts it, if it does.
            start, end = np.roll(corner, -1, axis=1), np.roll(corner, -2, axis=1)
            inner = (onward | back)[..., None]
            cut = np.where(inner, (start + end) / 2, _circumcentre(start, end))
            first = corner[:, :1]
            centre = first + _circumcentre(corner[:, 1:2] - first, corner[:, 2:] - first)
            area = _cross(np.roll(cut, -2, axis=1) - np.roll(cut, -1, axis=1), centre - corner / 2)
            visits += np.bincount(query, minlength=len(visits))
            within_limit = (visits[query] <= _MAX_TRIANGLES)[:, None]
            area = np.where(within_limit, area, np.nan)
            found.append((area.ravel(), np.repeat(query, 3), vertices[triangle].ravel()))

            row, edge = np.nonzero(onward & within_limit)
            query, came_from, triangle = query[row], triangle[row], beyond[row, edge]
        areas, rows, columns = map(np.concatenate, zip(*found, strict=True))
        return coo_array((areas, (rows, columns)), shape=shape).tocsr()
