# The Greenland ice sheet from ICESat, October 2003 to March 2008.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
pipeline: recommended    # or a paper's: sorensen2011, zwally2011

# Laser campaigns 2A to 3J, on the 91-day orbit.
period: {start: 2003-10-01, end: 2008-03-31}

grid: {crs: "EPSG:3413", cell_km: 5}

inputs:
  # GLAH12 release 34, "GLAS/ICESat L2 Global Antarctic and Greenland Ice Sheet Altimetry Data",
  # from NSIDC: https://nsidc.org/data/glah12. Downloading needs a free Earthdata login.
  altimetry:
    - data/GLAH12/**/*.H5

  # The seven regions of Mouginot and Rignot (2019). They are also the ice mask,
  # so the peripheral glaciers are left out. For the 19 drainage systems of Zwally et al. (2012),
  # give a raster or polygons of their numbers instead.
  basins: {dataset: mouginot2019}

  # BedMachine Greenland (Morlighem et al. 2017), from NSIDC: https://nsidc.org/data/idbmg4.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}

  # Monthly output of the regional climate model MAR (Fettweis et al. 2017), a file a year from 1980,
  # from https://mar.cnrs.fr. Its downscaled edition serves as well, and so do RACMO and HIRHAM.
  climate: data/MAR/*.nc

  # Bedrock uplift of ICE-5G/VM2 (A, Wahr and Zhong 2013).
  # List more models, each with a `weight`, to average them; or add `gnss`, and let stations weight them.
  gia:
    - {dataset: ice5g}

stages:
  # The lasers' biases in release 34 (Borsa, Fricker and Brunt 2019). They are worth about 10 Gt/yr.
  bias: {published: borsa2019}

output: results/greenland_icesat
