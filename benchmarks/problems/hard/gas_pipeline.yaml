# A compressor packs 120 km of pipe while power is cheap, over a day that repeats. No state is given
# at either end (Pa, kg/s, W, euros, s).
vehicle:
  states: {p: 3, flow: 3}
  controls: {discharge: 1}
  parameters: {length: 4e4, bore: 0.9, area: 0.636, sound: 375, friction: 0.01, supply: 5e6}
  dynamics:
    p: sound^2 / (area * length) * (flow - [flow[1], flow[2], demand])
    flow: area / length * (upstream - p) - friction * sound^2 * flow^2 / (bore * area * (upstream + p))
define:
  upstream: "[discharge, p[0], p[1]]"
  demand: 220 - 50 * cos(2 * pi * t / 86400) - 25 * sin(4 * pi * t / 86400)
  price: (80 - 45 * cos(2 * pi * (t - 7200) / 86400)) / 3.6e9
  power: flow[0] * 6.3e5 * ((discharge / supply)^0.23 - 1) / 0.8
time: {final: 86400, nodes: 49}
constraints:
  pipe: supply <= discharge <= 8e6
  forward: flow >= 0
  contract: p[2] >= 4.5e6
  motor: power <= 2.2e7
  same_pressure: final(p) == initial(p)
  same_flow: final(flow) == initial(flow)
objective: {minimize: integral(price * power)}
