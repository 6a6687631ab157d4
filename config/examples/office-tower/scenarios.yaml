# These scenarios test the rules in site.yaml. Run them with: eewctl test site.yaml scenarios.yaml

intensity 3 moves nothing:
  steps: [{at: 0s, intensity: 3, long_period: 1, lead_time: 20s}]
  expect: []

intensity 4 stops the elevators, and the public hears only the warning:
  steps:
    - {at: 0s, intensity: 4, lead_time: 12s}
    - {at: 2s, intensity: 5+, lead_time: 10s, warning: true}
  expect:
    - {at: 0s, on: [low-rise, high-rise, entrance, gates, staff]}
    - {at: 2s, on: [emergency-pa, flash-lights]}
    - {at: 12s, off: emergency-pa}
    - {at: 32s, off: [flash-lights, staff]}
    - {at: 72s, off: [low-rise, high-rise, entrance, gates]}

a far quake parks only the high-rise elevators, for five minutes:
  steps: [{at: 0s, intensity: 3, long_period: 2, lead_time: 60s}]
  expect:
    - {at: 0s, on: [high-rise, sway]}
    - {at: 360s, off: [high-rise, sway]}

noise at one station moves nothing:
  steps: [{at: 0s, intensity: 7, magnitude: 9.1, lead_time: 5s, method: one-station}]
  expect: []

a fire hands the doors back, and the elevators stay parked:
  steps: [{at: 0s, intensity: 5-, lead_time: 5s}, {at: 15s, input_on: fire}]
  expect:
    - {at: 0s, on: [low-rise, high-rise, entrance, gates, staff]}
    - {at: 15s, off: [entrance, gates, staff]}
    - {at: 65s, off: [low-rise, high-rise]}

a forecast that is too high stops the elevators, and leaves the gas open:
  only: [low-rise, restaurant-gas]
  steps: [{at: 0s, intensity: 6-, lead_time: 10s}, {at: 10s, measured: 3, for: 10s}]
  expect: [{at: 0s, on: low-rise}, {at: 70s, off: low-rise}]

shaking acts with no telegram, and the gas waits for the key:
  only: [low-rise, emergency-pa, restaurant-gas]
  steps:
    - {at: 0s, measured: 4, for: 3s}
    - {at: 3s, measured: 5+, for: 7s}
    - {at: 10min, input_on: reset-key}
  expect:
    - {at: 0s, on: low-rise}
    - {at: 3s, on: restaurant-gas}
    - {at: 70s, off: low-rise}
    - {at: 10min, off: restaurant-gas}

a late warning joins the shaking, and its cancel does not free the elevators:
  only: [low-rise, emergency-pa]
  steps:
    - {at: 0s, measured: 5-, for: 10s}
    - {at: 3s, intensity: 5-, lead_time: 0s, warning: true}
    - {at: 20s, cancel: true}
  expect:
    - {at: 0s, on: low-rise}
    - {at: 3s, on: emergency-pa}
    - {at: 13s, off: emergency-pa}
    - {at: 70s, off: low-rise}

the monthly drill is heard in the control room alone:
  steps: [{at: 0s, drill: monthly}]
  expect: [{at: 0s, on: staff}, {at: 35s, off: staff}]
