# The fixed-probe bench: the reference bench, with a meter at each point in place of its stage. docs/guides/engineer/probes.md explains
# it, and line.yaml each of the other keys.
format: 1
name: probes-1

instruments:
  analyser:
    driver: n6705
    usb: "2a8d:0f02"      # an N6705C; the N6705B is 0957:0f07
    watchdog_s: 5         # the rails drop if this program is silent for this long
  adapter:
    driver: mcp2221       # run it at 3.3 V: 5 V is above the panel's rating
    usb: "04d8:00dd"
  # End each `usb` id in that probe's serial number, and give it the `correction` that matches it to your reference meter.
  p1: {driver: ca410, usb: "132b:210d:0001", correction: {luminance: 1.0}}
  p2: {driver: ca410, usb: "132b:210d:0002", correction: {luminance: 1.0}}
  p3: {driver: ca410, usb: "132b:210d:0003", correction: {luminance: 1.0}}
  p4: {driver: ca410, usb: "132b:210d:0004", correction: {luminance: 1.0}}
  p5: {driver: ca410, usb: "132b:210d:0005", correction: {luminance: 1.0}}
  p6: {driver: ca410, usb: "132b:210d:0006", correction: {luminance: 1.0}}
  p7: {driver: ca410, usb: "132b:210d:0007", correction: {luminance: 1.0}}
  p8: {driver: ca410, usb: "132b:210d:0008", correction: {luminance: 1.0}}
  p9: {driver: ca410, usb: "132b:210d:0009", correction: {luminance: 1.0}}
  p10: {driver: ca410, usb: "132b:210d:0010", correction: {luminance: 1.0}}
  p11: {driver: ca410, usb: "132b:210d:0011", correction: {luminance: 1.0}}
  p12: {driver: ca410, usb: "132b:210d:0012", correction: {luminance: 1.0}}
  p13: {driver: ca410, usb: "132b:210d:0013", correction: {luminance: 1.0}}
  generator:
    driver: astro-vg
    port: /dev/ttyUSB1
    pause_ms: 0           # unconfirmed: one rig waits 100 to 300 ms after each command, so that the generator does not freeze

supply:
  instrument: analyser
  # Each current limit lies above the rush limit, or it would hide a failure.
  # In LOW bandwidth the control loop stretches a 470 us ramp to about 520 us; ramp_trim takes that back.
  vcc: {channel: 1, current_limit_a: 3.0, ramp_trim: 0.873}     # N6781A
  # These modules stop at 20.4 V. A step that asks for 21 V is run at `highest_v`, and its record says so.
  vled: {channel: 3, current_limit_a: 4.0, ramp_trim: 0.873, highest_v: 20.4}    # N6785A

digitizer:
  instrument: analyser
  signals:
    vcc: {channel: 1}
    icc: {channel: 1}
    pwm: {channel: 1, auxiliary: true}
    video: {channel: 2}                  # the second N6781A, as a voltmeter on "video valid"
    light: {channel: 2, auxiliary: true} # the photodiode
    vled: {channel: 3}
    iled: {channel: 3}
    enable: {channel: 3, auxiliary: true}

lines:
  video: {instrument: adapter, pin: 0}
  enable: {instrument: adapter, pin: 1}
  pwm: {instrument: adapter, pin: 2}          # high is 100 % duty
  edid_supply: {instrument: adapter, pin: 3}

ddc: adapter
# Places count from the top left corner of the active area. If there is a `meter` too, it is moved to any other place.
probes:
  p1: {x_mm: 10, y_mm: 10}
  p2: {x_mm: 154.7, y_mm: 10}
  p3: {x_mm: 299.4, y_mm: 10}
  p4: {x_mm: 10, y_mm: 86.975}
  p5: {x_mm: 154.7, y_mm: 86.975}
  p6: {x_mm: 299.4, y_mm: 86.975}
  p7: {x_mm: 10, y_mm: 163.95}
  p8: {x_mm: 154.7, y_mm: 163.95}
  p9: {x_mm: 299.4, y_mm: 163.95}
  p10: {x_mm: 77.35, y_mm: 43.4875}
  p11: {x_mm: 232.05, y_mm: 43.4875}
  p12: {x_mm: 77.35, y_mm: 130.4625}
  p13: {x_mm: 232.05, y_mm: 130.4625}
patterns: generator   # or `operator`

# The operator can set these when prompted; the line plan needs none. Remove what you lack, and leave its steps out.
by_hand: [pwm, enable-level, timing]

method:
  # The LEDs' junctions warm in about 2 s. Their frame takes a quarter of an hour, and until then luminance reads up to
  # 2.5 % high. The datasheets state no warm-up; each record says how long the backlight had been on.
  warm_up_s: 2
  pattern_settle_ms: 100  # two frames, and the time that the slowest crystal allowed takes to reach black

# Every plan that reads light also gets the `picture` step.
plans:
  line:
    steps: [edid, rush, sequence, steady, luminance, readings]
    stop_on_fail: false
  incoming:
    steps: [edid, rush, sequence, steady, response, ripple, total-power, backlight-range, luminance, contrast, color, readings,
            crosstalk, gamma, dimmed-power, flicker, visual]
  qualification:
    steps: [edid, rush, sequence, steady, response, ripple, total-power, backlight-range, luminance, contrast, color, readings,
            crosstalk, gamma, gtg, dimmed-power, flicker, visual, pwm, enable, startup, timing, mechanical]
