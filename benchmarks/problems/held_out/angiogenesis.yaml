# Shrink a tumour with a limited amount of a drug that starves it of vessels. The dose is full, then
# singular, then nil. After Ledzewicz and Schaettler, as in the examples of GPOPS-II.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {tumour: 1, vessels: 1}
  controls: {dose: 1}
  parameters: {xi: 0.084, b: 5.85, d: 0.00873, G: 0.15, mu: 0.02}
  dynamics:
    tumour: -xi * tumour * log(tumour / vessels)
    vessels: vessels * (b - mu - d * tumour^(2 / 3) - G * dose)
parameters:
  largest: ((b - mu) / d)^1.5
time: {final: {min: 0.1, max: 5}}
initial: {tumour: largest / 2, vessels: largest / 4}
constraints:
  rate: 0 <= dose <= 75
  supply: integral(dose) <= 15
  size: 0.1 <= tumour <= largest
  capacity: 0.1 <= vessels <= largest
objective: {minimize: final(tumour)}
