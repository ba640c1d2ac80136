description: >
  The surface balance less the discharge. It needs both, as tables or the first as a climate, and basins.
  Any heights are run too, and set beside it.
with: {altimetry: record, rates: recommended, rate_grid: recommended}
stages:
  mass: {}
  input_output: {}
  series: {}
  report: {}
