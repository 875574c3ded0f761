# Drafted from an EDID by `panelcheck limits new`. docs/guides/engineer/new-panel.md goes through it.
# Replace each TODO from the datasheet. `panelcheck limits FILE` lists what is left, and nothing is powered until none is.
format: 1
model: $name$
resolution: {width: $columns$, height: $rows$}
active_area: {width_mm: $width$, height_mm: $height$}  # an EDID gives $size_step$; the datasheet has more

# SAFETY. The station runs each rail at `test`, and never commands more than `max`.
ratings:
  vcc: {min: TODO, test: TODO, max: TODO, absolute_max: TODO}   # the logic supply, in volts
  vled: {min: TODO, test: TODO, max: TODO, absolute_max: TODO}  # the backlight supply
  signal_max_v: TODO                                            # the absolute maximum of its logic inputs

# Signals that the panel drives and the sequence names, such as an eDP panel's hot-plug detect.
# observed: [hpd]

limits:
  # SAFETY. The station times its own switching from these rows. Name them as the datasheet does, remove a `min` or a
  # `max` that it lacks, and add any other interval that it has.
  sequence.t1: {from: vcc rising 10%, to: vcc rising 90%, min: TODO, max: TODO, unit: ms}
  sequence.t2: {from: vcc rising 90%, to: video rising, min: TODO, max: TODO, unit: ms}
  sequence.t3: {from: video rising, to: enable rising, min: TODO, unit: ms}
  sequence.t4: {from: enable falling, to: video falling, min: TODO, unit: ms}
  sequence.t5: {from: video falling, to: vcc falling 90%, min: TODO, max: TODO, unit: ms}
  sequence.t6: {from: vcc falling 90%, to: vcc falling 10%, max: TODO, unit: ms}
  sequence.t7: {from: vcc falling 10%, to: vcc rising 10%, min: TODO, unit: ms}
  # sequence.hpd: {from: vcc rising 90%, to: hpd rising, min: TODO, typ: TODO, max: TODO, unit: ms}

  # The rest is optional: uncomment what the datasheet has. A row that stays out is not tested. The simulator builds
  # its panel from `typ`.
  # rush.vcc.peak: {max: TODO, unit: A}
  # rush.vcc.rise: {min: TODO, max: TODO, unit: us}  # the ramp at which that peak holds, with the bench's tolerance
  # rush.led.peak: {max: TODO, unit: A}
  # rush.led.rise: {min: TODO, max: TODO, unit: us}
  # logic.current: {typ: TODO, max: TODO, unit: mA, pattern: mosaic}
  # logic.power: {typ: TODO, max: TODO, unit: W}
  # backlight.power: {typ: TODO, max: TODO, unit: W}
  # luminance.centre: {min: TODO, typ: TODO, unit: cd/m2}
  # luminance.average: {min: TODO, typ: TODO, unit: cd/m2, over: all}
  # uniformity.9: {ratio: min/max, min: TODO}        # a ratio: 80 % is 0.8
  # contrast.ratio: {min: TODO, typ: TODO, over: centre}
  # response.total: {typ: TODO, max: TODO, unit: ms}
$colours$

# The least that a panel which has started draws and gives. Lower these for a frugal one.
# running: {logic_ma: 40, backlight_ma: 20, white_cd_m2: 10, within_ms: 300}

# operating:
#   timing.pixel_clock: {min: TODO, typ: $megahertz$, max: TODO, unit: MHz}

# From the top left corner of the active area. Put the datasheet's own places here, and then remove `assumed`.
points:
  assumed: drafted as the middles of a grid of three by three
  places:
$places$
  # sets: {5: [1, 3, 5, 7, 9]}  # for `uniformity.5`, or `over: 5`

# An eDP panel's EDID has no supply of its own. Not every such EDID names its interface: see the datasheet's pins.
$unless_display_port$edid_needs_vcc: true

edid:
  may_differ: $may_differ$  # the serial number, the date and the checksum
  reference: |
$reference$

# Without a form, any code is taken for a serial ID, a part number too.
# label:
#   serial: XXXXXXXXXXXX  # X a letter or digit, 9 a digit, <AB> fixed, and a date such as YYWW
