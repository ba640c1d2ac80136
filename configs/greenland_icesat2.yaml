# The Greenland ice sheet from ICESat-2, April 2019 to March 2024.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
# Before April 2019 the lasers did not point at the reference tracks.
period: {start: 2019-04-01, end: 2024-03-31}

inputs:
  # ATL11, from NSIDC: https://nsidc.org/data/atl11. It is a sixth of the heights of ATL06, which serves as well.
  altimetry: data/ATL11/**/ATL11_*.h5
  # The seven regions of Mouginot and Rignot (2019), which are also the ice mask.
  basins: {dataset: mouginot2019}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {dataset: ice5g}

output: results/greenland_icesat2
