"""Default settings, shared by the functions and the command line's help."""

OUT = "msgnet_out"
SEED = 0
TOP = 200
MIN_CPM = 1.0
MIN_SAMPLES = 3
METHOD = "msgcor"
K = 400
MAX_ITER = 200
DELTA = 2.0
EVALUATED = "all"
TRAIN = 10
SPLITS = 100
PERMUTATIONS = 1000
FDR = 0.05
MIN_MODULE_SIZE = 10
SIMULATED_SAMPLES = 100
SIMULATED_GENES = (30, 100, 200)
REPLICATES = 200
