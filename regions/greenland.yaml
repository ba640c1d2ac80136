facts:
  name: Greenland
  # Through the straits around it, so that Iceland, Svalbard and Canada's ice caps are outside.
  outline_deg: [[-45, 58], [-33, 62], [-26, 67.3], [-16, 70], [-8, 81], [-15, 85], [-55, 84.5], [-60, 82.3],
                [-66, 80.9], [-71, 79.3], [-74.3, 78.3], [-75, 76], [-60, 69], [-57, 61]]
  crs: "EPSG:3413"
  imbie_name: GrIS
  whole_km2: [1600000, 1900000]
  basin_sets:
    - name: Zwally
      basins: ["1.1", "1.2", "1.3", "1.4", "2.1", "2.2", "3.1", "3.2", "3.3", "4.1", "4.2", "4.3", "5.0",
               "6.1", "6.2", "7.1", "7.2", "8.1", "8.2"]
    - name: Rignot
      basins: ["NO", NE, SE, SW, CW, NW]
      # Mouginot et al. (2019) have the same names for other outlines, and one more.
      areas_km2: {"NO": 242951, NE: 486246, SE: 288217, SW: 209994, CW: 232974, NW: 278325}
      lookalikes: [CE]
  is_firn_fitted_here: true
  # The fits used in MAR. They stand in for those that Sørensen et al. (2011) take from Box et al. (2004) and do not print.
  equilibrium_line:
    divide_lon_deg: -43
    east_m: [-32759.680, 1001.782, -7.331]
    west_m: [-23201.445, 746.249, -5.640]
    least_m: 650

# Defaults, for the stages that are on. A pipeline and a config go before them.
stages:
  firn: {law: kuipers_munneke2015}
  # Greenland's GNSS stations differ from ICE-5G by this much.
  mass: {assumed: {gia_m_per_yr: 0.0037}}
