setenv("SOLVER_VERSION", "1.0")
