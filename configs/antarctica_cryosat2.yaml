# The Antarctic ice sheet and its shelves from CryoSat-2, 2011 to 2020.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
period: {start: 2011-01-01, end: 2020-12-31}
grid: {crs: "EPSG:3031", cell_km: 5}

inputs:
  # The Cryo-TEMPO land-ice product, from ESA: https://science-pds.cryosat.esa.int. Its floating heights have no tide left.
  altimetry: data/Cryo-TEMPO/**/CS_*_SIR_TDP_LI_ANTARC_*.nc
  # For the sources of the rest, see antarctica_icesat2.yaml.
  mask: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [2, 3, 4]}
  floating: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [3]}
  dem: {path: data/BedMachineAntarctica-v3.nc, variable: surface}
  basins: {dataset: imbie_basins_antarctica}
  climate: data/MAR/*.nc
  gia: {dataset: ice5g}

output: results/antarctica_cryosat2
