# Free-radical polymerization to 85% in least time, with long chains and a free charge of initiator.
# It is stiff: radicals live for under a second, and the batch takes hours (mol/m^3, K, s).
vehicle:
  states: {initiator: 1, radicals: 1, monomer: 1, chains: 1, T: 1}
  controls: {heating: 1}
  parameters: {charge: 9000}
  dynamics:
    initiator: -splitting
    radicals: 1.2 * splitting - 2 * ending
    monomer: -growing
    chains: ending
    T: heating
define:
  splitting: 1.6e15 * exp(-15500 / T) * initiator
  growing: 2700 * exp(-2690 / T) * monomer * radicals
  ending: 1e5 * exp(-500 / T - 3 * (1 - monomer / charge)) * radicals^2
time: {final: {min: 600, max: 1e5}, nodes: 41}
initial: {radicals: 0, monomer: charge, chains: 0, T: 295}
final: {monomer: 0.15 * charge}
constraints:
  soluble: 0 <= initiator <= 40
  jacket: -0.02 <= heating <= 0.03
  boiling: T <= 368
  cooling: 5.7e4 * growing <= 1.2e5
  length: final(charge - monomer) >= 2500 * final(chains)
objective: {minimize: final(t)}
