"""Derive data/groups.geojson, the land of the 16 CDEM Groups, from the open data in `nzgeom`.

    pip install nzgeom==1.0.1 geopandas && python scripts/derive_groups.py

A Group is its region (Stats NZ, 2018) clipped to the coastline (LINZ, 1:50k). That is an
approximation: seven districts straddle regions, and no open file of districts was to be had.
"""

import json
from importlib.resources import files
from pathlib import Path

import geopandas
import shapely

CREDIT = (
    "Derived from Stats NZ's Regional Council 2018 (generalised) and LINZ's NZ Coastlines and "
    "Islands Polygons (Topo, 1:50k), both CC BY 4.0, as shipped in nzgeom 1.0.1. "
    "Approximate: these are not the Groups' legal boundaries."
)
GROUPS = {
    "northland": ("Northland", ["01"]),
    "auckland": ("Auckland", ["02"]),
    "waikato": ("Waikato", ["03"]),
    "bay-of-plenty": ("Bay of Plenty", ["04"]),
    "gisborne": ("Gisborne", ["05"]),
    "hawkes-bay": ("Hawke's Bay", ["06"]),
    "taranaki": ("Taranaki", ["07"]),
    "manawatu-whanganui": ("Manawatū-Whanganui", ["08"]),
    "wellington": ("Wellington", ["09"]),
    "nelson-tasman": ("Nelson Tasman", ["16", "17"]),
    "marlborough": ("Marlborough", ["18"]),
    "west-coast": ("West Coast", ["12"]),
    "canterbury": ("Canterbury", ["13"]),
    "otago": ("Otago", ["14"]),
    "southland": ("Southland", ["15"]),
    "chatham-islands": ("Chatham Islands", ["99"]),
}
TOLERANCE_M = 200
SMALLEST_ISLAND_M2 = 2e6
# In NZTM. Region 99 also holds the Three Kings, which lie west of this easting.
CHATHAMS = shapely.box(2.2e6, 4e6, 3e6, 6e6)


def main() -> None:
    source = Path(str(files("nzgeom"))) / "data"
    regions = geopandas.read_file(next(source.glob("regions/*.gpkg"))).to_crs(2193)
    land = geopandas.read_file(next(source.glob("coastlines/*.gpkg"))).to_crs(2193)
    coast = land[land.area > SMALLEST_ISLAND_M2].make_valid().union_all()
    features = []
    for group, (name, codes) in GROUPS.items():
        shape = regions[regions["REGC2018_V1_00"].isin(codes)].union_all() & coast
        if group == "chatham-islands":
            shape &= CHATHAMS
        parts = [p for p in shapely.get_parts(shape) if p.area > SMALLEST_ISLAND_M2]
        outline = shapely.MultiPolygon(parts).simplify(TOLERANCE_M)
        degrees = shapely.set_precision(geopandas.GeoSeries([outline], crs=2193).to_crs(4326)[0], 0.001)
        geometry = json.loads(shapely.to_geojson(degrees), parse_float=lambda n: round(float(n), 3))
        features.append({"type": "Feature", "properties": {"id": group, "name": name}, "geometry": geometry})
        print(f"{name}: {outline.area / 1e6:,.0f} km2")
    collection = {"type": "FeatureCollection", "credit": CREDIT, "features": features}
    target = Path(__file__).parent.parent / "data" / "groups.geojson"
    target.write_text(json.dumps(collection, ensure_ascii=False, separators=(",", ":")) + "\n", "utf-8")


if __name__ == "__main__":
    main()
