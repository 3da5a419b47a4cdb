# Two reservoirs, with a pump between them, sell power over two days that repeat. The river below may
# change only slowly (m above the sea, m^3/s, W, euros, s).
vehicle:
  states: {upper: 1, lower: 1, release: 1}
  controls: {turbine: 1, pump: 1, ramp: 1}
  parameters: {day: 86400, weight: 9810}
  dynamics:
    upper: (25 + pump - turbine) / (2e5 + 1.5e4 * (upper - 1835))
    lower: (12 + turbine - pump - release) / (1.5e5 + 2e4 * (lower - 1786))
    release: ramp
define:
  price: (70 - 35 * cos(2 * pi * t / day) - 25 * cos(4 * pi * t / day) + 15 * sin(pi * t / day)) / 3.6e9
  high: 0.9 * turbine * (upper - lower - 4e-4 * turbine^2)
  back: pump * (upper - lower + 4e-4 * pump^2) / 0.88
  low: 0.9 * release * (lower - 1762 - 0.02 * release)
time: {final: 2 * day, nodes: 49}
constraints:
  upper_level: 1835 <= upper <= 1848
  lower_level: 1786 <= lower <= 1792
  turbine_flow: 0 <= turbine <= 110
  pump_flow: 0 <= pump <= 60
  river: release >= 8
  fish: -2e-3 <= ramp <= 4e-3
  line: weight * (high + low) <= 6e7
  periodic: final([upper, lower, release]) == initial([upper, lower, release])
objective:
  maximize: integral(price * weight * (high + low - back))
