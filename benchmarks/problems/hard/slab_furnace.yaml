# A furnace heats a steel slab right through by radiation, on the least fuel. Half the slab is five
# layers, whose heat capacity peaks where the steel changes phase (K, W/m^2, J/m^2, s).
vehicle:
  states: {T: 5, furnace: 1}
  controls: {fuel: 1}
  parameters: {layer: 0.025, density: 7850, conductivity: 30}
  dynamics:
    T: "[radiation - flux[0], flux[0] - flux[1], flux[1] - flux[2], flux[2] - flux[3], flux[3]] / capacity"
    furnace: (fuel * (1 - (furnace - 300) / 2600) - radiation - 12 * (furnace - 300)) / 1.5e5
define:
  radiation: 0.7 * 5.67e-8 * (furnace^4 - T[0]^4)
  flux: conductivity * (T[0:4] - T[1:5]) / layer
  capacity: density * layer * (620 + 700 * exp(-((T - 1000) / 60)^2))
time: {final: {min: 600, max: 86400}, nodes: 51}
initial: {T: 298.15, furnace: 900}
constraints:
  burners: 0 <= fuel <= 4e5
  lining: furnace <= 1620
  cracking: T[0] - T[4] <= 220
  hot: final(T) >= 1450
  even: final(T[0] - T[4]) <= 20
objective: {minimize: integral(fuel)}
