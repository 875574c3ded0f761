# AN INVENTED EXAMPLE. No such panel exists, and no figure here is from a datasheet: do not power a real panel by it.
# It is a relative of example-edp.yaml with a touch glass, and gives only what differs. docs/reference/limits-file.md explains each key.
#   panelcheck demo --model limits/example-edp-touch.yaml
format: 1
extends: example-edp.yaml
model: EXAMPLE-EDP-TOUCH
datasheet: none; an invented example of a 14-inch eDP panel with a touch glass

limits:
  # The glass takes some light. A row replaces the whole row of the same name.
  luminance.centre: {min: 230, typ: 270, unit: cd/m2}
  uniformity.5: remove

  # These two rows make enable come on before PWM, and go off after it.
  sequence.t9: {from: enable rising, to: pwm rising, min: 10, unit: ms}
  sequence.t10: {from: pwm falling, to: enable falling, min: 10, unit: ms}

# The cell has a second maker, whose EDID is accepted too.
edid:
  also:
    second-source:
      reference: |
        00 ff ff ff ff ff ff 00 6b 59 02 00 00 00 00 00
        01 23 01 04 a5 1f 11 78 02 ee 95 a3 54 4c 99 26
        0f 50 54 00 00 00 01 01 01 01 01 01 01 01 01 01
        01 01 01 01 01 01 29 36 80 a0 70 38 1f 40 30 20
        35 00 35 ae 10 00 00 1a 00 00 00 10 00 00 00 00
        00 00 00 00 00 00 00 00 00 00 00 00 00 fe 00 49
        4e 56 45 4e 54 45 44 0a 20 20 20 20 00 00 00 fe
        00 45 58 41 4d 50 4c 45 2d 45 44 50 0a 20 00 39

steps:
  touch.board:
    ask: Scan the label on the touch board
    scan: 'TB[0-9]{8}'
    example: TB25070042
    after: edid
  touch.firmware:
    ask: Type the firmware version on the touch board
    text: '2\.[0-9]+'
    example: "2.14"
    plans: [incoming, qualification]
  touch.glass: {ask: Is the glass free of cracks?, plans: [incoming, qualification]}
