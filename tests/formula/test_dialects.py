"""Pasted formulas mean what they meant where they were written, or are refused with the ambiguity named."""

import random

import numpy as np
import pytest
from numpy import cbrt, cos, e, exp, log, pi, sin, sqrt, where
from numpy.testing import assert_allclose
from scipy.special import erfc

from hrcore import Case, InputError, solve
from hrcore.formula import parse_formula
from hrcore.formula.parser import parse
from hrcore.formula.tree import Call, Chain, Symbol

x = np.array([-0.8, -0.3, 0.0, 0.2, 0.7, -0.4])
y = np.array([0.4, -0.9, 0.5, 0.1, -0.6, 0.3])
r = np.hypot(x, y)
either = (x > 0) | (y > 0)

# Spellings are separated by two spaces or a new line.
SPELLINGS = [
    (
        x * y,
        r"""
        u = x*y  u(x,y) = xy  u(x, y) := x y  g=x*y;  a_{11}(x,y) = xy  u_exact = x*y  expr = x*y  φ = xy
        $xy$  $$xy$$  \(xy\)  \[ u(x,y) = x\,y. \]  $u_{\text{ex}}\left(x,y\right)=x\cdot y$,  x~y\;
        \varphi(x,y)=x\times y  \begin{equation}u=xy\label{eq:u}\end{equation}  "x*y"  `x*y`  “xy”
        @(x,y) x.*y  f = @(x, y) x .* y; % source  lambda x, y: x*y  u = lambda x: x[0]*x[1] # exact
        def u(x, y): return x*y  const double u = x*y; // exact  return x*y;  x/*side*/*y  u[x_, y_] := x y
        Expression("x[0]*x[1]", degree=2)  u_D = df.Expression('x[0]*x[1]', degree=2)  'x[0] * x[1]'
        x_1*x_2  x_{1}x_{2}  x_1x_2  x₁x₂  x1*x2  x1x2  x[0]x[1]  X[ 0 ]*X[ 1 ]  x[:,0]*x[:,1]  x(0)*x(1)
        x[0,:]*x[1,:]  x[...,0]*x[...,1]  x(1)*x(2)  x(:,1).*x(:,2)  x(1,:).*x(2,:)  Constant(1.0)*x*y
        """,
    ),
    (
        x**2 + y**2,
        r"""
        x(1)^2+x(2)^2  x.^2+y.^2  x₁²+x₂²  x_1^2+x_2^2  pow(x[0],2)+std::pow(x[1],2)  R^2
        np.square(x)+np.power(y,2)  x^{2}+y^{2}  x^2_1+x^{2}_{2}  x**2.+y.^2.0
        """,
    ),
    (y, "x[1]  x_2  x₂  y*np.ones_like(x)"),
    (
        sin(pi * x),
        r"""
        \sin(\pi x)  \sin\pi x  \sin\left(\pi x\right)  \sin{\left(\pi x \right)}  \sin\bigl(\pi x\bigr)
        \operatorname{sin}(\pi x)  np.sin(np.pi*x)  math.sin(math.pi*x)  ufl.sin(ufl.pi*x[0])  sinpi(x)
        sin(M_PI*x)  sinf(DOLFIN_PI*x)  Math.sin(Math.PI*x)  SIN(PI()*x)  sind(180x)  sinpi x  sinπx₁
        \sin\frac{2\pi}{2}x  std::sin(std::numbers::pi*x)  sin(2*M_PI_2*x)
        """,
    ),
    (
        x / 2,
        r"""
        \frac{x}{2}  \frac12x  \dfrac{1}{2}x  \frac x2  \frac x{2}  \tfrac 1 2 x  frac{x}{2}  ½x  x./2  0.5f*x
        5.d-1*x  Rational(1,2)*x  x\frac{1}{2}  1½x - x  \frac{\frac{x}{4}}{\frac12}  x \div 2
        """,
    ),
    (1 / (1 + x) / y, r"\frac{1}{1+x}\frac1y  1./(1+x)./y  1/\frac{1+x}{1}/y"),
    (2 ** (x / 2), r"2^\frac{x}{2}  2.^(x/2)  exp2(x/2)  \sqrt{2}^x  M_SQRT2^x"),
    (exp(-x), r"\mathrm{e}^{-x}  \exp\left\{-x\right\}  np.e**-x  pow(M_E,-x)  expm1(-x)+1  {\rm e}^{-x}"),
    (
        cbrt(x * y),
        r"\sqrt[3]{xy}  sqrt[3]{xy}  √[3]{xy}  ∛(xy)  ³√(xy)  nthroot(x.*y,3)  ∛27∛(xy/27)",
    ),
    (np.sign(x) * abs(x) ** 0.2, r"\sqrt[5]{x}  root(x, 5)"),
    (r**0.25, r"∜r  \sqrt[4]{r}  \sqrt{\sqrt r}  \sqrt[2+2]{r}"),
    (sqrt(3) * x, r"Sqrt[3] x  Sqrt[3](x)  sqrt[3]*x  \sqrt3x  \sqrt{3}x  sqrt 3 * x"),
    (
        log(r) / log(3),
        r"log(r, 3)  math.log(r,3)  \log_3 r  \log_{3}(r)  log_3(r)  log₃r  log3(r)  Log[3, r]  log_3r",
    ),
    (np.log10(r), r"\log_{10} r  log₁₀(r)  log(r,10)  log_10(r)  log10(r)  log(r)/M_LN10"),
    (log(r), r"\ln r  \log_e r  loge(r)  loge r  log1p(r-1)  log(r, e)  Log[r]  Log[Max[r, 0]]"),
    (3, "log(8, 2)  log(1000,10)  root(27, 3)  7 mod 4  7%4"),
    (np.mod(x, 0.3), r"mod(x, 0.3)  np.mod(x,0.3)  x % 0.3  x mod 0.3  x \bmod 0.3  Mod[x, 0.3]"),
    (1 + np.mod(2 * x, 0.3) * y, "1 + 2*x % 0.3*y  1 + y mod(2x, 0.3)  1 + (2x mod 0.3)y"),
    (np.fmod(x, 0.25), "fmod(x, 0.25)  rem(x,0.25)  x - fix(4x)/4"),
    (
        abs(x) * y * abs(y),
        r"\left|x\right|y\left|y\right|  \lvert x\rvert y\lvert y\rvert  fabs(x)*y*np.absolute(y)",
    ),
    (abs(x * abs(y) * y), r"\left|x\left|y\right|y\right|  \bigl|x|y|y\bigr|"),
    (np.floor(3 * x) + np.ceil(y), r"\left\lfloor 3x\right\rfloor+\lceil y\rceil  ⌊3x⌋+⌈y⌉"),
    (np.maximum(x, y), r"np.maximum(x,y)  fmax(x,y)  ufl.max_value(x[0],x[1])  \max\{x,y\}  clip(x,y,9)"),
    (erfc(x), "scipy.special.erfc(x)"),
    (
        where(x < 0, 1, 2),
        r"""
        conditional(lt(x[0], 0), 1, 2)  ufl.conditional(x[0] >= 0, 2, 1)  np.where(x<0,1,2)  If[x<0, 1, 2]
        Piecewise((1, x < 0), (2, y < 0), (2, True))  1+np.greater_equal(x, 0)
        1+~(x<0)  !(x<0) ? 2 : 1  1 + double(x>=0)  1+np.heaviside(x, 1)  1 if (x<0) else 2  1+(x\geq0)
        \begin{cases} 1 & x<0 \\ 2 & \text{otherwise} \end{cases}
        \begin{cases}1,&\text{if }x<0,\\[2pt]2,&\text{if } x\ge 0.\end{cases}
        \left\{\begin{array}{ll}1 & x<0 \\ 2 & x\geq 0\end{array}\right.
        \begin{cases}2 & x=0 \\ 1 & \text{for } x\le 0 \\ 2 & \text{else} \\ \end{cases}
        """,
    ),
    (2 * where(x < 0, 1, 2) * x**4, "2 if(x<0,1,2) x^4  2if(x<0,1,2)x^4  x^4 where(x<0,1,2)*2"),
    (1 + (x != 0), r"1+(x~=0)  1+(x<>0)  1+(x\ne0)  1+ne(x,0)"),
    (
        1 + either,
        r"""
        1+((x>0)|(y>0))  1+(x>0|y>0)  1+(x>0 || y>0)  x>0||y>0 ? 2 : 1  1+((x>0)||(y>0)||(y>2))
        1+Or(gt(x,0),gt(y,0))  1+np.logical_or(x>0,y>0)  1+(~(x<=0)|~(y<=0))  1+(x>0\lor y>0)
        2-And(x<=0, Not(y>0))  1+(gt(x,0)|gt(y,0)|gt(y,2))
        """,
    ),
    (1 + (either | (x < -0.5)), "1+((x>0)|(y>0)|(x<-0.5))  1+(x>0 | y>0 | x<-0.5)"),
    (
        1 + ((abs(x) > 0.5) | (abs(y) > 0.5)),
        "1+(|x|>.5 | |y|>.5)  1+(|x|>.5 || |y|>.5)  1+((|x|>.5)|(|y|>.5))",
    ),
    (1 + either * abs(y), "1+((x>0)|(y>0))|y|"),
    # What only looks like another notation.
    ((x > 0) * abs(y) * (y > 0), "(x>0)|y|(y>0)  |y(x>0)|(y>0)"),
    (1 + (x > 2 * abs(y)), "1+(x>2|y|)"),
    (x * (1 - x) * 5, "x(5)(1-x)  5x[1-x]"),
    (np.arctan2(y, x) * (pi - np.arctan2(y, x)), r"\theta(\pi-\theta)  theta(pi - theta)"),
    (x**2 * sqrt(r), "x²√r"),
    (2 * e**-3 + cos(1) * cos(x), "2e^-3 + cos 1 cos x"),
]


