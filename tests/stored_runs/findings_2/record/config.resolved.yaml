# Every setting of a run by icemass 0.2.0. Running this file repeats it.
pipeline: record
period: {}
grid:
  crs: EPSG:3413
  cell_km: 5.0
inputs:
  altimetry:
  - path: gone/granules/ATL11_002603_0325_007_01.h5
  basins:
    path: gone/box.json
  dem:
    path: gone/dem.tif
  climate:
    path:
    - gone/climate.nc
    units: {}
  gia:
  - path: gone/gia.tif
stages:
  ingest:
    campaigns: []
    use_flag: true
    saturation_correction: true
    max_saturation_flag: 2
    max_attitude_flag: 0
    max_peaks: 1
    max_misfit_v: 0.04
    max_gain: off
    min_reflectivity: off
    min_cloud_flag: off
    min_height_m: -500.0
    max_height_m: 9000.0
    fit_quality: true
    max_sigma_m: 2.0
    max_off_dem_m: 150.0
    max_jump_m: 50.0
    skip_unreadable: false
    tides: own
    flexure_km: 5.0
  bias: off
  dhdt: off
  grid: off
  record:
    step_months: 6
    reference: auto
  firn:
    model: transient
    equilibrium_line: surface_balance
    smooth: true
    monthly: true
    at_shot_times: true
    law: kuipers_munneke2015
    other_laws:
    - herron_langway
    - li2011
    - arthern2010
    - kuipers_munneke2015
    - simonsen2013
    - gsfc2020
    snowfall_error: 0.09
    melt_error: 0.3
    temperature_error_k: 0.5
    climate_correlation_km: 500.0
    error_columns: 120
    detect_m_per_yr: 0.02
    cycle_yr: 10.0
    surface_density_kg_m3: 350.0
    reference_span_yr: 16
    mean_temperature: reference
    conductivity: calonne2019
    heat_steps: 1
    wet_heat_steps: 3
    percolation:
      crust_pores: 1.5
      crust_melt_ratio: 1.3
      depth_m: 0.75
      slab_m: 1.0
    retention: coleou1998
    bottom_density_kg_m3: 880.0
    merge: 0.025
    max_spin_up_yr: 5000.0
    cfm: off
    annual_layers: 15
    refrozen_part: 0.6
    accumulation_per_k: 0.05
    other_accumulation_per_k: 0.08
  gia:
    station_distance_km: 250.0
  elastic:
    max_degree: off
    sea_level_degree: 128
  mass:
    density_kg_m3: 917.0
    density_rule: ice
    errors: budget
    error_block_km: 50.0
    sea_water_kg_m3: 1028.0
    assumed:
      bias_m_per_yr: 0.0
      firn_part: 0.5
      firn_swing_part: 0.25
      density_kg_m3: 8.0
      gia_m_per_yr: 0.0037
      gia_correlation_km: 1000.0
      elastic_part: 0.1
      sea_level_m_per_yr: 0.003
  bootstrap: off
  series:
    step_months: 1
    min_coverage: 0.02
    rate_window_months: 36
    imbie_surname: icemass
    amplitudes: false
  report:
    title: config
    geopackage: true
    pdf: true
    width_mm: 85.0
    font_pt: 8.0
fetch:
  provider: NSIDC_CPRD
execution:
  memory_gb: auto
  tile_km: 200.0
  slurm:
    cpus: 1
    max_tasks: 100
    retries: 3
output: .
