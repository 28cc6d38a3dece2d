"""The questions put to release c97051e: what it added to 0376391. Settings are written as flags."""

SHORT = "--n 24 --t-end 0.2"
HEAT = "--n 12 --t-end 0.02"

PRESETS = [
    "--problem wave --n 40 --t-end 0.2",
    "--problem string --n 40 --t-end 0.6",
    "--problem shallow-water --n 40",
    "--problem sod --n 40",
    "--problem schrodinger --n 128 --t-end 0.001",
    "--problem kdv --n 64 --t-end 0.01",
    "--problem fitzhugh-nagumo --n 40 --t-end 1",
    "--problem cooling --n 12",
    "--problem traffic --n 40",
]

DIFFUSING = f"--pde 'u_t = u_xx' {HEAT} --schemes ftcs,crank-nicolson"
STRING = f"--pde 'u_tt = u_xx' --initial 'exp(-40(x-0.5)^2)' {SHORT} --schemes stormer-verlet"
ACOUSTIC = f"--pde 'p_t + u_x = 0; u_t + p_x = 0' {SHORT}"
EQUATIONS = [
    f"{DIFFUSING} --initial 'sin(pi x/2)' --left u=0 --right u_x=0",
    f"{DIFFUSING} --initial '1 + cos(pi x)' --left 'u_x = 0' --right 'u_x = -2u'",
    f"{DIFFUSING} --initial 'x^2' --left 2t --right '1 + 2t' --exact 'x^2 + 2t'",
    f"{DIFFUSING} --initial 'sin(pi x/2)' --boundary dirichlet,neumann --left 0 --right 0",
    f"--pde 'u_t = (k u_x)_x' --parameters 'k = 1 + b x; b = 0.5' --initial 'sin(pi x)' {HEAT}"
    " --left u=0 --right u=0 --schemes tr-bdf2",
    f"--pde 'u_t = (x^2 u_x)_x/x^2' --initial '1 - x^2' --left u_x=0 --right 'u = -6t' {HEAT}"
    " --exact '1 - x^2 - 6t' --schemes backward-euler",
    f"--pde 'u_t = 0.1u_xx + u(1-u)' --initial '0.5 + 0.2sin(2pi x)' {HEAT} --schemes heun",
    f"--pde 'u_t + u u_x = nu u_xx' --nu 0.05 --initial 'sin(2pi x)' {SHORT} --schemes rk4",
    f"--pde 'u_t + u_x = 0' --initial 'sin(2pi x)' --left '-sin(2pi t)' --right 'u_t + u_x = 0'"
    f" {SHORT} --schemes rk4",
    "--pde 'u_t + 0.01u_xxx = 0' --initial 'sin(2pi x)' --n 16 --dt 0.005 --t-end 0.1"
    " --schemes rk4,crank-nicolson",
    "--pde 'u_tt + u_xxxx = 0' --initial 'sin(pi x)' --left 'u = 0; u_xx = 0'"
    " --right 'u = 0; u_xx = 0' --exact 'sin(pi x) cos(pi^2 t)' --n 12 --dt 0.002 --t-end 0.05"
    " --schemes stormer-verlet",
    f"{STRING} --left u=0 --right open",
    f"{STRING} --left u_x=0 --right 'u_t + u_x = 0'",
    "--pde 'u_tt + b u_t = u_xx' --parameters 'b = 0.5' --initial 'u = sin(2pi x); u_t = 1'"
    f" {SHORT} --schemes stormer-verlet,icn",
    f"--pde 'i psi_t = -psi_xx/2' --initial 'exp(2pi i x)' {HEAT} --schemes crank-nicolson,rk4",
    f"--pde 'i psi_t = -psi_xx - abs(psi)^2 psi' --initial 'exp(2pi i x)' {HEAT}"
    " --exact 'exp(2pi i x + i(1 - 4pi^2)t)' --schemes rk4",
    f"{ACOUSTIC} --initial 'p = sin(2pi x)' --schemes lax-wendroff,lax-friedrichs,leapfrog",
    f"{ACOUSTIC} --initial 'p = cos(pi x)' --left u=0 --right u=0 --schemes rk4"
    " --exact 'p = cos(pi x) cos(pi t); u = sin(pi x) sin(pi t)'",
    f"--pde 'u_t = u_xx - u + v; v_t = 0.5v_xx + u - v' --initial 'u = sin(2pi x); v = 1'"
    f" {HEAT} --schemes ftcs,bdf2",
    "--problem shallow-water --n 32 --parameters 'g = 2' --schemes maccormack,muscl",
]

