# The Greenland ice sheet from ICESat-2, GRACE-FO and its discharge together, April 2019 to March 2024.
# `icemass fetch` downloads each `dataset`, and NSIDC's granules. Get the rest as its comment says, into the folder `data` beside this file.
# `--set pipeline=gravimetry` or `input_output` runs one technique from this same file.
pipeline: joint
period: {start: 2019-04-01, end: 2024-03-31}

inputs:
  # For the sources of these four, see greenland_icesat2.yaml and greenland_icesat.yaml.
  altimetry: data/ATL11/**/ATL11_*.h5
  basins: {dataset: mouginot2019}
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  # CSR's monthly fields until April 2024, with their Technical Notes. For later ones or another centre's, see docs/gravity.md.
  gravity: {dataset: csr_rl06}
  # Two models of the bedrock's slow rise. Their difference counts as its error.
  gia: [{dataset: ice6g_d}, {dataset: caron2018}]
  # The discharge of the same seven regions (Mankoff et al. 2020): doi:10.22008/promice/data/ice_discharge. Without it, remove this line.
  discharge: {path: data/region_D.csv, errors: data/region_err.csv}

output: results/greenland_joint
