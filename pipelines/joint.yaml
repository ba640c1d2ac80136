description: >
  One grid and one series from heights, gravity and any discharge, with each technique beside them.
  It needs gravity, GIA and basins, and all that the recipe for its heights needs.
with: {altimetry: record, rates: recommended, rate_grid: recommended, discharge: input_output}
stages:
  gia: {}
  mass: {}
  gravity: {}
  joint: {}
  series: {}
  report: {}
