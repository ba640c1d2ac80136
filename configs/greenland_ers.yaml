# The Greenland ice sheet from ERS-1, ERS-2 and airborne repeats, April 1992 to October 2002.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
pipeline: zwally2011-ers
period: {start: 1992-04-01, end: 2002-10-31}

inputs:
  altimetry:
    # REAPER geophysical data records (ERS_ALT_2_), from ESA: https://earth.esa.int/eogateway.
    # icemass was tested only on simulated ones, so look at one with `icemass inspect` first.
    - data/REAPER/**/E?_REAP_ERS_ALT_2__*.NC
    # ATM's flights of 1993 to 2008 (BLATM2), from NSIDC: https://nsidc.org/data/blatm2. `icemass fetch` downloads them.
    # Their names end in `seg` or `50pt`, and this pattern leaves out the .xml files beside them.
    - data/BLATM2/**/*_smooth_nadir*[gt]
  # The seven regions of Mouginot and Rignot (2019), which are also the ice mask.
  basins: {dataset: mouginot2019}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {dataset: ice5g}

stages:
  # The default reference years, 1980 to 1995, would overlap the period.
  firn: {reference_years: [1980, 1991]}
  series: {step_months: 3}

output: results/greenland_ers
