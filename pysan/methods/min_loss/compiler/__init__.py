"""Machine code for the inner loops, made afresh in each process.

The loops are plain Python over NumPy arrays, and give the same bits when the interpreter runs them. A general compiler
for Python takes a quarter of a minute over them, which every run in a fresh container would pay. Their annotations make
type inference needless, so here they go straight to LLVM in a fraction of a second, and nothing has to be cached.
"""
