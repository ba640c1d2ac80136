description: >
  The best estimate that the data allow: every shot in a robust, curved fit; local kriging with a drift towards
  the margin; transient firn air, GIA and elastic uplift; and the full error budget. It needs altimetry, basins, a DEM,
  a climate and GIA. With `firn`, `gia` and `elastic` off it needs only the first three.
stages:
  ingest: {}
  dhdt: {method: combined, errors: passes}
  grid: {method: local, range_km: 150, neighbours: 48, drift: [margin]}
  firn: {model: transient}
  gia: {}
  elastic: {}
  mass: {density_kg_m3: 917}
  bootstrap: {resamples: 400}
  report: {}
