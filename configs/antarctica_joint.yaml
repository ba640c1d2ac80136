# The Antarctic ice sheet from ICESat-2 and GRACE-FO together, April 2019 to March 2024.
# None of the inputs comes with icemass: fetch each as its comment says, into the folder `data` beside this file.
# `--set pipeline=gravimetry` runs gravity alone from this same file.
pipeline: joint
period: {start: 2019-04-01, end: 2024-03-31}
grid: {crs: "EPSG:3031", cell_km: 5}

inputs:
  # For the sources of these six, see antarctica_icesat2.yaml.
  altimetry: data/ATL11/**/ATL11_*.h5
  mask: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [2, 3, 4]}
  floating: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [3]}
  dem: {path: data/BedMachineAntarctica-v3.nc, variable: surface}
  basins: {path: data/ANT_Basins_IMBIE2_v1.6.shp, field: Subregion}
  climate: data/MAR/*.nc
  # The monthly fields of one centre, such as CSR's RL06, from PO.DAAC: https://podaac.jpl.nasa.gov/GRACE and /GRACE-FO.
  # The two Technical Notes are among its documents there.
  gravity:
    fields: data/GRACE/GSM-2_*_UTCSR_BB01_06*
    geocentre: data/GRACE/TN-13_GEOC_CSR.txt
    low_degrees: data/GRACE/TN-14_C30_C20_GSFC_SLR.txt
  # ICE-6G_D (Peltier et al. 2018), from https://www.atmosp.physics.utoronto.ca/~peltier/data.php. List several models if you can.
  gia: {path: data/ICE-6G_D_Stokes_trend.txt, kind: stokes}

output: results/antarctica_joint
