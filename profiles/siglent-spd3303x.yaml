# Siglent SPD3303X. docs/reference/supply-profiles.md explains each key. It is tested only on a simulator.
# The commands are from its Quick Start (QS0503X-E01B), pages 28 to 33, and the ranges from page 12.
format: 1
models: [SPD3303X]
except: [SPD3303X-E, SPD3303XE]  # its steps are 10 mA, which is 3 % of a panel's logic current

# The third output is fixed, and cannot be read.
channels:
  - {max_v: 32, max_a: 3.2}
  - {max_v: 32, max_a: 3.2}

# It has no *RST, and no over-voltage protection.
commands:
  set_up: ["OUTP:TRACK 0", "TIMER CH{channel},OFF"]
  set: ["CH{channel}:VOLT {volts}", "CH{channel}:CURR {amps}"]
  output_on: "OUTP CH{channel},ON"
  output_off: "OUTP CH{channel},OFF"
  volts: "MEAS:VOLT? CH{channel}"
  amps: "MEAS:CURR? CH{channel}"
  error: "SYST:ERR?"

pause_ms: 100        # unconfirmed: Siglent is said to advise 10 to 100, so that no command is lost
reading_age_ms: 400  # unconfirmed, and generous
line_end: "\n"       # unconfirmed over USB: if it is silent, try "" or "\0", which others have needed
