# Land softly on the least fuel: fall, then brake at full thrust. After Meditch, as in GPOPS.
# Model-written from memory, and not checked against the source.
vehicle:
  states: {h: 1, v: 1}
  controls: {thrust: 1}
  dynamics: {h: v, v: thrust - 1.5}
time: {final: {min: 1, max: 20}}
initial: {h: 10, v: -2}
final: {h: 0, v: 0}
constraints:
  engine: 0 <= thrust <= 3
  ground: h >= 0
objective: {minimize: integral(thrust)}
