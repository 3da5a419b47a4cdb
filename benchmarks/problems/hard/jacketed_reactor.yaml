# Exothermic reactions A -> B -> waste in a jacketed batch reactor: the most B a second, with an
# hour between batches (mol/m^3, K, W, s).
vehicle:
  states: {A: 1, B: 1, T: 1, jacket: 1}
  controls: {heat: 1}
  parameters: {volume: 6, capacity: 3.6e6, transfer: 1.2e4, jacket_capacity: 4e6}
  dynamics:
    A: -first
    B: first - second
    T: (9e4 * first + 6e4 * second + exchange / volume) / capacity
    jacket: (heat - exchange) / jacket_capacity
define:
  first: 4e6 * exp(-7500 / T) * A
  second: 2e10 * exp(-11000 / T) * B
  exchange: transfer * (jacket - T)
time: {final: {min: 600, max: 1e5}, nodes: 51}
initial: {A: 3000, B: 0, T: 293.15, jacket: 293.15}
constraints:
  utility: -6e5 <= heat <= 5e5
  water: 278.15 <= jacket <= 393.15
  runaway: T <= 345
  discharge: final(T) <= 313.15
objective:
  maximize: volume * final(B) / (final(t) + 3600)