UPWIND = "u_j^{n+1} = u_j^n - c(u_j^n - u_{j-1}^n)"
FTCS = "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n])"
LAX_WENDROFF = "u[j,n+1] = u[j,n] - c/2(u[j+1,n] - u[j-1,n]) + c^2/2(u[j+1,n] - 2u[j,n] + u[j-1,n])"
TYPED_SCHEMES = [
    f"{settings} --stencil '{text}'"
    for settings, text in [
        (SHORT, UPWIND),
        (SHORT, r"\frac{U_i^{k+1} - U_i^k}{\Delta t} + a \frac{U_i^k - U_{i-1}^k}{\Delta x} = 0"),
        (SHORT, "u[i][n+1] = u[i][n] - CFL*(u[i][n] - u[i-1][n])"),
        (SHORT, "u_new[1:] = u[1:] - a*dt/dx*(u[1:] - u[:-1])"),
        (SHORT, "u = (np.roll(u,1) + np.roll(u,-1))/2 - c/2*(np.roll(u,-1) - np.roll(u,1))"),
        (f"{SHORT} --parameters 'λ = a dt/dx'", UPWIND.replace("c(", "λ(")),
        (
            SHORT,
            "v[j] = u[j,n] - c(u[j+1,n] - u[j,n]); u[j,n+1] = (u[j,n] + v[j] - c(v[j] - v[j-1]))/2",
        ),
        (
            f"--problem burgers --nu 0 {SHORT}",
            "F[j+1/2] = u[j,n]^2/2; u[j,n+1] = u[j,n] - dt/dx(F[j+1/2] - F[j-1/2])",
        ),
        (
            f"{ACOUSTIC} --initial 'p = sin(2pi x)'",
            "u[j+1/2,n+1/2] = u[j+1/2,n-1/2] - dt/dx(p[j+1,n] - p[j,n]); "
            "p[j,n+1] = p[j,n] - dt/dx(u[j+1/2,n+1/2] - u[j-1/2,n+1/2])",
        ),
        (
            f"--pde 'u_tt = u_xx' --initial 'sin(2pi x)' {SHORT}",
            "u[j,n+1] = 2u[j,n] - u[j,n-1] + c^2(u[j+1,n] - 2u[j,n] + u[j-1,n])",
        ),
        (
            f"--problem heat {HEAT} --r 1",
            "u[j,n+1] = u[j,n] + r(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1])",
        ),
        (
            f"--problem heat {HEAT}",
            "(1 + 2r) u[j,n+1] = (1 - 2r) u[j,n-1] + 2r(u[j+1,n] + u[j-1,n])",
        ),
        (f"--problem inflow {SHORT}", f"{LAX_WENDROFF}; u[N,n+1] = 2u[N-1,n+1] - u[N-2,n+1]"),
        (
            f"--problem heat --boundary neumann --left 0 --right 0 --initial 'cos(pi x)' {HEAT}",
            f"{FTCS}; u[-1,n] = u[1,n]; u[N+1,n] = u[N-1,n]",
        ),
    ]
]

SQUARE = f"--initial '(0.22 < x < 0.52)' {SHORT}"
SETTINGS = [
    f"{SHORT} --schemes heun,ssp-rk3,tr-bdf2,bdf2,ab2,ab3,maccormack",
    f"{SHORT} --tableau '0,0,0; 1/2,0,0; -1,2,0; 1/6,2/3,1/6'",
    f"--problem heat {HEAT} --tableau '1/2; 1'",
    *(
        f"{SQUARE} --schemes flux-limited,muscl --limiter '{limiter}'"
        for limiter in ("minmod", "van-leer", "mc", "superbee", "none", "max(0, min(1.5, s))")
    ),
    f"{SHORT} --space upwind1 --schemes icn,backward-euler",
    f"{SHORT} --space spectral --schemes rk4",
    f"{SQUARE} --dissipation 0.4 --schemes icn",
    f"{SHORT} --filter 0.1 --schemes leapfrog",
    f"--problem heat {HEAT} --r 1 --startup 2 --schemes crank-nicolson",
    f"--problem semilinear {SHORT} --splitting lie --source-scheme heun --schemes lax-wendroff",
    f"--problem semilinear {SHORT} --splitting strang --schemes icn",
    f"{SHORT} --noise 0.01 --schemes icn",
    f"--initial 'exp(-80(x-0.5)^2)' --boundary open {SHORT} --schemes upwind",
    f"--problem heat {HEAT} --r 1/6 --schemes ftcs",
]

