# The Greenland ice sheet from ICESat-2, April 2019 to March 2024.
# None of the inputs comes with icemass: fetch each as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
# Before April 2019 the lasers did not point at the reference tracks.
period: {start: 2019-04-01, end: 2024-03-31}

inputs:
  # ATL11, from NSIDC: https://nsidc.org/data/atl11. It is a sixth of the heights of ATL06, which serves as well.
  altimetry: data/ATL11/**/ATL11_*.h5
  # The seven regions of Mouginot and Rignot (2019), doi:10.7280/D1WT11, which are also the ice mask.
  basins: {path: data/Greenland_Basins_PS_v1.4.2.shp, field: SUBREGION1}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {path: data/GIA_n100_uplift_0km.txt, units: mm/yr}

output: results/greenland_icesat2
