# Shut a reactor down in least time, so that the xenon which builds up afterwards never prevents a
# restart. `later` is the xenon at some hours after the end (atoms/m^3, neutrons/m^2/s, s).
vehicle:
  states: {iodine: 1, xenon: 1, flux: 1}
  controls: {rods: 1}
  parameters: {fission: 10, capture: 2.7e-22, iodine_decay: 2.9e-5, xenon_decay: 2.1e-5, full: 1e18}
  dynamics:
    iodine: 0.061 * fission * flux - iodine_decay * iodine
    xenon: 0.003 * fission * flux + iodine_decay * iodine - (xenon_decay + capture * flux) * xenon
    flux: rods
parameters:
  waits: 3600 * [2, 4, 6, 7, 8, 9, 10, 11, 12, 14]
define:
  born: iodine_decay / (iodine_decay - xenon_decay) * (exp(-xenon_decay * waits) - exp(-iodine_decay * waits))
  later: xenon * exp(-xenon_decay * waits) + iodine * born
time: {final: {min: 600, max: 1e6}, nodes: 51}
initial:
  iodine: 0.061 * fission * full / iodine_decay
  xenon: 0.064 * fission * full / (xenon_decay + capture * full)
  flux: full
final: {flux: 0}
constraints:
  power: 0 <= flux <= full
  drives: -1e15 <= rods <= 3e14
  override: xenon <= 6e21
  restart: final(later) <= 5e21
objective: {minimize: final(t)}
