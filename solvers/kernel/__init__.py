"""Compiles a scheme's step into one native loop; see docs/kernel.md.

The step runs once on symbols (`tracing`, `trees`, `implicit`), which leaves a `tape` of stores and
solves. That is written as LLVM's IR (`sweeps`, `solves`, `program`) and compiled (`machine`).
"""