def spellings(text):
    return [spelling for line in text.splitlines() for spelling in line.strip().split("  ") if spelling]


@pytest.mark.parametrize(("value", "text"), SPELLINGS, ids=[spellings(text)[0] for _, text in SPELLINGS])
def test_values(value, text):
    for spelling in spellings(text):
        assert_allclose(parse_formula(spelling, spelling)(x, y), value, atol=1e-14, err_msg=spelling)


REFUSALS = {
    "unclear index": "x[2]  x[1]*x[2]  x(2)  x(0)  x(1)+x(3)  x_0  x_3  x₀x₁  x[0]+x[1]+x[2]",
    "index beside a plain": "(x-x_1)^2  |x|^2+x_2  y x[0]  x(1)*xy  x[0]*x_2",
    "index or a product": "y[0]  y(1)*y(2)  r[1]  x[-1]  x[[1]]  x{1}*x{2}  x[0][0]  sin(x)[0]  beta[0]",
    "index of a root": "sqrt[3](xy)  sqrt[3] x  √[3]x  2 ³√x",
    "base or a factor": "log[2](x)  log[2]{x}",
    "order of the arguments": "log(2, x)  log(3, 81)  log(10, 2)  root(3, x)",
    "decimal point": "log(0,5)  log(x+1,5)  heaviside(x-0,5)  ln(x+1,2)",
    "or mean 'or'": "1+(x>0)|(y>0)|(x<0)  2((x>0)|(y>0).*(x<1)|(x<0))  (x>0)|1-(y>0)|(x<0)",
    "exclusive or": "1+((x>0)^(y>0))",
    "MATLAB": "x.^2.^3  2.^3.^x  x.^-2^y",
    "where the argument": r"sin pi*x  \sin 2\pi\cdot x  \cos{\pi}x  \sin\pi\left|x\right|  sin pi abs(x)",
    "mixed number": r"2\frac{1}{2}  1 ½",
    "product or a power": "x½",
    "power of ten": "1.5 e-3  1e^-3  1e(-3)  1E^{-3}",
    "step function": r"theta(x)  \Theta(x-0.5)  θ(y)  \theta\left(\cos{x}\right)",
    "same as r": "R^2 - r^2",
    "several meanings": "sinc(x)  rsqrt(x)  lg x  math.remainder(x, 2)",
    "unknown name": "sine x  Re[x]  x2  2d-1  r_0  rₓ  np.foo(x)  os.system(x)",
    "norm": r"\|x\|  ‖x‖",
    "divisor": "x % 2pi  5% + x",
    "how far": "x + y mod 2  x mod 2 + 1",
    "comment": "x // 2",
    "right-hand side": "y = x^2  u_xx = 1  -u = x  u(0,y) = y  sin(x) = y  u = x = y  xy = 1  Δu = 1",
    "LaTeX command": r"\int x  \mathbf{x}  \epsilon x",
    "write Piecewise": "Piecewise((1, x<0), (2, x>1))  Piecewise((1, True), (2, x>1))  Piecewise(1, x<0)",
    "doubled backslash": r"\\sin x",
    "otherwise": r"\begin{cases}1&x<0\\2&x>1\end{cases}",
    "10,000 parts": "mod(" * 40 + "x" + ",2)" * 40 + "  x" + "%2" * 900,
}


