# Every setting of a run by icemass 0.2.0. Running this file repeats it.
pipeline: recommended
period: {}
grid:
  crs: EPSG:3413
  cell_km: 5.0
inputs:
  altimetry:
  - path: gone/granules/GLAH12_634_2103_002_0011_0_01_0001.H5
  basins:
    path: gone/cap.json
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
  dhdt:
    method: combined
    compare:
    - m3
    segment_m: 500.0
    point_spacing_m: 172.0
    max_gap_m: 500.0
    cell_km: 1.5
    min_cell_shots: 20
    max_offset_m: 500.0
    min_passes: 4
    min_span_yr: 1.0
    history: smooth
    seasonal: true
    min_passes_for_season: 6
    max_variance_inflation: 10.0
    outlier_sigmas: 4.0
    min_noise_m: 0.02
    max_residual_variance_m2: off
    errors: passes
    mission_offsets: true
    direction_bias: true
    backscatter: true
    nodes:
      spacing_km: 50.0
      radius_km: 100.0
      height_range_m: 250.0
      interval_days: 90.0
      min_crossovers: 10
      airborne_cell_km: 1.0
  grid:
    method: local
    model: exponential
    sill: auto
    range_km: 150.0
    nugget: 0.0
    neighbours: 48
    weights: surroundings
    drift:
    - margin
    max_distance_km: 150.0
    gap_km: 50.0
    block_km: 50.0
    average_km: auto
    shared_variance: 0.4
    variogram_cutoff_km: auto
    variogram_bin_km: auto
  record: off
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
      bias_m_per_yr: 0.004
      firn_part: 0.5
      firn_swing_part: 0.25
      density_kg_m3: 8.0
      gia_m_per_yr: 0.0037
      gia_correlation_km: 1000.0
      elastic_part: 0.1
      sea_level_m_per_yr: 0.003
  bootstrap:
    resamples: 50
    seed: 1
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
