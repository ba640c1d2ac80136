# The Greenland ice sheet from CryoSat-2, 2011 to 2020.
# None of the inputs comes with icemass: fetch each as its comment says, into the folder `data` beside this file.
# A map for each quarter, and the rate of the whole period.
pipeline: record
period: {start: 2011-01-01, end: 2020-12-31}

inputs:
  # The Cryo-TEMPO land-ice product, from ESA: https://science-pds.cryosat.esa.int.
  altimetry: data/Cryo-TEMPO/**/CS_*_SIR_TDP_LI_GREENL_*.nc
  # The seven regions of Mouginot and Rignot (2019), doi:10.7280/D1WT11, which are also the ice mask.
  basins: {path: data/Greenland_Basins_PS_v1.4.2.shp, field: SUBREGION1}
  # For the sources of these three, see greenland_icesat.yaml.
  dem: {path: data/BedMachineGreenland-v5.nc, variable: surface}
  climate: data/MAR/*.nc
  gia: {path: data/GIA_n100_uplift_0km.txt, units: mm/yr}

output: results/greenland_cryosat2
