"""`bilevel dso-vpp`, `dso-vpp-template` and `dso-vpp-sweep`."""
