# The Greenland ice sheet from CryoSat-2, 2011 to 2020.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
period: {start: 2011-01-01, end: 2020-12-31}

inputs:
  # The Cryo-TEMPO land-ice product, from ESA: https://science-pds.cryosat.esa.int.
  altimetry: data/Cryo-TEMPO/**/CS_*_SIR_TDP_LI_GREENL_*.nc
  # The seven regions of Mouginot and Rignot (2019), which are also the ice mask.
  basins: {dataset: mouginot2019}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {dataset: ice5g}

output: results/greenland_cryosat2
