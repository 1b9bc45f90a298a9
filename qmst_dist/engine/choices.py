"""The names that options accept. Light, so that the command line's help can list them."""

SEARCH_METHODS = ("auto", "tabu", "islands", "tabu-thresholding", "prufer-ga")
METHODS = (*SEARCH_METHODS, "simulation-ga", "branch-and-bound", "mip")
BOUND_METHODS = ("gilmore-lawler", "assad-xu", "oncan-punnen", "rlt1", "stars", "semidefinite")
BACKENDS = ("threads", "ray")
FORMULATIONS = ("rlt1", "yu")
ORDERED_FORMULATIONS = ("flow", "mtz")

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_CHECKPOINT_INTERVAL = 10.0
