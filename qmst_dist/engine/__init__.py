"""The run loop: presolve, the incumbent, the portfolio of tasks and checkpoints."""
