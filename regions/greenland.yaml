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
  # At the middle of each of Zwally's systems, from its air in GSFC-FDM (Medley et al. 2022), 1996 to 2019.
  firn_weather_m: [[-56, 78.9, 0.07], [-47, 80.3, 0.07], [-37, 80.8, 0.07], [-29, 80.1, 0.07], [-35, 77.0, 0.02],
                   [-28, 75.5, 0.08], [-31, 72.5, 0.12], [-28, 69.4, 0.31], [-35, 69.0, 0.27], [-39, 67.4, 0.23],
                   [-42, 65.7, 0.41], [-43, 63.6, 0.48], [-46, 61.9, 0.28], [-47, 63.7, 0.16], [-47, 66.8, 0.12],
                   [-43, 69.6, 0.09], [-45, 71.5, 0.08], [-50, 75.0, 0.07], [-65, 77.3, 0.13]]
  # The fits used in MAR. They stand in for those that Sørensen et al. (2011) take from Box et al. (2004) and do not print.
  equilibrium_line:
    divide_lon_deg: -43
    east_m: [-32759.680, 1001.782, -7.331]
    west_m: [-23201.445, 746.249, -5.640]
    least_m: 650

# Defaults, for the stages that are on. A pipeline and a config go before them.
stages:
  firn: {law: kuipers_munneke2015}
  mass:
    assumed:
      # Greenland's GNSS stations differ from ICE-5G by this much.
      gia_m_per_yr: 0.0037
      # That, with ICE-5G's own RMS of 2.5 mm/yr.
      usual_gia_m_per_yr: 0.0045
      # From the air of each drainage system in GSFC-FDM (Medley et al. 2022), 1996 to 2019.
      usual_firn_m_per_yr: 0.03
      usual_firn_weather_m: 0.07
      usual_season_m: 0.1
