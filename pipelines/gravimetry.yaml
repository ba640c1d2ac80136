description: >
  The mass of each basin in each month, from the gravity fields of GRACE and GRACE-FO. It needs gravity, GIA and basins.
stages:
  gia: {}
  # It holds the assumed error of GIA.
  mass: {}
  gravity: {}
  series: {}
  report: {}
