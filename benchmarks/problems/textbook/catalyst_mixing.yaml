# Blend two catalysts along a tubular reactor, for the most product of A <-> B -> C.
# Model-written after Gunn and Thomas's problem. The blend is pure, then singular, then pure.
vehicle:
  states: {A: 1, B: 1}
  controls: {blend: 1}
  dynamics:
    A: blend * (10 * B - A)
    B: blend * (A - 10 * B) - (1 - blend) * B
time: {final: 1}
initial: {A: 1, B: 0}
constraints:
  share: 0 <= blend <= 1
objective: {maximize: 1 - final(A) - final(B)}
