# The reference bench as the guest sees it. `sim serve` simulates this file, and the units are tested by it.
format: 1
name: guest
simulation: served

instruments:
  analyser:
    driver: n6705
    usb: "2a8d:0f02"
    watchdog_s: 5
  adapter:
    driver: mcp2221
    usb: "04d8:00dd:adapter"
  # These two have no role here: they are left to Linux's own driver.
  reader:
    driver: mcp2221
    usb: "04d8:00dd:reader"
  unused:
    driver: mcp2221
    usb: "04d8:00dd:unused"
  meter:
    driver: ca410
    usb: "132b:210d"
  stage:
    driver: grbl
    usb: "1d6b:0104:stage"
    top_left: {x_mm: -350, y_mm: -30}
  generator:
    driver: astro-vg
    port: /dev/ttyACM0

supply:
  instrument: analyser
  vcc: {channel: 1, current_limit_a: 3.0, ramp_trim: 0.873}
  vled: {channel: 3, current_limit_a: 4.0, ramp_trim: 0.873}

digitizer:
  instrument: analyser
  signals:
    vcc: {channel: 1}
    icc: {channel: 1}
    pwm: {channel: 1, auxiliary: true}
    video: {channel: 2}
    light: {channel: 2, auxiliary: true}
    vled: {channel: 3}
    iled: {channel: 3}
    enable: {channel: 3, auxiliary: true}

lines:
  video: {instrument: adapter, pin: 0}
  enable: {instrument: adapter, pin: 1}
  pwm: {instrument: adapter, pin: 2}
  edid_supply: {instrument: adapter, pin: 3}

ddc: adapter
meter: meter
positioner: stage
patterns: generator

method:
  warm_up_s: 0
  pattern_settle_ms: 100
  switching_ms: 30      # each USB transfer waits for a 4 ms tick of the guest
