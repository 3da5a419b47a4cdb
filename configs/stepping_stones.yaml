# Stand on a stone at every step, and reach the last one.
# The geometry is from the benchmarks of stlpy (Vince Kurtz and Hai Lin, 2022).
name: stepping_stones
vehicle:
  states: {p: 2, v: 2}
  controls: {a: 2}
  step: {p: p + v, v: v + a}
time: {final: 15, nodes: 16}
initial: {p: [2, 1.3], v: [0, 0]}
constraints:
  arena: 0 <= p <= [10, 10]
  speed: -1 <= v <= 1
  push: -0.5 <= a <= 0.5
define:
  s1: "[3.7532, 6.4829] <= p <= [4.7532, 7.4829]"
  s2: "[0.001, 2.721] <= p <= [1.001, 3.721]"
  s3: "[1.3208, 0.831] <= p <= [2.3208, 1.831]"
  s4: "[1.6763, 3.11] <= p <= [2.6763, 4.11]"
  s5: "[3.5709, 4.8494] <= p <= [4.5709, 5.8494]"
  s6: "[3.7728, 6.167] <= p <= [4.7728, 7.167]"
  s7: "[1.8401, 7.9031] <= p <= [2.8401, 8.9031]"
  s8: "[0.2465, 6.0342] <= p <= [1.2465, 7.0342]"
  s9: "[3.7557, 5.0282] <= p <= [4.7557, 6.0282]"
  s10: "[1.2635, 1.7829] <= p <= [2.2635, 2.7829]"
  s11: "[7.2067, 8.7144] <= p <= [8.2067, 9.7144]"
  s12: "[2.8208, 6.2309] <= p <= [3.8208, 7.2309]"
  s13: "[7.8875, 8.0515] <= p <= [8.8875, 9.0515]"
  s14: "[0.7654, 0.3515] <= p <= [1.7654, 1.3515]"
  s15: "[1.5285, 7.9033] <= p <= [2.5285, 8.9033]"
specs:
  dry: always (s1 or s2 or s3 or s4 or s5 or s6 or s7 or s8 or s9 or s10 or s11 or s12 or s13 or s14 or s15)
  arrive: eventually s15
objective:
  minimize: integral(sumsq(a))
