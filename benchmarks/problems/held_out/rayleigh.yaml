# Damp a tunnel-diode oscillator, under a limit that mixes the state and the control.
# After Maurer and Augustin's Rayleigh problem, as in Betts' book.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {x: 1, v: 1}
  controls: {u: 1}
  dynamics: {x: v, v: -x + v * (1.4 - 0.14 * v^2) + 4 * u}
time: {final: 4.5}
initial: {x: -5, v: -5}
constraints:
  mixed: u + x / 6 <= 0
objective: {minimize: integral(u^2 + x^2)}
