# Keysight E36312A and E36313A. docs/reference/supply-profiles.md explains each key. It is tested only on a simulator.
# The commands are those of the E36300 Series Programming Guide (E36311-90008). The guide itself was not available: each
# command and range is as other drivers cite it. One of those drivers is said to have run on a real E36312A.
# The E36311A is left out, since its third output is negative.
format: 1
models: [E36312A, E36313A]

# These are the E36312A's ranges. An E36313A gives twice the current, which a copy of this file may allow.
channels:
  - {max_v: 6.18, max_a: 5.15}
  - {max_v: 25.75, max_a: 1.03}
  - {max_v: 25.75, max_a: 1.03}

commands:
  set_up: ["*RST", "*OPC?"]
  unprotect: ["VOLT:PROT {max_v},(@{channel})", "VOLT:PROT:CLE (@{channel})"]
  set: ["VOLT {volts},(@{channel})", "CURR {amps},(@{channel})"]
  # This series is said to have no switch for the protection, so it is taken to be always on. That is unconfirmed.
  protect: ["VOLT:PROT {trip},(@{channel})"]
  output_on: "OUTP ON,(@{channel})"
  output_off: "OUTP OFF,(@{channel})"
  volts: "MEAS:VOLT? (@{channel})"
  amps: "MEAS:CURR? (@{channel})"
  error: "SYST:ERR?"

reading_age_ms: 400  # unconfirmed, and generous
