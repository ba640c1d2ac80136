# The Antarctic ice sheet and its shelves from CryoSat-2, 2011 to 2020.
# None of the inputs comes with icemass: fetch each as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
period: {start: 2011-01-01, end: 2020-12-31}
grid: {crs: "EPSG:3031", cell_km: 5}

inputs:
  # The Cryo-TEMPO land-ice product, from ESA: https://science-pds.cryosat.esa.int. Its floating heights have no tide left.
  altimetry: data/Cryo-TEMPO/**/CS_*_SIR_TDP_LI_ANTARC_*.nc
  # For the sources of the rest, see antarctica_icesat2.yaml.
  mask: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [2, 3, 4]}
  floating: {path: data/BedMachineAntarctica-v3.nc, variable: mask, values: [3]}
  dem: {path: data/BedMachineAntarctica-v3.nc, variable: surface}
  basins: {path: data/ANT_Basins_IMBIE2_v1.6.shp, field: Subregion}
  climate: data/MAR/*.nc
  gia: {path: data/GIA_n100_uplift_0km.txt, units: mm/yr}

output: results/antarctica_cryosat2