WAVE = "--problem wave --n 24 --t-end 0.1 --levels 2 --schemes icn,rk4"
REFINED = [
    f"{EQUATIONS[0]} --levels 2",
    f"{STRING} --left u=0 --right u=0 --levels 2",
    f"{TYPED_SCHEMES[8]} --levels 2",
    f"{SHORT} --schemes ssp-rk3,bdf2,ab3 --refine time --levels 3",
    "--problem sod --n 24 --schemes muscl --levels 2",
]

COMMANDS = [
    f"run {WAVE} --format json",
    f"run {WAVE} --format csv",
    f"run --pde 'i psi_t = -psi_xx' --initial 'exp(2pi i x)' {HEAT} --schemes rk4 --format json",
    f"converge {WAVE} --format json",
    f"stability {WAVE} --format json",
    f"stability --stencil '{UPWIND}' --cfl 1.5 --format json",
    "stability --problem heat --n 10 --r 0.6 --schemes ftcs,bdf2 --format csv",
    "run --pde 'u_t = -u_xx'",
    "run --pde 'u_t = k u_xx'",
    "run --tableau '0,1; 1'",
    "infer missing.csv",
]

HUMP = "--problem heat --initial 'sin(pi x) + sin(3pi x)' --t-end 0.00390625"
EXPLAINED = [
    "upwind --t-end 0.25 --schemes upwind,icn",
    "one-step-short --t-end 0.25 --schemes upwind",
    "lax-wendroff-npz --t-end 0.25 --schemes lax-wendroff,upwind",
    f"ftcs-mat {HUMP} --schemes ftcs,backward-euler",
    f"ftcs-in-place {HUMP} --schemes ftcs",
]
INFERRED = [
    "upwind-levels",
    "slipped-levels --cfl 0.5 --t-end 0.1",
    "leapfrog-levels",
    "crank-nicolson-levels --problem heat --t-end 0.01",
    "nonlinear-levels",
]
CHECKED = [
    "compare upwind --t-end 0.25 --schemes upwind,icn --format json",
    f"compare ftcs-in-place {HUMP} --schemes ftcs --format csv",
    "infer upwind-levels --format json",
    "infer slipped-levels --cfl 0.5 --format json",
]

EXPORTS = (
    "solution.csv solution.npz convergence.csv convergence.tex stability.csv stability.tex "
    "rough.csv animation.html script.py command.sh"
)
FIGURES = (
    "solution stability convergence dissipation phase-speed group-velocity gain region stencil"
)
ROUTES = [
    *(f"/export/{kind}?problem=wave&n=16&t_end=0.1&levels=2" for kind in EXPORTS.split()),
    "/export/solution.svg",
    "/export/solution.csv?pde=u_t",
    "/gallery/below-half.svg",
    "/?view=lessons&lesson=11-wave",
]
SIGNATURES = (
    "Experiment InputError Result SettingError Simulation compare converge export figure infer "
    "reproduce simulate stability"
)

ASKED = {
    "simulated": [*PRESETS, *EQUATIONS, *TYPED_SCHEMES, *SETTINGS],
    "refined": REFINED,
    "command": COMMANDS,
    "explained": EXPLAINED,
    "inferred": INFERRED,
    "checked": CHECKED,
    "written": [f"{kind} {WAVE}" for kind in EXPORTS.split()],
    "drawn": [f"{kind} {SHORT} --levels 2 --schemes theta-icn,upwind" for kind in FIGURES.split()],
    "route": ROUTES,
    "posted": [f"/export/solution.csv {SHORT} --stencil '{UPWIND}'"],
    "signature": SIGNATURES.split(),
    "script": ["c97051e-script.py"],
    "lesson": ["c97051e-lesson.md"],
}
