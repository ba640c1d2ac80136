description: >
  A grid of height and mass for each quarter, from any mix of missions in one fit; transient firn air, GIA and elastic
  uplift through time; and the full error budget. It needs altimetry, basins, a climate and GIA. With `firn`, `gia`
  and `elastic` off it needs only the first two.
stages:
  ingest: {}
  record: {}
  firn: {model: transient}
  gia: {}
  elastic: {}
  # The record's own errors hold each sensor's offset and drift.
  mass: {density_kg_m3: 917, assumed: {bias_m_per_yr: 0}}
  series: {}
  report: {}