@pytest.mark.parametrize("phrase", REFUSALS)
def test_refusals(phrase):
    for spelling in spellings(REFUSALS[phrase]):
        with pytest.raises(InputError, match=f"(?=.*; ).*: .*{phrase}"):
            parse_formula(spelling, spelling)


@pytest.mark.parametrize("text", ["np", "gamma(x)", "k x", "phi", "eps", "nan"])
def test_no_distant_name_is_suggested(text):
    with pytest.raises(InputError, match=r"unknown name(?!.*did you mean)"):
        parse_formula(text)


def test_positions_are_those_of_the_typed_text():
    text = r"$u = \frac{x₁²}{2} \cdot sni(x_2)$"
    with pytest.raises(InputError, match=f"'sni' at position {text.index('sni') + 1};"):
        parse_formula(text)


def test_the_controls_are_symbols():
    expected = Chain((Call("sin", (Symbol("alpha"),)), Symbol("beta")), ("*",))
    assert parse(r"\sin(\alpha)\beta") == parse("sinα*β") == parse("sin(alpha) beta") == expected


def test_a_fenics_solution_is_not_zero():
    summary = solve(Case(problem="custom", n=8, u="sin(pi*x[0])*sin(pi*x[1])")).summary()
    assert summary["e0"] == pytest.approx(8.882e-2, rel=1e-3)


