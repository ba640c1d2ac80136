"""Prints the coasts of some polygons of land in high latitudes, each as one line in the Encoded Polyline format."""

import sys
from collections.abc import Iterator

import polyline
from osgeo import ogr, osr

# Nearer to the equator, a map of glaciers seldom reaches the sea.
LEAST_LATITUDE_DEG = 58
TOLERANCE_M = 1000
SHORTEST_M = 25_000
# Hundredths of a degree.
DECIMALS = 2


def system(code: int) -> osr.SpatialReference:
    found = osr.SpatialReference()
    found.ImportFromEPSG(code)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


def coasts(land: ogr.Geometry, sign: int) -> Iterator[list[tuple[float, float]]]:
    """Those of one hemisphere. The box leaves out where the polygons are cut, at 180° and at the pole."""
    low, high = sign * LEAST_LATITUDE_DEG, sign * 89
    box = ogr.CreateGeometryFromWkt(f"POLYGON((-179.9 {low},179.9 {low},179.9 {high},-179.9 {high},-179.9 {low}))")
    for line in ogr.ForceToMultiLineString(land.Boundary().Intersection(box)):
        line.AssignSpatialReference(system(4326))
        line.TransformTo(system(3413 if sign > 0 else 3031))
        if line.Length() >= SHORTEST_M:
            simple = line.Simplify(TOLERANCE_M)
            simple.TransformTo(system(4326))
            yield simple.GetPoints()


def main() -> None:
    source = ogr.Open(sys.argv[1])
    for feature in source.GetLayer():
        land = feature.geometry()
        for sign in (1, -1) if land else ():
            for points in coasts(land, sign):
                print(polyline.encode(points, DECIMALS, geojson=True))


if __name__ == "__main__":
    main()
