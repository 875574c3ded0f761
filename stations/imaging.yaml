# The imaging bench: the reference bench, with a camera in place of its stage. docs/guides/engineer/imaging.md explains it, and
# line.yaml each of the other keys. Set the addresses to your own, and then run `panelcheck calibrate`.
format: 1
name: imaging-1

instruments:
  analyser:
    driver: n6705
    usb: "2a8d:0f02"      # an N6705C; the N6705B is 0957:0f07
    watchdog_s: 5         # the rails drop if this program is silent for this long
  adapter:
    driver: mcp2221       # run it at 3.3 V: 5 V is above the panel's rating
    usb: "04d8:00dd"
  meter:
    driver: bm7a
    port: /dev/ttyUSB0    # or `usb: "vendor:product:serial"`, which survives renumbering
    line: 38400 7O1 rts/cts   # unconfirmed: set this to what the meter's own menu shows
  camera:
    driver: plugin
    command: [python3, plugins/camera.py, 192.0.2.40]   # a GigE Vision camera of 12 megapixels, by its address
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
meter: meter           # beside the camera, aimed at the centre
positioner: operator   # who moves it for a result near a limit; or a stage, as in line.yaml
camera:
  instrument: camera
  exposure_ms: 50      # three whole frames at 60 Hz
  calibration_days: 30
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
            crosstalk, gamma, gtg, dimmed-power, flicker, visual, pwm, enable, viewing, startup, timing, mechanical]
