# An invented 40-storey office tower. Its IP addresses are only examples: replace them with your own.
# It shows long-period motion, doors on BACnet, the emergency PA, a spoken countdown for the staff, and the
# building's own sensors: the elevators stop on the forecast or the shaking, and the gas only on the shaking.

site:
  name: 見本タワー
  area: 東京都23区
  latitude: 35.68
  longitude: 139.77
  agree: 2                 # Both sensors must measure it, so that a blow to one moves nothing.
  state_dir: /var/lib/eew-controller

feeds:                     # Two servers, so that reports still arrive if one fails.
  tokyo: {type: dmdata, region: tokyo, api_key_env: DMDATA_API_KEY}
  osaka: {type: dmdata, region: osaka, api_key_env: DMDATA_API_KEY}

sensors:                   # Bolted to the foundation, in two rooms. Read docs/sensors.md first.
  pit:                     # UDP proves no sender, so keep this network closed.
    {type: raspberry-shake, host: 192.0.2.5, port: 8888, from: 192.0.2.30}
  vault: {type: xsacc, port: /dev/serial/by-id/usb-Example_Sensor-if00}

devices:
  machine-room: {type: modbus-tcp, host: 192.0.2.10}
  control-room: {type: modbus-tcp, host: 192.0.2.11}
  doors: {type: bacnet, address: "192.0.2.20:47808"}

outputs:
  low-rise:                # The feedback is the elevator panel's "in earthquake mode" contact.
    {kind: elevator, device: machine-room, coil: 0, on_fire: keep, feedback: {discrete_input: 0}}
  high-rise:
    {kind: elevator, device: machine-room, coil: 1, on_fire: keep, feedback: {discrete_input: 1}}
  entrance:                # In a fire, the controller releases the doors and leaves them to the fire system.
    {kind: door, device: doors, object: "binary-output,1", priority: 3, on_fire: release}
  gates:
    {kind: door, device: doors, object: "binary-output,2", priority: 3, on_fire: release}
  emergency-pa:            # The module times the pulse, so that a crash cannot leave the contact closed.
    {kind: emergency-pa, device: control-room, coil: 0, module_pulse: waveshare}
  flash-lights: {kind: lamp, device: control-room, coil: 1}
  restaurant-gas: {kind: valve, device: control-room, coil: 2}
  ready:                   # Closed while the controller is healthy, so that a loss of power reads as a fault.
    {device: control-room, coil: 7, follows: healthy}

inputs:
  fire: {device: control-room, discrete_input: 0, action: fire-alarm}
  reset-key: {device: control-room, discrete_input: 1, action: reset}

speakers:
  control-room: {device: USB Audio, observed: true}

announcements:             # If one quake starts both of these, the speaker plays the one that is listed last.
  sway: {speaker: control-room, wording: long-period}
  staff: {speaker: control-room, wording: countdown}   # Only for staff who know that a forecast can be wrong.

rules:
  shaking:                 # Whichever comes first. Near the epicentre, that is the shaking.
    when: [{intensity: 4}, {measured: 4}]
    then: [low-rise, high-rise, entrance, gates, staff]
  long-period:             # A distant quake can swing the elevators' long ropes while the ground hardly shakes.
    when: {long_period: 2}
    then: [high-rise, sway]
    hold: 5min
  public-warning:
    when: {warning: true}
    then: [emergency-pa, flash-lights]
  shut-gas:                # Someone must reopen it, so it waits for what the building really gets.
    when: {measured: 5+}
    then: [restaurant-gas]

drills:
  monthly:                 # It runs unattended, so it moves no elevator and does not start the emergency PA.
    {intensity: 5+, lead_time: 15s, warning: true, allow: [staff], schedule: "1st mon 10:00"}
  yearly:                  # Started by hand, after telling the tenants.
    intensity: 5+
    lead_time: 15s
    warning: true
    allow: [low-rise, high-rise, entrance, gates, emergency-pa, flash-lights, staff]
    real_wording: true

bacnet: {address: "192.0.2.5/24:47808", device_id: 3001, allow: [192.0.2.0/24]}
console: {host: 127.0.0.1, port: 8080}
