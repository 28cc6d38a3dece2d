"""Typed schemes to start from."""

# Name: (the equation, a problem it suits).
EXAMPLES = {
    "Upwind": ("u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])", "advection"),
    "Beam–Warming": (
        "u[j,n+1] = u[j,n] - c/2*(3u[j,n] - 4u[j-1,n] + u[j-2,n])"
        " + c^2/2*(u[j,n] - 2u[j-1,n] + u[j-2,n])",
        "advection",
    ),
    "Fromm": (
        "u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])"
        " - c*(1-c)/4*(u[j+1,n] - u[j,n] - u[j-1,n] + u[j-2,n])",
        "advection",
    ),
    "Box": (
        "(1+c)*u[j+1,n+1] + (1-c)*u[j,n+1] = (1-c)*u[j+1,n] + (1+c)*u[j,n]",
        "advection",
    ),
    "DuFort–Frankel": (
        "u[j,n+1] = u[j,n-1] + 2r*(u[j+1,n] - u[j,n+1] - u[j,n-1] + u[j-1,n])",
        "diffusion",
    ),
    "BDF2": (
        "3u[j,n+1] - 4u[j,n] + u[j,n-1] = -c*(u[j+1,n+1] - u[j-1,n+1])"
        " + 2r*(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1])",
        "advection",
    ),
    "MacCormack": (
        "v[j] = u[j,n] - dt/dx (f(u[j+1,n]) - f(u[j,n]));"
        " u[j,n+1] = (u[j,n] + v[j] - dt/dx (f(v[j]) - f(v[j-1])))/2",
        "traffic",
    ),
    "Three-level wave": (
        "u_j^{n+1} = 2u_j^n - u_j^{n-1} + c^2(u_{j+1}^n - 2u_j^n + u_{j-1}^n)",
        "string",
    ),
}
