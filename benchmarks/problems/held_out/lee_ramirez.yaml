# Feed glucose and an inducer to bacteria, for the most foreign protein. Both feeds have singular arcs.
# After Lee and Ramirez's bioreactor, as in Balsa-Canto and others, with no charge for the inducer.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {V: 1, cells: 1, sugar: 1, protein: 1, inducer: 1, shock: 1, recovery: 1}
  controls: {feed: 1, induce: 1}
  dynamics:
    V: feed + induce
    cells: (growth - dilution) * cells
    sugar: 100 * feed / V - dilution * sugar - growth * cells / 0.51
    protein: production * cells - dilution * protein
    inducer: 4 * induce / V - dilution * inducer
    shock: -adaptation * shock
    recovery: adaptation * (1 - recovery)
define:
  dilution: (feed + induce) / V
  uptake: sugar / (14.35 + sugar + sugar^2 / 111.5)
  growth: uptake * (shock + 0.22 * recovery / (0.22 + inducer))
  production: 0.233 * uptake * (0.0005 + inducer) / (0.022 + inducer)
  adaptation: 0.09 * inducer / (0.034 + inducer)
time: {final: 10, nodes: 51}
initial: {V: 1, cells: 0.1, sugar: 40, protein: 0, inducer: 0, shock: 1, recovery: 0}
constraints:
  glucose_pump: 0 <= feed <= 1
  inducer_pump: 0 <= induce <= 1
objective: {maximize: final(V * protein)}
