"""MPS+AUX, the pair of files in which MibS and BOBILib keep linear games."""
