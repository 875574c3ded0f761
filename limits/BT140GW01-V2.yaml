# Limits for the Innolux BT140GW01 V.2. The keys are explained in docs/limits-file.md.
# `section` is where the datasheet says so; `assumed` is why we chose where it is wrong or silent.
# Limits include their end points. All hold at 25 C, in a dark room, with a 2 degree meter field.
format: 1
model: BT140GW01-V2
datasheet: Innolux BT140GW01 V.2 LCD module specification
resolution: {width: 1366, height: 768}
active_area: {width_mm: 309.40, height_mm: 173.95}

# The station never commands more than `max`, and sets the supply to trip by `absolute_max` (or 2 % above the setting).
ratings:
  vcc: {min: 3.0, test: 3.3, max: 3.6, absolute_max: 4.0, unit: V, section: 2-2 and 2-3a}
  vled: {min: 7.5, test: 12, max: 21, absolute_max: 21, unit: V, section: 2-3f,
    assumed: "no absolute maximum is given, so the top of the operating range stands for it"}
  signal_max_v: 4.0

limits:
  # Rush current. The rise time is a demand on the bench: 470 us +- 10 %.
  rush.vcc.peak: {max: 1.5, unit: A, section: 2-3a note 3}
  rush.vcc.rise: {min: 423, typ: 470, max: 517, unit: us, section: 2-3a note 3}
  rush.led.peak: {max: 3.0, unit: A, section: 2-3a note 4}
  rush.led.rise: {min: 423, typ: 470, max: 517, unit: us, section: 2-3a note 4}

  # Power sequence: demands on whatever drives the panel. The station times its own switching from these rows.
  sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, min: 0.5, max: 10, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t2: {from: vcc rising 90%, to: video rising, min: 0, max: 50, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t3: {from: video rising, to: enable rising, min: 200, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t4: {from: enable falling, to: video falling, min: 200, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t5: {from: video falling, to: vcc falling 90%, min: 0, max: 50, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t6: {from: vcc falling 90%, to: vcc falling 10%, min: 0, max: 10, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}
  sequence.t7: {from: vcc falling 10%, to: vcc rising 10%, min: 400, unit: ms, section: 2-3b, assumed: its edges are V.9's; the figure is lost}

  # Steady state. logic.power is taken with logic.current, and backlight.power at 12 V and 100 % duty.
  logic.current: {typ: 300, max: 330, unit: mA, pattern: black, section: 2-3a note 1}
  logic.power: {max: 1.0, unit: W, section: 2-3a note 1}
  logic.ripple: {max: 0.1, unit: V, section: 2-3a}
  backlight.power: {typ: 3.6, max: 3.8, unit: W, section: 2-3f}
  pwm.linearity: {max: 5, unit: "%", section: 2-3f,
    assumed: "dimming is said to be linear, with no tolerance; 5 % of full luminance is used"}

  # Optics
  luminance.average: {min: 200, typ: 220, unit: cd/m2, section: 3 note 5}
  uniformity.5: {ratio: min/max, min: 0.8, section: 3 note 7}
  uniformity.13: {ratio: min/max, min: 0.65, section: 3 note 7}
  contrast.ratio: {min: 500, typ: 600, section: 3 note 4}
  color.white.x: {min: 0.293, typ: 0.313, max: 0.333, section: 3}
  color.white.y: {min: 0.309, typ: 0.329, max: 0.349, section: 3}
  color.red.x: {min: 0.6, typ: 0.62, max: 0.64, section: 3}
  color.red.y: {min: 0.32, typ: 0.34, max: 0.36, section: 3}
  color.green.x: {min: 0.31, typ: 0.33, max: 0.35, section: 3}
  color.green.y: {min: 0.585, typ: 0.605, max: 0.625, section: 3}
  color.blue.x: {min: 0.13, typ: 0.15, max: 0.17, section: 3}
  color.blue.y: {min: 0.05, typ: 0.07, max: 0.09, section: 3}
  color.gamut: {min: 56, typ: 60, unit: "%", section: 3}
  crosstalk.a: {max: 2, unit: "%", section: 3 note 8, assumed: its pattern and places are V.9's and GW04's; the figure is lost}
  crosstalk.b: {max: 2, unit: "%", section: 3 note 8, assumed: its pattern and places are V.9's and GW04's; the figure is lost}
  response.total: {typ: 8, max: 16, unit: ms, section: 3 note 3}
  viewing.cr10.top: {min: 15, unit: deg, section: 3 note 6}
  viewing.cr10.bottom: {min: 30, unit: deg, section: 3 note 6}
  viewing.cr10.left: {min: 40, unit: deg, section: 3 note 6}
  viewing.cr10.right: {min: 40, unit: deg, section: 3 note 6}

  # Measured by hand
  lvds.termination: {min: 90, typ: 100, max: 110, unit: ohm, section: 2-3a}
  mechanical.weight: {max: 350, unit: g, section: 1}
  mechanical.width: {max: 324, unit: mm, section: 1}
  mechanical.height: {max: 192.5, unit: mm, section: 1}
  mechanical.depth: {max: 5.2, unit: mm, section: 1}

# What the panel must accept. The first timing in its EDID must lie within the `timing.` rows.
operating:
  timing.pixel_clock: {min: 65, typ: 75, max: 85, unit: MHz, section: 2-3d}
  timing.line_total: {min: 1400, typ: 1560, max: 1800, unit: clocks, section: 2-3d}
  timing.frame_total: {min: 780, typ: 806, max: 900, unit: lines, section: 2-3d}
  timing.frame_rate: {min: 50, typ: 60, unit: Hz, section: 2-3d}
  pwm.frequency: {min: 180, max: 2000, unit: Hz, section: 2-3f}
  pwm.duty: {min: 5, max: 100, unit: "%", section: 2-3f}
  pwm.linear_duty: {min: 20, max: 100, unit: "%", section: 2-3f}
  pwm.high: {min: 2.1, unit: V, section: 2-3f}
  pwm.low: {max: 0.8, unit: V, section: 2-3f}
  enable.high: {min: 2.1, unit: V, section: 2-3f}
  enable.low: {max: 0.8, unit: V, section: 2-3f}

# Guaranteed by design. No station can reach these at the connector.
guaranteed:
  lvds.threshold: {min: -100, max: 100, unit: mV, section: 2-3a}
  lvds.common_mode: {min: 1.0, typ: 1.2, max: 1.4, unit: V, section: 2-3a}
  led.forward_voltage: {min: 2.8, typ: 3.2, max: 3.4, unit: V, section: 2-3f}
  led.forward_current: {typ: 20, unit: mA, section: 2-3f}
  led.life: {min: 15000, unit: h, section: 2-3f}
  temperature.operating: {min: 0, max: 50, unit: C, section: 2-2}
  temperature.storage: {min: -20, max: 60, unit: C, section: 2-2}
  mount.rescrew: {max: 5, unit: times, section: 2-2}
  mount.torque: {max: 2, unit: kgf.cm, section: 2-2}

# Visual inspection. `key` is what the inspector presses; without `allowed`, none is.
# A kind with `backlight_off` is looked for on the unlit panel, and must not show on the lit one.
visual:
  section: "6"
  assumed: the datasheet cites a standard that we lack, so the criteria of GW04's section 12 are used
  dots_together: 5
  defects:
    no_display: {key: n, class: major}
    irregular_display: {key: i, class: major}
    line: {key: l, class: major}
    flicker: {key: k, class: major}
    missing_claw: {key: c, class: major}
    bright_dot: {key: b, class: minor, allowed: 2, adjacent_pairs: 0, apart_mm: 15}
    dark_dot: {key: d, class: minor, allowed: 3, adjacent_pairs: 1, apart_mm: 5}
    scratch: {key: s, class: minor, allowed: 4, ignore_mm: 0.05, width_mm: 0.1, length_mm: 3.0, backlight_off: true}
    foreign_line: {key: f, class: minor, allowed: 4, ignore_mm: 0.05, width_mm: 0.1, length_mm: 2.0}
    dent: {key: t, class: minor, allowed: 5, ignore_mm: 0.2, width_mm: 0.5, apart_mm: 30, backlight_off: true}
    bubble: {key: u, class: minor, allowed: 5, ignore_mm: 0.2, width_mm: 0.5, backlight_off: true}
    foreign_dot: {key: o, class: minor, allowed: 5, ignore_mm: 0.2, width_mm: 0.5}
    peeling: {key: p, class: minor, allowed: 5, ignore_mm: 0.2, width_mm: 0.5, backlight_off: true}
    mura: {key: m, class: minor}  # if it shows on grey through an 8 % ND filter
    pooling: {key: g, class: minor}
    appearance: {key: a, class: minor}  # of the frame, the label or the connector

# Section 4. A run can be tagged as before or after one of these. Rest the panel for over an hour afterwards.
stress:
  hot-storage: 60 C, 240 h
  cold-storage: -20 C, 240 h
  humid-operation: 40 C, 90 % RH, 240 h
  hot-operation: 50 C, 240 h
  cold-operation: 0 C, 240 h
  thermal-shock: -20 C and 60 C, 30 min each, 100 cycles
  esd: 150 pF, 330 ohm; 8 kV by contact and 15 kV through air, both polarities
  vibration: 1.5 G random, 10 to 500 Hz, 30 min on each axis
  mechanical-shock: 220 G half sine, 2 ms, once in each of six directions

# A panel has started when it draws and gives at least this.
running:
  logic_ma: 80
  backlight_ma: 50
  white_cd_m2: 10
  within_ms: 150  # of video, and of backlight enable; rush captures run on this long
  assumed: the datasheet gives none of these; the minima lie far below a working panel and far above an empty fixture

# From the top left corner of the active area. The outer points lie 10 mm inside it.
points:
  section: 3 notes 5 and 7
  assumed: the figure is lost; the places are V.9's, with 7 the centre and 3, 5, 11, 12 the quarter points
  five: [3, 5, 7, 11, 12]
  places:
    - {x_mm: 10, y_mm: 10}  # 1
    - {x_mm: 154.7, y_mm: 10}  # 2
    - {x_mm: 77.35, y_mm: 43.4875}  # 3
    - {x_mm: 299.4, y_mm: 10}  # 4
    - {x_mm: 232.05, y_mm: 43.4875}  # 5
    - {x_mm: 10, y_mm: 86.975}  # 6
    - {x_mm: 154.7, y_mm: 86.975}  # 7
    - {x_mm: 299.4, y_mm: 86.975}  # 8
    - {x_mm: 10, y_mm: 163.95}  # 9
    - {x_mm: 154.7, y_mm: 163.95}  # 10
    - {x_mm: 77.35, y_mm: 130.4625}  # 11
    - {x_mm: 232.05, y_mm: 130.4625}  # 12
    - {x_mm: 299.4, y_mm: 163.95}  # 13

edid:
  section: appendix
  # 0C-11 are the serial number and date; 7F is the checksum, which is judged by itself.
  may_differ: 0C-11, 7F
  reference: |
    00 ff ff ff ff ff ff 00 25 cc 0c 00 00 00 00 00
    00 13 01 03 80 1f 11 78 0a c8 85 9e 57 54 9b 26
    12 50 54 00 00 00 01 01 01 01 01 01 01 01 01 01
    01 01 01 01 01 01 c6 1b 56 7f 50 00 19 30 1f 15
    34 00 35 ae 10 00 00 18 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 fe 00 49
    4e 4c 20 20 20 20 20 20 20 20 20 20 00 00 00 00
    00 42 54 31 34 30 47 57 30 31 56 32 20 20 00 ce

# In a form, X is a letter or digit, and Y, M and D are the date.
label:
  section: 8-1 and 8-2
  serial: XYMDXX-X-XXXXX
  carton: XXXX-X-XXXX
  serial_id_ii: XX-XXXXX-X-X-X-XX-X-XX-X-XXX-XXXX
  product_numbers: [AB140000120X, AB140000XX0X]  # its own, then its relatives'
  panels_per_carton: 25
  first_year: 2009
  days: ABCDEFGHIJKLMNOPQRSTUV
  impossible_date: warn
  assumed: the date's place in the serial ID, and the decade
