# AN INVENTED EXAMPLE. No such panel exists, and no figure here is from a datasheet: do not power a real panel by it.
# It shows the keys that another maker's panel may need. docs/reference/limits-file.md explains each.
#   panelcheck demo --model limits/example-edp.yaml
format: 1
model: EXAMPLE-EDP
datasheet: none; an invented example of a 14-inch eDP panel
resolution: {width: 1920, height: 1080}
active_area: {width_mm: 309.3, height_mm: 174.0}

ratings:
  vcc: {min: 3.0, test: 3.3, max: 3.6, absolute_max: 4.0}
  vled: {min: 7, test: 12, max: 20, absolute_max: 24}
  signal_max_v: 4.0

# Hot-plug detect, which the panel raises once it is ready.
observed: [hpd]

limits:
  rush.vcc.peak: {max: 2.0, unit: A}
  rush.vcc.rise: {min: 423, max: 517, unit: us}

  sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, min: 0.5, max: 10, unit: ms}
  # This row times the panel. The station holds the video back until its `max` has passed, for the next row's sake.
  sequence.t2: {from: vcc rising 90%, to: hpd rising, min: 0, typ: 70, max: 200, unit: ms}
  sequence.t3: {from: hpd rising, to: video rising, min: 0, unit: ms}
  sequence.t4: {from: video rising, to: enable rising, min: 80, unit: ms}
  sequence.t5: {from: enable falling, to: video falling, min: 50, unit: ms}
  sequence.t6: {from: video falling, to: vcc falling 90%, min: 0, max: 500, unit: ms}
  sequence.t7: {from: vcc falling 90%, to: vcc falling 10%, max: 10, unit: ms}
  sequence.t8: {from: vcc falling 10%, to: vcc rising 10%, min: 500, unit: ms}

  logic.current: {typ: 240, max: 300, unit: mA, pattern: mosaic}
  backlight.power: {typ: 2.9, max: 3.3, unit: W}

  luminance.centre: {min: 255, typ: 300, unit: cd/m2}
  uniformity.5: {ratio: min/max, min: 0.8}
  uniformity.9: {ratio: min/max, min: 0.75}
  contrast.ratio: {min: 700, typ: 1000, over: centre}
  color.white.x: {min: 0.283, typ: 0.313, max: 0.343}
  color.white.y: {min: 0.299, typ: 0.329, max: 0.359}
  response.total: {typ: 25, max: 35, unit: ms}
  gtg.average: {typ: 18, max: 28, unit: ms, levels: [0, 63, 127, 191, 255]}
  gamut.srgb: {of: srgb, diagram: xy, kind: coverage, min: 90, unit: "%"}
  # A row with `show` and `read` may have any name.
  black.level: {show: black, read: luminance, max: 0.6, unit: cd/m2}
  white.cct: {show: white, read: cct, recorded: true, unit: K}
  gamma.exponent: {min: 2.0, typ: 2.2, max: 2.4, fit: black-subtracted}
  # Most panels show their flicker only on stripes or squares, such as "subpixel-chequer:1:grey:128". Ask the maker.
  flicker.jeita: {typ: -50, max: -30, unit: dB, pattern: "grey:128", assumed: this panel flickers on a plain grey}

# A tenth of the way in from each edge. `uniformity.9` is over all of them, and `luminance.centre` at the middle one.
points:
  sets: {5: [2, 4, 5, 6, 8]}
  places:
    - {x_mm: 30.9, y_mm: 17.4}  # 1
    - {x_mm: 154.65, y_mm: 17.4}  # 2
    - {x_mm: 278.4, y_mm: 17.4}  # 3
    - {x_mm: 30.9, y_mm: 87.0}  # 4
    - {x_mm: 154.65, y_mm: 87.0}  # 5
    - {x_mm: 278.4, y_mm: 87.0}  # 6
    - {x_mm: 30.9, y_mm: 156.6}  # 7
    - {x_mm: 154.65, y_mm: 156.6}  # 8
    - {x_mm: 278.4, y_mm: 156.6}  # 9

# The EDID is read over AUX, so the logic is powered first. The backlight waits until the panel is known.
edid_needs_vcc: true

edid:
  may_differ: 0C-11, 7F
  # The base block, and one extension block.
  reference: |
    00 ff ff ff ff ff ff 00 6b 5a 01 00 00 00 00 00
    01 23 01 04 a5 1f 11 78 02 ee 95 a3 54 4c 99 26
    0f 50 54 00 00 00 01 01 01 01 01 01 01 01 01 01
    01 01 01 01 01 01 29 36 80 a0 70 38 1f 40 30 20
    35 00 35 ae 10 00 00 1a 00 00 00 10 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 fe 00 49
    4e 56 45 4e 54 45 44 0a 20 20 20 20 00 00 00 fe
    00 45 58 41 4d 50 4c 45 2d 45 44 50 0a 20 01 38
    02 03 04 00 54 2b 80 a0 70 38 1f 40 30 20 35 00
    35 ae 10 00 00 1a 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 bf

# The fixed letters EX, the year and the week, and a count.
label:
  serial: <EX>YYWW-99999
