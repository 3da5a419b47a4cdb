# Fed-batch fermentation in which sugar inhibits the product, with a singular feed and a charge for
# the vessel's time (kg/m^3, m^3, s).
vehicle:
  states: {cells: 1, sugar: 1, product: 1, volume: 1}
  controls: {feed: 1}
  parameters: {hour: 3600}
  dynamics:
    cells: (growth - dilution) * cells
    sugar: dilution * (500 - sugar) - (growth / 0.47 + secretion / 1.2 + upkeep) * cells
    product: secretion * cells - (0.01 / hour + dilution) * product
    volume: feed
define:
  dilution: feed / volume
  growth: 0.11 / hour * sugar / (0.1 * cells + sugar)
  secretion: 0.005 / hour * sugar / (0.05 + sugar + sugar^2 / 2)
  upkeep: 0.025 / hour * sugar / (0.05 + sugar)
time: {final: {min: 1e5, max: 2e6}, nodes: 51}
initial: {cells: 1.5, sugar: 5, product: 0, volume: 70}
constraints:
  pump: 0 <= feed <= 2e-4
  oxygen: cells <= 40
  some_sugar: sugar >= 0
  vessel: volume <= 100
objective:
  maximize: final(product * volume) - 1.5 * final(t) / hour
