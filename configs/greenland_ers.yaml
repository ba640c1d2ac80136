# The Greenland ice sheet from ERS-1, ERS-2 and airborne repeats, April 1992 to October 2002.
# None of the inputs comes with icemass: fetch each as its comment says, into ../data.
pipeline: zwally2011-ers
period: {start: 1992-04-01, end: 2002-10-31}

inputs:
  altimetry:
    # REAPER geophysical data records (ERS_ALT_2_), from ESA: https://earth.esa.int/eogateway.
    # icemass has met only simulated ones, so look at one with `icemass inspect` first.
    - ../data/REAPER/**/E?_REAP_ERS_ALT_2__*.NC
    # ATM elevations in the layout of ILATM2, from NSIDC: https://nsidc.org/data/ilatm2. Flights before
    # 2009 (BLATM2) have another layout: give them as tables, with `mission: atm`.
    - ../data/ATM/**/ILATM2_*.csv
  # The seven regions of Mouginot and Rignot (2019), doi:10.7280/D1WT11, which are also the ice mask.
  basins: {path: ../data/Greenland_Basins_PS_v1.4.2.shp, field: SUBREGION1}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: ../data/BedMachineGreenland-v5.nc, variable: surface}
  climate: {path: ../data/MAR/*.nc, temperature: ST, snowfall: SF, rainfall: RF, melt: ME, runoff: RU}
  gia: {path: ../data/GIA_n100_uplift_0km.txt, units: mm/yr}

stages:
  # The default reference years, 1980 to 1995, would overlap the period.
  firn: {reference_years: [1980, 1991]}
  series: {step_months: 3}

output: ../results/greenland_ers
