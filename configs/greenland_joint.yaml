# The Greenland ice sheet from ICESat-2, GRACE-FO and its discharge together, April 2019 to March 2024.
# None of the inputs comes with icemass: fetch each as its comment says, into the folder `data` beside this file.
# `--set pipeline=gravimetry` or `input_output` runs one technique from this same file.
pipeline: joint
period: {start: 2019-04-01, end: 2024-03-31}

inputs:
  # For the sources of these four, see greenland_icesat2.yaml and greenland_icesat.yaml.
  altimetry: data/ATL11/**/ATL11_*.h5
  basins: {path: data/Greenland_Basins_PS_v1.4.2.shp, field: SUBREGION1}
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  # The monthly fields of one centre, such as CSR's RL06, from PO.DAAC: https://podaac.jpl.nasa.gov/GRACE and /GRACE-FO.
  # The two Technical Notes are among its documents there.
  gravity:
    fields: data/GRACE/GSM-2_*_UTCSR_BB01_06*
    geocentre: data/GRACE/TN-13_GEOC_CSR.txt
    low_degrees: data/GRACE/TN-14_C30_C20_GSFC_SLR.txt
  # ICE-6G_D (Peltier et al. 2018), from https://www.atmosp.physics.utoronto.ca/~peltier/data.php. List several models if you can.
  gia: {path: data/ICE-6G_D_Stokes_trend.txt, kind: stokes}
  # The discharge of the same seven regions (Mankoff et al. 2020): doi:10.22008/promice/data/ice_discharge. Without it, remove this line.
  discharge: {path: data/region_D.csv, errors: data/region_err.csv}

output: results/greenland_joint
