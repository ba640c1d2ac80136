# Ice that is in none of the other regions.
facts:
  name: other

# Defaults, for the stages that are on. A pipeline and a config go before them.
stages:
  firn:
    # Laws that were fitted to the cores of both ice sheets, or derived from physics.
    law: herron_langway
    other_laws: [herron_langway, arthern2010, gsfc2020]
  # A round figure. The ground under Iceland, Alaska and Patagonia rises by centimetres a year, which global models lack.
  mass: {assumed: {gia_m_per_yr: 0.01}}
