"""Opens what icemass wrote in a folder with other people's programs. Prints each fault, and fails if there is any."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import xarray
import yaml
from osgeo import gdal
from osgeo_utils.samples import validate_cloud_optimized_geotiff as cog
from pyproj import CRS

folder, configs = Path(sys.argv[1]), Path(sys.argv[2])
grids, maps, faults = sorted(folder.rglob("*.nc")), sorted(folder.rglob("maps/*.tif")), []
assert len(grids) > 5 and len(maps) > 5

subprocess.run(["compliance-checker", "--test=cf:1.8", "--format=json_new", "--output=cf.json", *grids], capture_output=True)
checked = json.loads(Path("cf.json").read_text())
assert len(checked) == len(grids)
for path, result in checked.items():
    faults += [f"{path}: {message}" for check in result["cf:1.8"]["high_priorities"] for message in check["msgs"]]

for path in folder.rglob("grids/all.nc"):
    with xarray.open_dataset(path, decode_coords="all") as grid:
        assert CRS.from_cf(grid.dhdt.crs.attrs).to_epsg() == 3413
        assert [str(day)[:4] for day in grid.time_bnds.values[0]] == ["2003", "2008"]
        assert "sha256" in grid.icemass_inputs and "density_kg_m3" in grid.icemass_settings

for path in maps:
    faults += [f"{path}: {error}" for error in cog.validate(gdal.Open(str(path)), full_check=True)[1]]
    stops = [float(item.get("value")) for item in ElementTree.parse(path.with_suffix(".qml")).iter("item")]
    assert stops == sorted(stops) and (path.stem != "dhdt" or stops[0] == -stops[-1])
for path in folder.rglob("*.svg"):
    assert not any("script" in element.tag for element in ElementTree.parse(path).iter())

schema = jsonschema.Draft7Validator(json.loads((folder / "icemass.schema.json").read_text()))
for path in [*configs.glob("*.yaml"), *folder.rglob("config*.yaml")]:
    config = json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str))
    faults += [f"{path}: {error.message}" for error in schema.iter_errors(config)]
assert not schema.is_valid({"stages": {"dhdt": {"methd": "m3"}}})

sys.exit("\n".join(faults) or None)
