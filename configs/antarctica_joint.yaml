# The Antarctic ice sheet from ICESat-2 and GRACE-FO together, April 2019 to March 2024.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# `--set pipeline=gravimetry` runs gravity alone from this same file.
pipeline: joint
period: {start: 2019-04-01, end: 2024-03-31}
grid: {crs: "EPSG:3031", cell_km: 5}

inputs:
  # For the sources of these six, see antarctica_icesat2.yaml.
  altimetry: data/ATL11/**/ATL11_*.h5
  mask: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [2, 3, 4]}
  floating: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [3]}
  dem: {path: data/BedMachineAntarctica-v3.nc, variable: surface}
  basins: {dataset: imbie_basins_antarctica}
  climate: data/MAR/*.nc
  # CSR's monthly fields until April 2024, with their Technical Notes. For later ones or another centre's, see docs/gravity.md.
  gravity: {dataset: csr_rl06}
  # Two models of the bedrock's slow rise. Their difference counts as its error.
  gia: [{dataset: ice6g_d}, {dataset: caron2018}]

output: results/antarctica_joint