# An operation's value, its binding, and the least binding that each operand may have without brackets.
SUM, PRODUCT, POWER, ATOM = range(4)
OPERATIONS = [
    (np.add, SUM, (SUM, PRODUCT)),
    (np.subtract, SUM, (SUM, PRODUCT)),
    (np.multiply, PRODUCT, (PRODUCT, POWER)),
    (lambda a, b: a / (2 + cos(b)), PRODUCT, (PRODUCT, SUM)),
    (np.square, POWER, (ATOM,)),
    (lambda a: sin(pi * a), ATOM, (POWER,)),
    (np.abs, ATOM, (SUM,)),
    (np.maximum, ATOM, (SUM, SUM)),
    (lambda a: cbrt(2 + cos(a)), POWER, (SUM,)),
    (lambda a: log(2 + cos(a)) / log(3), PRODUCT, (SUM,)),
    (lambda a, b: where((x > 0) | ~(y > 0) | (x < -0.5), a, b), SUM, (ATOM, ATOM)),
]
# The whole, brackets, x, y, a half, and then the operations. A and B stand for the operands.
DIALECTS = {
    "latex": r"""
        $u(x,y) = A$  \left(A\right)  x_1  x_{2}  \frac12  A + B  A - B  A \cdot B  \frac{A}{2 + \cos(B)}
        A^{2}  \sin\left(\pi\times A\right)  \left|A\right|  \max\{A, B\}  \sqrt[3]{2+\cos(A)}
        \log_3(2+\cos(A))  \begin{cases}A&x_1>0\lor\neg x_2>0\lor x_1<-.5\\B&\text{otherwise}\end{cases}
        """,
    "matlab": """
        u = @(x,y) A;  (A)  x  y  .5  A+B  A-B  A.*B  A./(2+cos(B))  A.^2  sin(pi.*A)  abs(A)  max(A,B)
        nthroot(2+cos(A),3)  log(2+cos(A))./log(3)  A.*(x>0|~(y>0)|x<-.5)+B.*(x<=0&y>0&x>=-.5)
        """,
    "numpy": """
        lambda x, y: A  (A)  x  y  0.5  A + B  A - B  A * B  A / (2 + np.cos(B))  A**2  np.sin(np.pi * A)
        np.abs(A)  np.maximum(A, B)  np.cbrt(2 + np.cos(A))  math.log(2 + math.cos(A), 3)
        np.where((x > 0) | ~(y > 0) | (x < -0.5), A, B)
        """,
    "ufl": """
        u = A  (A)  x[0]  x[1]  Constant(0.5)  A + B  A - B  A*B  A/(2 + ufl.cos(B))  A**2  ufl.sin(ufl.pi*A)
        abs(A)  max_value(A, B)  (2 + cos(A))**(1/3)  ln(2 + cos(A))/ln(3)
        conditional(Or(Or(gt(x[0], 0), Not(gt(x[1], 0))), lt(x[0], -0.5)), A, B)
        """,
    "c": """
        double u = A;  (A)  x[0]  x[1]  0.5f  A+B  A-B  A*B  A/(2.+cos(B))  pow(A,2)  std::sin(M_PI*A)
        fabs(A)  fmax(A,B)  cbrt(2+cos(A))  log(2+cos(A))/log(3.)  (x[0]>0||!(x[1]>0)||x[0]<-.5?A:B)
        """,
    "unicode": """
        u = A  (A)  x₁  x₂  ½  A + B  A − B  A·B  A÷(2 + cos(B))  A²  sin(π×A)  |A|  max(A, B)  ∛(2 + cos(A))
        log₃(2 + cos(A))  if(x₁ > 0 ∨ x₂ ≤ 0 ∨ x₁ < −½, A, B)
        """,
}


def filled(form, operands):
    return form.translate(dict(zip(map(ord, "AB"), operands, strict=False)))


def random_formula(chance, forms, depth, least=SUM):
    """Text, with no more brackets than it needs, and its value."""
    brackets, leaves, operations = forms[0], forms[1:4], forms[4:]
    if depth == 0 or chance.random() < 0.15:
        return chance.choice(list(zip(leaves, (x, y, 0.5), strict=True)))
    form, (function, binding, needs) = chance.choice(list(zip(operations, OPERATIONS, strict=True)))
    texts, values = zip(*(random_formula(chance, forms, depth - 1, need) for need in needs), strict=True)
    text = filled(form, texts)
    return filled(brackets, [text]) if binding < least else text, function(*values)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_random_trees_are_read_back(dialect):
    chance, (whole, *forms) = random.Random(2026), spellings(DIALECTS[dialect])
    for _ in range(60):
        text, value = random_formula(chance, forms, depth=4)
        text = filled(whole, [text])
        assert_allclose(parse_formula(text, text)(x, y), value, rtol=1e-9, atol=1e-9, err_msg=text)
