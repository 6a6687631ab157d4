# A site that uses every section and most keys, for the fuzzer to start from. Nothing here is ever opened.
site: {name: 試験ビル, area: 621, latitude: 33.84, longitude: 132.77, forecast: larger, avs30: 300, margin: 0.2,
  zones: {top: {offset: 0.5}}, max_age: 1min, state_dir: state}
feeds:
  tokyo: {type: dmdata, region: tokyo, api_key_env: KEY, classes: [eew.forecast], url: "https://127.0.0.1/v2"}
  spare: {type: wolfx, trust: advisory, silence: 90s, proxy: "http://127.0.0.1:3128", ca_file: ca.pem}
  other: {type: p2pquake, proxy_env: PROXY}
  lab: {type: websocket, url: "ws://[::1]:9000/", token_file: token}
  gateway: {type: http, host: 127.0.0.1, port: 8443, token_env: TOKEN, cert_file: a.pem, key_file: b.pem}
  hub: {type: mqtt, url: "mqtts://127.0.0.1", relay: hub, username: a, password_env: PASSWORD}
devices:
  relays: &board {type: modbus-tcp, host: localhost, port: 502, unit: 1, watchdog: true, timeout: 500ms}
  more: {<<: *board, unit: 2, read_block: 16, swap_bytes: yes, write_function: single}
  line: {type: modbus-rtu, port: /dev/ttyUSB0, baud: 9600, parity: even, stop_bits: 1}
  bridge: {type: modbus-rtu-over-tcp, host: "::1"}
  doors: {type: bacnet, address: "127.0.0.1:47809"}
  routed: {type: bacnet, address: "2001:5", router: "127.0.0.2:47810"}
  found: {type: bacnet, device_id: 7}
  twin: {type: modbus-tcp, host: 127.0.0.2, port: 5020}
sensors:
  pit: {type: raspberry-shake, host: 127.0.0.1, port: 8888, from: 127.0.0.2, scale: 384500}
  vault: {type: xsacc, port: /dev/serial/by-id/sensor, baud: 115200}
outputs:
  lift: {kind: elevator, device: relays, coil: 0, hold: 60s, on_fire: keep, feedback: {discrete_input: 4, within: 3s}}
  pa: {kind: emergency-pa, device: relays, coil: 1, pulse: 10s, module_pulse: waveshare}
  gas: {kind: valve, device: line, coil: 2, invert: true, latch: true, on_cancel: keep, point: 40}
  sign: {device: more, register: 10, value: countdown}
  mode: {device: bridge, register: 11, active: 0x10, inactive: 2}
  door: {kind: door, device: doors, object: "binary-output,1", priority: 2, on_fire: release}
  state: {device: routed, object: "multi-state-value,3", priority: 8, active: 2}
  level: {device: found, object: AV 3, priority: 8, value: intensity}
  amplifier: {kind: amplifier, device: relays, coil: 3}
  ready: {device: relays, coil: 7, follows: healthy}
inputs:
  button: {device: relays, discrete_input: 0, action: drill, drill: monthly, debounce: 50ms}
  fire: {device: doors, object: "binary-input,1", action: fire-alarm, invert: true}
  sensor: {device: more, input_register: 1, active: 3, action: quake, intensity: 5弱}
speakers:
  hall: {device: none, amplifier: amplifier, warm_up: 1s, volume: 80%, second_quake: latest, observed: true}
announcements:
  public:
    speaker: hall
    wording: countdown
    languages: [ja, en]
    hold: 20s
    chime: chime.wav
    phrases: {ja: {drill: {text: これは訓練です}}}
rules:
  stop:
    when: [{intensity: 4, from_report: 2, zone: top}, {long_period: 3}, {drill: true}]
    then: [lift, door, sign, mode, state, level]
    hold: 2min
  warn: {when: {warning: [true, 愛媛県, 350]}, then: [pa, public]}
  shut: {when: {intensity: 6弱, lead_time: 10s}, then: gas}
  prepare: {when: {magnitude: 6.0, within: 300km}, accept: [one-station, level, deep], then: [amplifier]}
drills:
  monthly: {intensity: 5+, lead_time: 20s, warning: true, allow: [public, door], schedule: "1st mon 10:00"}
  yearly: {magnitude: 7, distance: 50km, long_period: 2, allow: [lift], schedule: "2030-09-01 10:00", machinery: true}
  national: {listen: [drill], window: 1h, allow: [pa, status-points], real_wording: true}
self_test: {at: "daily 09:00", time_signal: public}
bacnet: {address: "127.0.0.1/8:47808", device_id: 3001, name: eew, bbmd: 127.0.0.3, bbmd_ttl: 60s, allow: 127.0.0.0/8}
console: {host: 127.0.0.1, port: 8080, names: [eew.example], cert_file: a.pem, metrics_token_env: TOKEN}
notices: {staff: {url_env: URL, kinds: [warning, fault], languages: [ja], fault_after: 60s, ca_file: ca.pem, sender: east}}
twin: {device: twin, silence: 5s}
fleet: {brokers: ["mqtts://127.0.0.1:8883"], relay: true, username: a, password_env: PASSWORD}
journal: {keep: 30d, max_size: 500MB}
modbus_server: {host: 127.0.0.1, port: 5020, allow: [127.0.0.1, "::1"]}
