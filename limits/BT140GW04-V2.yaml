# Limits for the Innolux BT140GW04 V.2. The keys are explained in docs/limits-file.md.
# `section` is where the datasheet says so; `assumed` is why we chose where it is wrong or silent.
# Limits include their end points. All hold at 25 C, in a dark room, with a 2 degree meter field.
format: 1
model: BT140GW04-V2
datasheet: Innolux BT140GW04 V.2 LCD module specification
resolution: {width: 1366, height: 768}
active_area: {width_mm: 309.40, height_mm: 173.95}

# The station never commands more than `max`, and sets the supply to trip by `absolute_max` (or 2 % above the setting).
ratings:
  vcc: {min: 3.0, test: 3.3, max: 3.6, absolute_max: 4.0, unit: V, section: 2-2 and 2-3a}
  vled: {min: 7.5, test: 12, max: 21, absolute_max: 21, unit: V, section: 2-1,
    assumed: "no absolute maximum is given, so the top of the operating range stands for it"}
  signal_max_v: 4.0

limits:
  # Rush current. The rise time is a demand on the bench: 470 us +- 10 %.
  rush.vcc.peak: {max: 1.5, unit: A, section: 2-3a note 3}
  rush.vcc.rise: {min: 423, typ: 470, max: 517, unit: us, section: 2-3a note 3}
  rush.led.peak: {max: 3.0, unit: A, section: 2-3a note 4}
  rush.led.rise: {min: 423, typ: 470, max: 517, unit: us, section: 2-3a note 4}

  # Power sequence: demands on whatever drives the panel. The station times its own switching from these rows.
  sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, min: 0.5, max: 10, unit: ms, section: 2-3b,
    assumed: &figure "the figure is unreadable, so the edges are those of the maker's usual drawing"}
  sequence.t2: {from: vcc rising 90%, to: video rising, min: 0, max: 50, unit: ms, section: 2-3b, assumed: *figure}
  sequence.t3: {from: video falling, to: vcc falling 90%, min: 0, unit: ms, section: 2-3b, assumed: *figure}
  sequence.t4: {from: vcc falling 10%, to: vcc rising 10%, min: 150, unit: ms, section: 2-3b, assumed: *figure}
  sequence.t5: {from: video rising, to: enable rising, min: 200, unit: ms, section: 2-3b, assumed: *figure}
  sequence.t6: {from: enable falling, to: video falling, min: 0, drive: 25, unit: ms, section: 2-3b,
    assumed: "the figure is unreadable, and the minimum scans as 20, probably for >= 0; driving 25 ms meets both"}
  sequence.t7: {from: vcc falling 90%, to: vcc falling 10%, min: 0, max: 10, unit: ms, section: 2-3b, assumed: *figure}
  sequence.ta: {from: vled rising 10%, to: vled rising 90%, min: 0.5, max: 10, unit: ms, section: 2-3b, assumed: *figure}
  sequence.tb: {from: vled falling 90%, to: vled falling 10%, min: 0, unit: ms, section: 2-3b, assumed: *figure}
  sequence.tc: {from: vled rising 90%, to: pwm rising, min: 0, unit: ms, section: 2-3b, assumed: *figure}
  sequence.td: {from: pwm falling, to: vled falling 90%, min: 0, unit: ms, section: 2-3b, assumed: *figure}
  sequence.te: {from: pwm rising, to: enable rising, min: 0, unit: ms, section: 2-3b, assumed: *figure}
  sequence.tf: {from: enable falling, to: pwm falling, min: 0, unit: ms, section: 2-3b, assumed: *figure}

  # Steady state. logic.power is taken with logic.current, and backlight.power at 12 V and 100 % duty.
  logic.current: {typ: 300, max: 340, unit: mA, pattern: black, section: 2-3a note 1}
  logic.power: {recorded: true, unit: W, section: 2-3a,
    note: printed as TBD}
  logic.ripple: {max: 0.1, unit: V, section: 2-3a}
  backlight.power: {max: 3.0, unit: W, section: 2-3f}
  pwm.linearity: {max: 5, unit: "%", section: 2-3f,
    assumed: "dimming is said to be linear, with no tolerance; 5 % of full luminance is used"}

  # Optics
  luminance.average: {min: 170, typ: 200, unit: cd/m2, section: 3 note 5,
    note: "the minimum is printed in brackets, as provisional"}
  uniformity.5: {ratio: min/max, min: 0.8, section: 3 note 7,
    assumed: "the formula names points 1-5, against its own average; the five of the average are used"}
  uniformity.13: {ratio: min/max, min: 0.6, section: 3 note 7,
    assumed: "the minimum scans as 06, read as 0.6"}
  contrast.ratio: {min: 500, section: 3 note 4}
  color.white.x: {min: 0.283, typ: 0.313, max: 0.343, section: 3,
    assumed: &tolerance the tolerance is unreadable; GW03's 0.03 is used}
  color.white.y: {min: 0.299, typ: 0.329, max: 0.359, section: 3, assumed: *tolerance}
  color.red.x: {min: 0.55, typ: 0.58, max: 0.61, section: 3, assumed: *tolerance}
  color.red.y: {min: 0.31, typ: 0.34, max: 0.37, section: 3, assumed: *tolerance}
  color.green.x: {min: 0.28, typ: 0.31, max: 0.34, section: 3,
    assumed: "the value and tolerance are unreadable; its EDID says 0.310, and GW03's tolerance is 0.03"}
  color.green.y: {min: 0.52, typ: 0.55, max: 0.58, section: 3, assumed: *tolerance}
  color.blue.x: {min: 0.125, typ: 0.155, max: 0.185, section: 3, assumed: *tolerance}
  color.blue.y: {min: 0.125, typ: 0.155, max: 0.185, section: 3, assumed: *tolerance}
  color.gamut: {recorded: true, typ: 45, unit: "%", section: 3}
  crosstalk.a: {max: 2, unit: "%", section: 3 note 8}
  crosstalk.b: {max: 2, unit: "%", section: 3 note 8}
  response.total: {typ: 8, max: 16, unit: ms, section: 3 note 3}
  viewing.cr10.top: {min: 15, unit: deg, section: 3 note 6}
  viewing.cr10.bottom: {min: 30, unit: deg, section: 3 note 6}
  viewing.cr10.left: {min: 40, unit: deg, section: 3 note 6}
  viewing.cr10.right: {min: 40, unit: deg, section: 3 note 6}

  # Measured by hand
  lvds.termination: {min: 90, typ: 100, max: 110, unit: ohm, section: 2-3a}
  mechanical.weight: {max: 320, unit: g, section: 1}
  mechanical.width: {max: 320.9, unit: mm, section: 1}
  mechanical.height: {max: 199.1, unit: mm, section: 1}
  mechanical.depth: {max: 3.6, unit: mm, section: 1}

# What the panel must accept. The first timing in its EDID must lie within the `timing.` rows.
operating:
  timing.pixel_clock: {min: 62.4, typ: 69.3, max: 72.8, unit: MHz, section: 2-3d}
  timing.line_total: {min: 1456, typ: 1466, max: 1492, unit: clocks, section: 2-3d}
  timing.frame_total: {min: 776, typ: 788, max: 793, unit: lines, section: 2-3d}
  timing.frame_rate: {min: 40, typ: 60, unit: Hz, section: 2-3d}
  timing.50hz.pixel_clock: {min: 57.418, typ: 60.44, max: 63.462, unit: MHz, section: 2-3d}
  timing.50hz.line_total: {min: 1523, typ: 1534, max: 1561, unit: clocks, section: 2-3d,
    assumed: "the typical value reads 1634, outside its own range; the clock says 1534"}
  timing.50hz.frame_total: {min: 776, typ: 788, max: 793, unit: lines, section: 2-3d}
  timing.50hz.frame_rate: {typ: 50, unit: Hz, section: 2-3d}
  timing.40hz.pixel_clock: {min: 45.93, typ: 48.35, max: 50.77, unit: MHz, section: 2-3d}
  timing.40hz.line_total: {min: 1523, typ: 1534, max: 1561, unit: clocks, section: 2-3d}
  timing.40hz.frame_total: {min: 776, typ: 788, max: 793, unit: lines, section: 2-3d}
  timing.40hz.frame_rate: {typ: 40, unit: Hz, section: 2-3d}
  pwm.frequency: {min: 100, max: 2000, unit: Hz, section: 2-3f}
  pwm.duty: {min: 1, max: 100, unit: "%", section: 2-3f}
  pwm.linear_duty: {min: 20, max: 100, unit: "%", section: 2-3f}
  enable.high: {typ: 3.3, unit: V, section: 2-1}

# Guaranteed by design. No station can reach these at the connector.
guaranteed:
  lvds.threshold: {min: -100, max: 100, unit: mV, section: 2-3a}
  lvds.common_mode: {min: 1.0, typ: 1.2, max: 1.4, unit: V, section: 2-3a}
  led.forward_voltage: {min: 3.0, typ: 3.2, max: 3.4, unit: V, section: 2-3f}
  led.forward_current: {typ: 20, unit: mA, section: 2-3f}
  led.life: {min: 15000, unit: h, section: 2-3f}
  temperature.operating: {min: 0, max: 50, unit: C, section: 2-2}
  temperature.storage: {min: -20, max: 60, unit: C, section: 2-2}

# Visual inspection. `key` is what the inspector presses; without `allowed`, none is.
# A kind with `backlight_off` is looked for on the unlit panel, and must not show on the lit one.
visual:
  section: "12"
  assumed: section 12 is badly scanned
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
  humid-operation: unreadable in the datasheet; ask the maker
  hot-operation: 50 C, 240 h
  cold-operation: 0 C, 240 h
  thermal-shock: -25 C and 65 C, 30 min each, 100 cycles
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
  section: 11
  # 0C-11 are the serial number and date; 7F is the checksum, which is judged by itself.
  may_differ: 0C-11, 48-59, 79, 7B, 7F
  assumed: the appendix sums to FE, spells BT140GW03V0 and garbles its second timing, so those bytes may differ
  reference: |
    00 ff ff ff ff ff ff 00 30 ae a0 40 00 00 00 00
    00 14 01 03 80 1f 12 78 ea 87 f5 94 57 4f 8c 27
    27 50 54 00 00 00 01 01 01 01 01 01 01 01 01 01
    01 01 01 01 01 01 12 1b 56 64 50 00 14 30 30 20
    14 00 35 ae 10 00 00 18 9c 17 fe 56 55 14 00 33
    30 20 14 00 35 ae 10 00 00 18 00 00 00 0f 00 8c
    09 32 8c 09 28 16 09 00 25 cc 00 00 00 00 00 fe
    00 42 54 31 34 30 47 57 30 33 56 30 0a 20 00 5e

# In a form, X is a letter or digit, and Y, M and D are the date.
label:
  section: 8-1 and 8-2
  serial: XYMDXX-X-XXXXX
  carton: XXXX-X-XXXX
  serial_id_ii: XX-XXXXX-X-X-X-XX-X-XX-X-XXX-XXXX
  product_numbers: [AB140000420X, AB140000XX0X]  # its own, then its relatives'
  panels_per_carton: 26
  first_year: 2010
  days: ABCDEFGHIJKLMNOPQRSTUV
  impossible_date: warn
  assumed: the date's place in the serial ID, and the decade
