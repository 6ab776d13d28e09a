NAME          shop
OBJSENSE
    MAX
ROWS
 N  objective
 L  supply
COLUMNS
    stock     objective  -1
    stock     supply    -1
    bought    objective  2
    bought    supply    1
RHS
BOUNDS
 LO BOUND     stock     0
 UP BOUND     stock     2
 LO BOUND     bought    0
 UP BOUND     bought    3
ENDATA
