# The low-cost bench: a plain supply behind the datasheet's MOSFET switches, an 8-bit scope, a meter moved by hand.
# docs/reference/station-file.md explains each key, and docs/guides/engineer/wiring.md each wire. To try it without hardware, add the line
# `simulation: built-in`.
format: 1
name: incoming-1

instruments:
  supply:
    driver: dp832
    usb: "1ab1:0e11"      # or over the LAN, as in `tcp: "192.0.2.10:5555"`
  scope:
    driver: ds1000z
    usb: "1ab1:04ce"
  # Two adapters of one kind need their serial numbers, which `panelcheck doctor` lists. An MCP2221A shows none until
  # `CDC serial number enumeration` is switched on with Microchip's utility.
  adapter:
    driver: mcp2221       # run both at 3.3 V: 5 V is above the panel's rating
    usb: "04d8:00dd:0000000001"
  switches:
    driver: mcp2221
    usb: "04d8:00dd:0000000002"
  meter:
    driver: ca410
    usb: "132b:210d"

supply:
  instrument: supply
  # Each switch must rise in 500 to 517 us, which meets both the rush test and T1. A reservoir capacitor before
  # it gives the peak. These limits hold a short only once that is empty: see docs/guides/engineer/switch.md.
  vcc: {channel: 3, current_limit_a: 2.0, switch: {instrument: switches, pin: 0}}
  vled: {channel: 1, current_limit_a: 2.0, switch: {instrument: switches, pin: 1}}

digitizer:
  instrument: scope
  # Relays connect one bank of signals at a time. These pins give its number, the lowest bit first.
  selector: [{instrument: switches, pin: 2}, {instrument: switches, pin: 3}]
  # `scale` is volts or amps for each volt at the scope's socket: 10 for a 10:1 probe, or for 100 mV/A.
  signals:
    vcc: {channel: 1, bank: 0, scale: 10}
    icc: {channel: 2, bank: 0, scale: 10}
    video: {channel: 3, bank: 0, scale: 10}
    vled: {channel: 1, bank: 1, scale: 10}
    iled: {channel: 2, bank: 1, scale: 10}
    pwm: {channel: 3, bank: 1, scale: 10}
    light: {channel: 3, bank: 2}
    enable: {channel: 4, scale: 10}

lines:
  video: {instrument: adapter, pin: 0}
  enable: {instrument: adapter, pin: 1}
  pwm: {instrument: adapter, pin: 2}          # high is 100 % duty
  edid_supply: {instrument: adapter, pin: 3}

ddc: adapter
meter: meter
positioner: operator
patterns: operator    # or a `framebuffer` or `program` instrument

method:
  warm_up_s: 2    # line.yaml explains these two
  pattern_settle_ms: 100

# These are the standard plans, without what this bench cannot do. Records and reports show those as not tested.
# `response` and `gtg` need patterns that change by themselves; the others need equipment listed under `by_hand`.
plans:
  incoming:
    leave_out: [response, dimmed-power]
  qualification:
    leave_out: [response, gtg, dimmed-power, pwm, enable, timing]
