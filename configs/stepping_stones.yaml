# Stand on a stone at every step, and reach the last one.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: stepping_stones
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
parameters:
  stones:   # the lower corner of each unit square
    - [3.7532, 6.4829]
    - [0.001, 2.721]
    - [1.3208, 0.831]
    - [1.6763, 3.11]
    - [3.5709, 4.8494]
    - [3.7728, 6.167]
    - [1.8401, 7.9031]
    - [0.2465, 6.0342]
    - [3.7557, 5.0282]
    - [1.2635, 1.7829]
    - [7.2067, 8.7144]
    - [2.8208, 6.2309]
    - [7.8875, 8.0515]
    - [0.7654, 0.3515]
    - [1.5285, 7.9033]
time: {final: 15, nodes: 16}
initial: {p: [2, 1.3], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  on(stone): stone <= p <= stone + 1
specs:
  dry: always any(on(stone) for stone in stones)
  arrive: eventually on(stones[14])
objective:
  minimize: integral(sumsq(a))
