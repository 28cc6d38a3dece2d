"""The questions put to release 0376391."""

PRESETS = (
    "advection semilinear burgers gaussian square packet diffusion heat inflow wind steep "
    "oscillatory triangle custom"
)
LINES = "theta-method,ftcs,crank-nicolson,backward-euler,leapfrog,rk4"
ITERATED = "icn,theta-icn,swapped-icn,swapped-icn-tl,ga-icn,aa-icn"
DIRECT = "lax-wendroff,lax-friedrichs,upwind"
SMALL = "n=40&t_end=0.3&levels=2"
CLOSURES = ("constant", "linear", "characteristic", "characteristic-linear", "one-sided")
STENCILS = (
    "u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])",
    "(1%2Bc)*u[j%2B1,n+1] %2B (1-c)*u[j,n+1] = (1-c)*u[j%2B1,n] %2B (1%2Bc)*u[j,n]",
    "u[j,n+1] = u[j,n-1] - c*(u[j%2B1,n] - u[j-1,n])",
    "u[j,n+1] = u[j,n] - 1.01c*(u[j,n] - u[j-1,n])",
)

LINKS = [
    *(f"problem={id}&levels=2" for id in PRESETS.split()),
    *(f"{SMALL}&schemes={ids}" for ids in (LINES, ITERATED + ",tuned-icn", DIRECT)),
    *(f"{SMALL}&schemes={ids}&a=-2&cfl=1.5" for ids in (LINES, ITERATED, DIRECT)),
    *(f"problem={id}&{SMALL}&schemes=icn,{LINES}" for id in ("semilinear", "burgers", "heat")),
    *(f"problem={id}&{SMALL}&schemes={DIRECT}" for id in ("semilinear", "wind", "inflow")),
    *(
        f"problem={id}&{SMALL}&space={space}&schemes=ga-icn,crank-nicolson,rk4"
        for id in ("advection", "burgers", "heat", "wind", "inflow")
        for space in ("central4", "compact4")
    ),
    *(
        f"problem={id}&{SMALL}&richardson={kind}&with_plain=1&schemes=aa-icn,crank-nicolson"
        for id in ("advection", "semilinear", "heat")
        for kind in ("active", "passive")
    ),
    *(f"problem=inflow&levels=2&closure={closure}" for closure in CLOSURES),
    "problem=inflow&levels=2&a=-1&cfl=3&t_end=3&closure=linear&schemes=crank-nicolson",
    *(f"{SMALL}&stencil={text.replace('n+1', 'n%2B1')}" for text in STENCILS),
    *(f"{SMALL}&norm={norm}&schemes=icn" for norm in ("l1", "l2", "l2-paper", "relative")),
    f"{SMALL}&refine=time&schemes=icn,rk4,lax-wendroff,lax-friedrichs",
    f"{SMALL}&theta=0.4&theta1=0.3&theta_o=0.9&iterations=3",
    f"{SMALL}&iterations=1&schemes=icn&view=analysis&focus=icn&embed=1",
    f"{SMALL}&dt=0.007&nu=0.02&schemes=ftcs,icn,crank-nicolson",
    "cfl=3&levels=2",
    "problem=square&schemes=ftcs,upwind&levels=2",
    "problem=heat&r=5&levels=2",
    "problem=heat&r=0.6&t_end=1&levels=2",
    "problem=heat&boundary=neumann&levels=2",
    "problem=heat&boundary=neumann&left=0&right=0&initial=cos(pi x)&levels=2",
    "problem=heat&initial=x(1-x)&levels=2",
    "problem=heat&left=sin(t)&source=x t&levels=2&schemes=crank-nicolson",
    "problem=diffusion&boundary=dirichlet&n=20&levels=2",
    f"problem=square&nu=0.002&{SMALL}",
    f"problem=burgers&nu=0.05&a=0.3&{SMALL}",
    "problem=burgers&nu=0&n=40&t_end=0.6&levels=2&norm=l1&schemes=upwind,lax-friedrichs",
    f"problem=custom&source=sin(u)&{SMALL}&schemes=icn,crank-nicolson",
    f"problem=custom&a=2-cos(2pi x)&{SMALL}&schemes=icn,upwind,crank-nicolson",
    f"problem=custom&initial=0&boundary=inflow&left=t^4&{SMALL}&schemes=icn,upwind",
    f"problem=custom&initial=exp(sin(pi x))&domain=-1,1&nu=0.05&{SMALL}&schemes=icn",
    "problem=custom&a=0&nu=0.1&boundary=dirichlet&n=20&initial=cos(x)&exact=e^(-0.1t) cos(x)"
    "&schemes=crank-nicolson,ftcs&levels=2",
    "problem=custom&a=0&nu=0.01&source=u(1-u)&n=20&schemes=crank-nicolson,icn&levels=2",
]

COMMANDS = [
    "run --n 16 --t-end 0.25 --schemes icn,upwind --format json",
    "run --n 16 --t_end 0.25 --schemes icn --format csv",
    "run --problem heat --format json --budget 100 --memory 500",
    "run --source -u^2 --problem semilinear --n 16 --with-plain --richardson passive --format json",
    "converge --n 16 --levels 2 --format json",
    "converge --problem heat --levels 2 --format csv",
    "stability --problem inflow --closure linear --format json",
    "stability --schemes theta-icn,ga-icn --theta 0.4 --theta1 0.4 --format csv",
    "reproduce zlatev --runs 2 --problem steep --richardson active --format json",
    "reproduce leiler-rezzolla --format json",
    "reproduce theta-method --format json",
    "run --theta1 0",
    "run --schemes ga_icn",
    "run --problem burgers --n 100000",
    "compare missing.csv",
]

EXPORTS = "solution.csv convergence.csv stability.csv solution.npz command.sh script.py"
ROUTES = [
    "/",
    "/healthz",
    "/?theta=0.4&view=analysis",
    *(f"/export/{name}?n=16&levels=2" for name in EXPORTS.split()),
    *(f"/export/{name}?n=16&levels=2" for name in ("convergence.tex", "animation.html")),
    "/export/paper.csv?paper=leiler-rezzolla",
    "/export/solution.csv?n=-3",
]


SIGNATURES = (
    "Experiment InputError Result SettingError Simulation "
    "compare converge export reproduce simulate stability"
)

ASKED = {
    "link": LINKS,
    "command": COMMANDS,
    "route": ROUTES,
    "exported": EXPORTS.split(),
    "compared": ["64", "63"],
    "signature": SIGNATURES.split(),
}
