# The Antarctic ice sheet and its shelves from ICESat-2, April 2019 to March 2024.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
# Before April 2019 the lasers did not point at the reference tracks.
period: {start: 2019-04-01, end: 2024-03-31}
grid: {crs: "EPSG:3031", cell_km: 5}

inputs:
  # ATL11, from NSIDC: https://nsidc.org/data/atl11. Its granules hold the tide and the air's pressure.
  altimetry: data/ATL11/**/ATL11_*.h5
  # BedMachine Antarctica (Morlighem et al. 2020), from NSIDC: https://nsidc.org/data/nsidc-0756.
  # In its mask, 2 is grounded ice, 3 floating ice, and 4 the ice over Lake Vostok.
  mask: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [2, 3, 4]}
  floating: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [3]}
  dem: {path: data/BedMachineAntarctica-v3.nc, variable: surface}
  # IMBIE's 18 basins, by Rignot and Mouginot. The islands have no name, and the shelves no basin.
  basins: {dataset: imbie_basins_antarctica}
  # Monthly output of a climate model from 1980, such as MAR (https://mar.cnrs.fr) or RACMO.
  climate: data/MAR/*.nc
  # ICE-5G, as in greenland_icesat.yaml. Models differ greatly here, so list several if you can.
  gia: {dataset: ice5g}

output: results/antarctica_icesat2
