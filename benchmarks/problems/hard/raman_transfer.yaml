# Two laser pulses of limited energy move an atom between ground states, through a detuned level that
# decays. Each amplitude is its real and imaginary part (rad/s, s).
vehicle:
  states: {start: 2, excited: 2, goal: 2}
  controls: {pump: 1, stokes: 1}
  parameters: {decay: 3.8e7, detuning: 2.5e7}
  dynamics:
    start: pump / 2 * [excited[1], -excited[0]]
    excited: "[drive[1], -drive[0]] - decay / 2 * excited"
    goal: stokes / 2 * [excited[1], -excited[0]]
define:
  drive: pump / 2 * start + stokes / 2 * goal + detuning * excited
time: {final: 4e-7, nodes: 41}
initial: {start: [1, 0], excited: 0, goal: 0, pump: 0, stokes: 0}
final: {pump: 0, stokes: 0}
constraints:
  peak: pump^2 + stokes^2 <= 1.5e8^2
  energy: integral(pump^2 + stokes^2) <= 4e9
objective: {maximize: final(sumsq(goal))}
