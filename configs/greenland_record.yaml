# The Greenland ice sheet from every mission since 1992: height and mass in each cell and quarter.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# Remove the line of any mission that you do not have. The record ends with the last height, and the climate must reach that far.
pipeline: record
period: {start: 1992-04-01}

inputs:
  altimetry:
    # For the sources of these, see greenland_ers.yaml, greenland_icesat.yaml, greenland_cryosat2.yaml and greenland_icesat2.yaml.
    - data/REAPER/**/E?_REAP_ERS_ALT_2__*.NC
    - data/BLATM2/**/*_smooth_nadir*[gt]
    - data/GLAH12/**/*.H5
    - data/Cryo-TEMPO/**/CS_*_SIR_TDP_LI_GREENL_*.nc
    - data/ATL11/**/ATL11_*.h5
    # Envisat's geophysical data records of 2002 to 2012, version 3, from ESA: https://earth.esa.int/eogateway.
    - data/Envisat/**/ENV_RA_2_*.nc
    # ATM's flights of 2009 to 2019 (ILATM2), from NSIDC: https://nsidc.org/data/ilatm2. They tie the radars to the lasers.
    - data/ILATM2/**/ILATM2_*.csv
  # The seven regions of Mouginot and Rignot (2019), which are also the ice mask.
  basins: {dataset: mouginot2019}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {dataset: ice5g}

stages:
  record: {step_months: 3, reference: 2020-01-01}
  # ICESat's biases in release 34 (Borsa, Fricker and Brunt 2019).
  bias: {published: borsa2019}
  # The default reference years, 1980 to 1995, would overlap the period.
  firn: {reference_years: [1980, 1991]}

output: results/greenland_record
