# Drafted by `panelcheck setup`. docs/guides/engineer/desk-bench.md says how to put your datasheet's limits in.
# A row with `recorded: true` is measured and kept, and cannot fail. To judge it, write `min` or `max` in its place.
format: 1
model: $name$
datasheet: none; drafted by panelcheck setup  # write the datasheet's title here once its limits are in
resolution: {width: $columns$, height: $rows$}
active_area: {width_mm: $width$, height_mm: $height$}

# A converter board or a computer powers the panel, so no ratings or power sequence are needed here.
# A station that has a supply refuses this file.
own_power: true

limits:$limits$

# The datasheet usually allows a few dots. docs/reference/limits-file.md has the keys for that.
visual:
  assumed: no datasheet was used, so any defect fails
  dots_together: 0
  defects:
    no_display: {key: n, class: major}
    irregular_display: {key: i, class: major}
    line: {key: l, class: major}
    flicker: {key: k, class: major}
    bright_dot: {key: b, class: minor, allowed: 0, adjacent_pairs: 0}
    dark_dot: {key: d, class: minor, allowed: 0, adjacent_pairs: 0}
    mura: {key: m, class: minor}  # a cloudy patch
    scratch: {key: s, class: minor}

# From the top left corner of the active area. Put the datasheet's own places here, and then remove `assumed`.
points:
  assumed: drafted as the middles of a grid of three by three
  places:
$places$
$edid$
# Without a form, any code is taken for a serial ID, a part number too.
# label:
#   serial: XXXXXXXXXXXX  # X a letter or digit, 9 a digit, <AB> fixed, and a date such as YYWW
