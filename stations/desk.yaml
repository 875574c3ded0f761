# The desk bench: a Linux computer drives the panel, and a person looks at it. A consumer colorimeter is optional.
# It has no supply and no digitizer, so it tests no current and no power sequence, and every verdict says so.
# docs/reference/station-file.md explains each key. To try it without hardware, add the line `simulation: built-in`.
format: 1
name: desk-1

instruments:
  screen:
    driver: drm           # no desktop may be running on this card
    device: /dev/dri/card0
    connector: eDP-1      # `ls /sys/class/drm` shows it as card0-eDP-1
  colorimeter:
    driver: spotread      # any instrument that ArgyllCMS knows

patterns: screen
ddc: screen               # behind a converter board, as on HDMI, the EDID is not tested
meter: colorimeter        # without one, delete this line and test with `--plan eyes`

method:
  warm_up_s: 2    # line.yaml explains these two
  pattern_settle_ms: 100

plans:
  line:
    steps: [edid, luminance, readings, visual]
  incoming:
    steps: [edid, luminance, contrast, color, readings, crosstalk, gamma, visual]
  eyes:
    steps: [edid, visual]
    leave_out: [luminance, contrast, color, readings, crosstalk, gamma]
