facts:
  name: Antarctica
  outline_deg: [[-181, -60], [181, -60], [181, -91], [-181, -91]]
  crs: "EPSG:3031"
  imbie_name: AIS
  whole_km2: [11500000, 12600000]
  # Its grounded ice covers 12.3 million km².
  most_grounded_km2: 12800000
  # At the middle of each of Zwally's systems, from its surface balance in MAR, 1992 to 2021, taken as snow of 400 kg/m³.
  firn_weather_m: [[-80, -79, 0.08], [-27, -88, 0.02], [10, -81, 0.02], [-14, -75, 0.08], [0, -73, 0.09],
                   [23, -73, 0.06], [46, -71, 0.08], [60, -69, 0.1], [64, -71, 0.07], [65, -77, 0.02],
                   [79, -73, 0.03], [92, -70, 0.08], [116, -71, 0.07], [143, -71, 0.07], [164, -72, 0.1],
                   [153, -76, 0.04], [129, -83, 0.03], [-125, -83, 0.05], [-133, -79, 0.06], [-134, -76, 0.25],
                   [-110, -77, 0.16], [-95, -77, 0.13], [-90, -74, 0.22], [-69, -73, 0.31], [-64, -67, 0.26],
                   [-63, -67, 0.15], [-63, -72, 0.09]]
  basin_sets:
    - name: Zwally
      basins: ["1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "17", "18", "19",
               "20", "21", "22", "23", "24", "25", "26", "27"]
    - name: Rignot
      basins: [A-Ap, Ap-B, B-C, C-Cp, Cp-D, D-Dp, Dp-E, E-Ep, Ep-F, F-G, G-H, H-Hp, Hp-I, I-Ipp, Ipp-J, J-Jpp, Jpp-K, K-A]
  parts:
    - name: East
      imbie_name: EAIS
      basins:
        Zwally: ["2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16", "17"]
        Rignot: [A-Ap, Ap-B, B-C, C-Cp, Cp-D, D-Dp, Dp-E, E-Ep, Jpp-K, K-A]
    - name: West
      imbie_name: WAIS
      basins:
        Zwally: ["1", "18", "19", "20", "21", "22", "23"]
        Rignot: [Ep-F, F-G, G-H, H-Hp, J-Jpp]
    - name: Peninsula
      imbie_name: APIS
      basins:
        Zwally: ["24", "25", "26", "27"]
        Rignot: [Hp-I, I-Ipp, Ipp-J]

# Defaults, for the stages that are on. A pipeline and a config go before them.
stages:
  firn:
    law: ligtenberg2011
    other_laws: [herron_langway, helsen2008, li2015, arthern2010, ligtenberg2011, gsfc2020]
    # Medley et al. (2022) take 1980 to 2019.
    reference_span_yr: 40
  mass:
    assumed:
      # Greenland's figure, for want of one measured here. `inputs.gnss` replaces it.
      gia_m_per_yr: 0.0037
      # That, with ICE-5G's own RMS of 3.4 mm/yr.
      usual_gia_m_per_yr: 0.005
      # Round figures.
      usual_firn_weather_m: 0.02
      usual_firn_m_per_yr: 0.003
      usual_season_m: 0.03
