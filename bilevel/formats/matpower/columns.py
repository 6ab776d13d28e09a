"""MATPOWER's names for the columns of its tables, and the constants that its `idx_` files give."""

_HEADINGS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
    "LAM_P LAM_Q MU_VMAX MU_VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
    "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT "
    "LOSS0 LOSS1 MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
    "switch": "F_BUS T_BUS PSW QSW STATE THERMAL_RATING STATUS",  # As in PowerModels.
    **dict.fromkeys(("gencost", "dclinecost"), "MODEL STARTUP SHUTDOWN NCOST COST"),
}

COLUMNS = {
    table: {name: number for number, name in enumerate(names.split(), 1)}
    for table, names in _HEADINGS.items()
}
"""Counted from one."""

_BUS, _GEN, _BRANCH, _COST = ([*COLUMNS[t].items()] for t in ("bus", "gen", "branch", "gencost"))

INDEX_FUNCTIONS = {
    "idx_bus": dict([("PQ", 1), ("PV", 2), ("REF", 3), ("NONE", 4), *_BUS]),
    "idx_gen": dict(_GEN[:10] + _GEN[21:] + _GEN[10:21]),
    "idx_brch": dict(_BRANCH[:11] + _BRANCH[13:19] + _BRANCH[11:13] + _BRANCH[19:]),
    "idx_cost": dict([("PW_LINEAR", 1), ("POLYNOMIAL", 2), *_COST]),
}
"""In the order in which they are returned, which is not always that of the columns."""
