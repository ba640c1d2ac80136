facts:
  name: Antarctica
  outline_deg: [[-181, -60], [181, -60], [181, -91], [-181, -91]]
  crs: "EPSG:3031"
  imbie_name: AIS
  whole_km2: [11500000, 12600000]
  # Its grounded ice covers 12.3 million km².
  most_grounded_km2: 12800000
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
  # Greenland's figure, for want of one measured here. `inputs.gnss` replaces it.
  mass: {assumed: {gia_m_per_yr: 0.0037}}
